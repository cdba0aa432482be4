"""Level crossings from files: assessed, calibrated and ranked."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from toras.companions.crossing import assessment
from toras.companions.crossing.methods.closed_form import closed_form
from toras.companions.crossing.reader import read_crossings
from toras.companions.crossing.result import Crossings, Method, Sampling
from toras.core.errors import InputError, counted
from toras.core.remark import Remark
from toras.settings import Settings
from toras.settings.base import validated

NAMING = ["crossing_id", "status"]
SHOWN_FACTS = ["name", "region", "km", "protection", "trains_per_day", "vehicles_per_day", "accidents"]
FEWEST_ACCIDENTS = 30


def load_crossings(path: Path, settings: Settings, **sampling: float | None) -> Crossings:
    """A crossing file or an inventory. The run settings that are given here replace the file's."""
    crossings = read_crossings(path, settings)
    given = {name: value for name, value in sampling.items() if value is not None}
    return replace(
        crossings, sampling=validated(Sampling, crossings.sampling.model_dump() | given, "the options")
    )


def assess_crossings(
    crossings: Crossings, method: Method = "closed-form", *, calibrate: bool = False
) -> tuple[Crossings, pd.DataFrame]:
    """``crossings`` with further remarks, and one row a crossing. An inventory comes back ranked."""
    parameters = crossings.parameters
    if calibrate:
        require_record(crossings)
    table = assessment.assess(parameters, method, crossings.sampling)
    remarks = (*crossings.remarks, *_cautions(parameters, table, method, ranking=crossings.is_inventory))
    if not crossings.is_inventory:
        if table["p_passage"].isna().all():
            raise InputError(
                "no train passed in the simulation", "Raise trains_per_day or --years", crossings.source
            )
        table["defaults_used"] = ";".join(crossings.defaults_used)
        return replace(crossings, remarks=remarks), table
    # Ranks come from the closed form whatever the method, so that sampling noise cannot reorder them.
    score = closed_form(parameters)["p_passage"] * parameters["trains_per_day"]
    estimates = pd.DataFrame(index=parameters.index)
    if calibrate:
        estimates, fit = _calibrated(crossings)
        score, remarks = estimates["expected_accidents"], (*remarks, fit)
    facts = parameters.assign(vehicles_per_day=(parameters["vehicle_flow_per_h"] * 24).round(9)).filter(
        SHOWN_FACTS
    )
    parts = [table[NAMING], estimates, table.drop(columns=NAMING), facts]
    table = assessment.ranked(pd.concat(parts, axis="columns"), parameters, score)
    return replace(crossings, remarks=remarks), table


def _calibrated(crossings: Crossings) -> tuple[pd.DataFrame, Remark]:
    # Imported here, since scikit-learn takes longer to load than an inventory takes to rank.
    from toras.companions.crossing.calibration import calibrate

    fitted = calibrate(crossings.parameters)
    fit = {
        "count": f"{crossings.parameters['accidents'].sum():,.0f}",
        "form": fitted.form,
        "penalty": f"{fitted.penalty:g}",
        "overdispersion": f"{fitted.overdispersion:.2f}",
    }
    return fitted.estimates, Remark("crossing.calibrated", fit)


def require_record(crossings: Crossings) -> None:
    """Refuse to fit a model to too few accidents."""
    struck = int((crossings.parameters.filter(["accidents"]) > 0).to_numpy().sum())
    if struck < FEWEST_ACCIDENTS:
        raise InputError(
            f"it records accidents at {counted(struck, 'crossing')}, too few to fit a model",
            f"Give an inventory whose accidents column has some at {FEWEST_ACCIDENTS} crossings or more",
            crossings.source,
        )


def _cautions(
    parameters: pd.DataFrame, table: pd.DataFrame, method: Method, *, ranking: bool
) -> list[Remark]:
    busy_s = parameters["trains_per_day"] * (parameters["warning_s"] + parameters["occupation_s"])
    cautions = {
        "crossing.unranked": ~assessment.can_be_ranked(parameters) & ranking,
        "crossing.vehicles_only": assessment.traffic_status(parameters) == assessment.VEHICLES_ONLY,
        "crossing.queueing": assessment.queueing_matters(parameters) & (method == "closed-form"),
        "crossing.never_open": busy_s > 86400,
        "crossing.none_sampled": table["status"] == assessment.NONE_SAMPLED,
    }
    return [Remark.counting(key, int(where.sum())) for key, where in cautions.items() if where.any()]

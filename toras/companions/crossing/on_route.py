"""The crossings that a route lists, as rates for its blocks."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from toras.companions.crossing import assessment, blocks
from toras.companions.crossing.methods.closed_form import closed_form
from toras.companions.crossing.reader import read_crossings
from toras.companions.crossing.result import Crossings
from toras.core.errors import InputError
from toras.pages.remarks import in_words
from toras.railway.route import Route
from toras.settings import Settings

ROUTE_FILES = ("crossings.csv", "crossings.xlsx")


def with_crossing_rates(
    exposure: pd.DataFrame, routes: Iterable[Route], settings: Settings
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """``exposure`` with a ``crossing_rate_ratio`` for the blocks whose crossings their route lists.

    An empty ratio means the flat rate. Where no route lists its crossings, ``exposure`` is unchanged.
    """
    notes: list[str] = []
    for route in routes:
        file = next(
            (route.folder / n for n in ROUTE_FILES if route.folder and (route.folder / n).is_file()), None
        )
        on_route = exposure["route"] == route.name
        if file is not None and on_route.any():
            crossings = read_crossings(file, settings)
            legs, doubts = _scaled(exposure[on_route], route, crossings, settings)
            exposure = exposure.reindex(columns=legs.columns)
            for column in ("level_crossing", "crossing_rate_ratio"):
                exposure.loc[on_route, column] = legs[column].to_numpy()
            if crossings.simulated:
                exposure.loc[on_route, "simulated"] = 1
                doubts.append("The crossings are simulated, so this exposure rests on simulated data.")
            own = (*crossings.notes, *in_words(crossings.remarks), *doubts)
            notes += [f"{route.name}/{file.name}: {note}" for note in own]
    return exposure, tuple(notes)


def _scaled(
    legs: pd.DataFrame, route: Route, crossings: Crossings, settings: Settings
) -> tuple[pd.DataFrame, list[str]]:
    block = _blocks_of(crossings, route)
    parameters = crossings.parameters[block.notna()]
    p_passage = closed_form(parameters)["p_passage"].where(assessment.can_be_ranked(parameters))
    share = legs["level_crossing"]
    if settings.crossings.rule == "relative":
        ratio = legs["block"].map(blocks.relative_ratios(p_passage, block)).astype(float)
    else:
        term = legs["block"].map(blocks.intrusion_probabilities(p_passage, block, settings)).astype(float)
        # The term is share × rate × ratio, so it needs some share to stand on.
        share = share.mask(term.notna() & ~(share > 0), 1.0)
        ratio = (term / (share * settings.intrusion.level_crossing)).replace(np.inf, np.nan)
    doubts = {
        "Crossings that are not on the route are left out": crossings.parameters["crossing_id"][block.isna()],
        "Crossings with no count of pedestrians are modelled on vehicles alone": parameters["crossing_id"][
            assessment.traffic_status(parameters) == assessment.VEHICLES_ONLY
        ],
        "Blocks with a crossing that is not modelled keep the flat rate": legs["block"][
            (share > 0) & ratio.isna()
        ],
        "Blocks whose level_crossing share is 0 gain no risk from their crossings": legs["block"][
            (share == 0) & legs["block"].isin(block)
        ],
    }
    notes = [f"{doubt}: {', '.join(names.unique())}." for doubt, names in doubts.items() if len(names)]
    if settings.crossings.rule == "absolute":
        notes.append(
            "By the absolute rule, modelled crossings tend to look safer than those on the flat rate."
        )
    return legs.assign(level_crossing=share, crossing_rate_ratio=ratio), notes


def _blocks_of(crossings: Crossings, route: Route) -> pd.Series:
    """The block in which each crossing lies, or nothing off the route."""
    km = crossings.parameters.reindex(columns=["km"])["km"]
    if km.isna().any():
        place = f"row {km.index[km.isna()][0]}"
        raise InputError(
            "this crossing has no km", "Give each crossing of a route its km", crossings.source, place
        )
    position = route.block_at(route.along_km(km))
    return pd.Series(route.blocks["block"].to_numpy()[position], km.index, dtype="str").where(position >= 0)

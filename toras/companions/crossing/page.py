"""The pages of one level crossing, and of an inventory."""

import numpy as np
import pandas as pd

from toras.companions.crossing.result import ACCIDENT_TYPES, MODES, USERS, Crossings
from toras.companions.crossing.upgrades import compare_upgrades
from toras.core.vocabulary import Language
from toras.pages.charts import Axis, Bars, Chart, Intervals, Labels, Line, Mark, Points, Rule
from toras.pages.numbers import percent, significant
from toras.pages.page import render
from toras.pages.remarks import in_words
from toras.pages.wording import Texts, texts

CHARTED_INPUTS = 10
LISTED_CROSSINGS = 200


def crossing_page(
    crossings: Crossings,
    result: pd.DataFrame,
    upgrades: pd.DataFrame,
    sensitivity: pd.DataFrame,
    language: Language,
) -> str:
    t = texts("crossing", language)
    row = result.iloc[0]
    types = {name: f"{name} {words}" for name, words in _type_names(t).items()}
    upgrades = upgrades.assign(
        name=[_upgrade_name(name, t) for name in upgrades["upgrade"]],
        reduction=upgrades["reduction_percent"] / 100,
    )
    return render(
        "crossing",
        language,
        simulated=crossings.simulated,
        crossings=crossings,
        remarks=in_words(crossings.remarks, language),
        given=crossings.parameters.iloc[0].to_dict(),
        row=row.to_dict(),
        types=types,
        modes=MODES,
        upgrades=upgrades.to_dict("records"),
        upgrade_chart=_upgrade_chart(upgrades, t),
        type_chart=_type_chart(row, types, t),
        sensitivity_chart=_sensitivity_chart(sensitivity.head(CHARTED_INPUTS), t),
    )


def inventory_page(
    crossings: Crossings, result: pd.DataFrame, validation: pd.DataFrame | None, language: Language
) -> str:
    """``result`` is in the order of its ranks, and is calibrated if it has ``expected_accidents``."""
    t = texts("crossing_inventory", language)
    score = "expected_accidents" if "expected_accidents" in result else "accidents_per_year"
    result = result.reindex(columns=result.columns.union(["name", "accidents"]))
    ranked, unranked = result[result["rank"].notna()], result[result["rank"].isna()]
    return render(
        "crossing_inventory",
        language,
        simulated=crossings.simulated,
        crossings=crossings,
        remarks=in_words(crossings.remarks, language),
        score=score,
        total=ranked[score].sum(min_count=1),
        counts={"all": len(result), "ranked": len(ranked), "unranked": len(unranked)},
        reading_notes=crossings.notes,
        ranked=_explained(ranked.head(LISTED_CROSSINGS), crossings, language).to_dict("records"),
        unranked=unranked.head(LISTED_CROSSINGS).to_dict("records"),
        concentration_chart=_concentration_chart(ranked[score], t) if ranked[score].sum() else None,
        validation_chart=None if validation is None else _validation_chart(validation, t),
    )


def _explained(listed: pd.DataFrame, crossings: Crossings, language: Language) -> pd.DataFrame:
    """Add each crossing's pedestrians, its commonest accident, and the upgrade that would avoid most."""
    if listed.empty:
        return listed
    t = texts("crossing", language)
    parameters = crossings.parameters[crossings.parameters["crossing_id"].isin(listed["crossing_id"])]
    parameters = parameters.drop_duplicates("crossing_id")
    best = compare_upgrades(parameters, crossings.upgrades).drop_duplicates("crossing_id")
    best = best[best["avoided_per_year"] > 0].set_index("crossing_id")
    by_type = listed[list(ACCIDENT_TYPES)].fillna(0)
    return listed.assign(
        pedestrians_per_day=listed["crossing_id"].map(
            parameters.set_index("crossing_id")["pedestrian_flow_per_h"] * 24
        ),
        commonest=by_type.idxmax(axis=1).map(_type_names(t)).where(by_type.any(axis=1)),
        commonest_share=by_type.max(axis=1) / by_type.sum(axis=1),
        upgrade=listed["crossing_id"].map(best["upgrade"].map(lambda name: _upgrade_name(name, t))),
        reduction=listed["crossing_id"].map(best["reduction_percent"] / 100),
    )


def _type_names(t: Texts) -> dict[str, str]:
    return {
        name: f"{t(f'user.{user}')}: {t(f'cause.{mode}')}" for name, (user, mode) in ACCIDENT_TYPES.items()
    }


def _upgrade_name(name: str, t: Texts) -> str:
    return t(f"upgrades.{name}") if f"upgrades.{name}" in t else name


def _input_name(parameter: str, t: Texts) -> str:
    """``vehicle_flow_per_h`` and ``O22_rate_per_h`` in words."""
    if f"input.{parameter}" in t:
        return t(f"input.{parameter}")
    group, _, key = parameter.partition("_")
    return f"{t(f'user.{group}' if group in USERS else f'fault.{group}')}: {t(f'input.{key}')}"


def _type_chart(row: pd.Series, types: dict[str, str], t: Texts) -> Chart:
    rows, per_year = range(len(types)), [row[f"{name}_per_year"] for name in types]
    marks = [Bars(rows, per_year), Labels(per_year, rows, [significant(x, 2) for x in per_year], beside=True)]
    return Chart(t("accidents"), Axis(low=0), Axis(categories=list(types.values())), marks)


def _upgrade_chart(upgrades: pd.DataFrame, t: Texts) -> Chart:
    rows, fall = range(len(upgrades)), upgrades["reduction"]
    marks = [Bars(rows, fall, colour="teal"), Labels(fall, rows, [percent(x) for x in fall], beside=True)]
    return Chart(
        t("reduction"), Axis(high=1, format=percent), Axis(categories=upgrades["name"].tolist()), marks
    )


def _sensitivity_chart(inputs: pd.DataFrame, t: Texts) -> Chart:
    names = [
        f"{_input_name(row['parameter'], t)} ({row['low']:g} – {row['high']:g})"
        for row in inputs.to_dict("records")
    ]
    rows, low, high = range(len(inputs)), inputs["accidents_per_year_low"], inputs["accidents_per_year_high"]
    marks = [
        Intervals(rows, low, high, colour="grey"),
        Points(low, rows, label=t("low_end"), colour="teal"),
        Points(high, rows, label=t("high_end"), colour="orange"),
    ]
    return Chart(t("accidents"), Axis(low=0), Axis(categories=names), marks)


def _concentration_chart(scores: pd.Series, t: Texts) -> Chart:
    cumulative = np.append(0, scores.cumsum() / scores.sum())
    shares = np.linspace(0, 1, 201)
    marks: list[Mark] = [
        Line(shares, np.interp(shares, np.linspace(0, 1, len(cumulative)), cumulative)),
        Rule(x=0.1),
    ]
    return Chart(
        t("concentration"), Axis(t("from_top"), 0, 1, format=percent), Axis("", 0, 1, format=percent), marks
    )


def _validation_chart(validation: pd.DataFrame, t: Texts) -> Chart:
    rows, share = range(len(validation)), validation["top_tenth_share"]
    marks = [
        Intervals(rows, validation["lower"], validation["upper"], colour="grey", label=t("interval")),
        Points(share, rows),
        Labels(validation["upper"], rows, [percent(x, 1) for x in share], beside=True),
    ]
    names = [t(f"rankings.{name}") for name in validation["ranking"]]
    return Chart(t("validation"), Axis(low=0, format=percent), Axis(categories=names), marks)

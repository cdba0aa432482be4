"""The assessment of one layout: risk by item and segment, its ranking, the speed profile and the findings."""

from collections import defaultdict
from collections.abc import Sequence

import pandas as pd

from toras.companions.line.engine.profile import speed_profile
from toras.companions.line.engine.trip import Trip
from toras.companions.line.layout import Line
from toras.companions.line.parameters import LineParameters
from toras.companions.line.remedies import findings
from toras.companions.line.result import SEVERITIES, Finding, LineAssessment


def assess(line: Line, parameters: LineParameters | None = None) -> LineAssessment:
    """The risk of one trip over ``line``. The figures compare options; they are not calibrated forecasts."""
    parameters = parameters or LineParameters()
    trip, found = Trip(line, parameters), findings(line, parameters)
    return LineAssessment(
        name=line.name,
        items=_by_item(trip, found),
        ranking=ranking(trip),
        speeds=speed_profile(trip),
        findings=found,
        start_hours=parameters.driving_hours,
        end_hours=float(trip.hours[-1]),
        tired=bool(trip.hours[-1] > parameters.tiredness.warn_after_h),
        simulated=line.simulated,
    )


def places(line: Line) -> pd.DataFrame:
    """``row, km, kind, name`` of each item."""
    rows = [(item.row, line.km(item), item.kind, item.name) for item in line.items]
    return pd.DataFrame(rows, columns=["row", "km", "kind", "name"])


def ranking(trip: Trip) -> pd.DataFrame:
    """The items and segments that carry risk, worst first. A segment has the row and km at which it ends."""
    items = places(trip.line)
    segments = items.assign(kind="segment", name="", from_km=items["km"].shift())
    table = pd.concat([segments, items]).sort_index(kind="stable").reset_index(drop=True)
    table[[f"p_{severity}" for severity in SEVERITIES]] = trip.accidents.reshape(-1, len(SEVERITIES))
    table["enesa"] = trip.local_enesa.ravel()
    table = table[table["enesa"] > 0].sort_values("enesa", ascending=False, kind="stable", ignore_index=True)
    table.insert(0, "rank", table.index + 1)
    return table.assign(share=table["enesa"] / trip.enesa)


def _by_item(trip: Trip, found: Sequence[Finding]) -> pd.DataFrame:
    codes = defaultdict(list)
    for finding in found:
        codes[finding.row].append(finding.code)
    table = places(trip.line)
    name = table.pop("name")
    return table.assign(
        segment_enesa=trip.local_enesa[:, 0],
        item_enesa=trip.local_enesa[:, 1],
        cumulative_enesa=trip.local_enesa.sum(axis=1).cumsum(),
        findings=[";".join(codes[row]) for row in table["row"]],
        name=name,
    )

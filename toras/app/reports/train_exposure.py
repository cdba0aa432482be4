"""One train's exposure from tables at hand, with no workspace."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from toras.app.companions import with_crossing_rates
from toras.exposure.shares import day_exposure, exposure_notes
from toras.io.writing import is_simulated
from toras.railway.route import Route
from toras.railway.runs import require_run, unassessed_stretches
from toras.settings import Settings


def train_exposure(
    routes: Sequence[Route],
    timetable: pd.DataFrame,
    train: str,
    date: dt.date,
    weather: pd.DataFrame | None,
    crew: pd.DataFrame | None,
    settings: Settings,
    source: str | Path = "the timetable",
) -> tuple[pd.DataFrame, list[str]]:
    """The exposure table, and notes on what it assumes and leaves out."""
    require_run(routes, timetable, train, date, settings, str(source))
    exposure = day_exposure(routes, timetable, date, weather, settings, [train], crew)
    exposure, on_crossings = with_crossing_rates(exposure, routes, settings)
    used = [route for route in routes if exposure["route"].eq(route.name).any()]
    stretches = unassessed_stretches(routes, timetable[timetable["train"] == train], date, settings)
    left_out = [
        f"Not assessed, as it is on no route: {start} to {end}."
        for start, end in zip(stretches["from_station"], stretches["to_station"], strict=True)
    ]
    if any(table is not None and is_simulated(table) for table in (timetable, weather, crew)):
        exposure = exposure.assign(simulated=1)
        left_out.append("This exposure rests on simulated data.")
    return exposure, [*left_out, *exposure_notes(exposure, used, settings), *on_crossings]

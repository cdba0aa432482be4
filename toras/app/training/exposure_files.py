"""One train's exposure from loose files, with no workspace."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from toras.app.ingest.kinds import read
from toras.app.reports.train_exposure import train_exposure
from toras.railway.readers.route import read_route
from toras.settings import Settings


def exposure_from_files(
    folders: Sequence[Path],
    timetable: Path,
    train: str,
    date: dt.date,
    weather: Sequence[Path],
    crew: Path | None,
    settings: Settings,
) -> tuple[pd.DataFrame, list[str]]:
    """The shares on the routes in ``folders``, and what was assumed in reading and in working them out."""
    notes: list[str] = []

    def table(kind: str, path: Path, day: dt.date | None = None) -> pd.DataFrame:
        reading = read(kind, path, settings, date=day)
        notes.extend(f"{path}: {text}" for text in reading.notes)
        return reading.table

    routes, calls = [read_route(folder, settings) for folder in folders], table("timetable", timetable, date)
    hours = pd.concat([table("weather", path) for path in weather]) if weather else None
    duties = table("crew", crew) if crew else None
    exposure, remarks = train_exposure(routes, calls, train, date, hours, duties, settings, timetable)
    return exposure, [*notes, *remarks]

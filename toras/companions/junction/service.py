"""Junction studies from files, and the conflicts that a train's report names."""

import datetime as dt
from dataclasses import replace
from pathlib import Path

import pandas as pd

from toras.companions.junction.interference import interference
from toras.companions.junction.movements import with_timetable
from toras.companions.junction.reader import read_study
from toras.companions.junction.remedies import compare_remedies
from toras.companions.junction.result import Conflicts, Interference, Study
from toras.core.errors import InputError
from toras.core.remark import Remark
from toras.core.vocabulary import Language
from toras.io.dates import date_in_name
from toras.io.files import write_text
from toras.pages.remarks import in_words
from toras.railway.readers.formats import read_timetable
from toras.railway.route import Route
from toras.settings import Settings

CONFLICT_COLUMNS = [
    *("train", "junction", "case", "time", "other_train", "other_time"),
    *("p_overlap", "p_conflict", "p_per_passage"),
]
_RENAMED = {"train_id": "train", "junction_id": "junction", "case_id": "case", "q": "p_overlap"}


def load_study(
    path: Path, settings: Settings, timetable: Path | None = None, date: dt.date | None = None
) -> Study:
    """A junction file, with one day of ``timetable`` as the movements of the streams that name a line."""
    study = read_study(path, settings)
    fed = _fed_streams(study)
    if timetable is None:
        if fed:
            remedy = "Give one with --timetable FILE, and --date if it covers several days"
            raise InputError(f"stream {fed[0]} takes its trains from a timetable", remedy, path)
        return study
    if not fed:
        remedy = "Give streams their line, from_station, to_station and zone_km, or leave out --timetable"
        raise InputError("no stream takes its trains from a timetable", remedy, path)
    date = date or date_in_name(timetable)
    reading = read_timetable(timetable, settings, date)
    if date is None and "date" in reading.table and reading.table["date"].nunique() > 1:
        raise InputError("it covers several days", "Choose one with --date YYYY-MM-DD", timetable)
    origin = Remark("junction.timetable", {"file": timetable.name})
    study = replace(study, notes=(*study.notes, *reading.notes), remarks=(origin,))
    study = with_timetable(study, reading.table, date)
    if not study.movements["stream_id"].isin(fed).any():
        remedy = (
            f"Check the date, and that the stations of the lines in {path.name} are named as they are here"
        )
        raise InputError("none of its trains runs through the junction", remedy, timetable)
    return study


def assess_study(study: Study, by: str) -> tuple[Interference, pd.DataFrame]:
    """The result, and its table with one row a ``case``, a ``junction`` or a ``train``."""
    result = interference(study)
    if by == "train" and result.trains.empty:
        raise InputError("no overrunning stream has movements", "List them, or use a timetable", study.source)
    return result, getattr(result, f"{by}s")


def remedies_table(study: Study) -> pd.DataFrame:
    table = compare_remedies(study)
    return table.assign(changes=[";".join(map(str, steps)) for steps in table["changes"]])


def cautions(study: Study, language: Language) -> list[str]:
    """What a user should know before reading the study's figures."""
    said = [
        *(study.settings.caveat(language), *study.notes, *in_words(study.remarks)),
        "Simulated: the trains are invented, and say nothing about a real railway."
        if study.simulated
        else "",
        "The index is for ranking, and the probabilities are uncalibrated.",
        "With no p_spad, events_per_year is unknown." if study.settings.p_spad is None else "",
    ]
    return [text for text in said if text]


def write_page(study: Study, result: Interference, language: Language, path: Path) -> None:
    # Only a call that asks for a page pays for loading the templates.
    from toras.companions.junction.page import junction_page

    write_text(path, junction_page(study, result, compare_remedies(study), language))


def day_conflicts(route: Route, timetable: pd.DataFrame, date: dt.date, settings: Settings) -> Conflicts:
    """Every train's conflicts at the junctions in the route's ``junctions`` folder, worst first.

    ``p_conflict`` is the chance of sharing track with another train, given that this one overruns its signal.
    """
    files = tuple(sorted((route.folder / "junctions").glob("[!.]*.toml"))) if route.folder else ()
    if not files:
        return Conflicts(pd.DataFrame(columns=CONFLICT_COLUMNS))
    studies = [read_study(file, settings) for file in files]
    # A simulated timetable is left to the report's own banner.
    invented = [Remark("junction.simulated", {"file": own.source.name}) for own in studies if own.simulated]
    studies = [with_timetable(study, timetable, date) if _fed_streams(study) else study for study in studies]
    trains = pd.concat([interference(study).trains for study in studies]).rename(columns=_RENAMED)
    table = trains.assign(
        time=_local_time(trains["zone_entry_s"], date, settings),
        other_time=_local_time(trains["zone_entry_s"] + trains["gap_s"], date, settings),
    ).sort_values("p_conflict", ascending=False, kind="stable", ignore_index=True)
    remarks = in_words([*invented, *(own for study in studies for own in _remarks(study))], settings.language)
    caveats = [study.settings.note for study in studies] + [{settings.language: text} for text in remarks]
    return Conflicts(table[CONFLICT_COLUMNS], tuple(filter(None, caveats)))


def _fed_streams(study: Study) -> list[str]:
    return study.streams.dropna(subset="line")["stream_id"].tolist()


def _remarks(study: Study) -> tuple[Remark, ...]:
    if study.movements.empty and not _fed_streams(study):
        return (Remark("junction.only_counted", {"file": study.source.name}),)
    return study.remarks


def _local_time(seconds: pd.Series, date: dt.date, settings: Settings) -> pd.Series:
    clock = pd.Timestamp(date) + pd.to_timedelta(seconds.round(), unit="s")
    return clock.dt.tz_localize(settings.timezone, ambiguous=True, nonexistent="shift_forward")

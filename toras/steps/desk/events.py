"""Events by severity, and a page for each run with a plot of each of its events."""

import datetime as dt
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from toras import __version__
from toras.acts.runs import date_recordings
from toras.acts.tagging import EVENT_COLUMNS, samples_around
from toras.analytics.severity import by_severity
from toras.errors import InputError
from toras.reporting.desk import day_events_page
from toras.reporting.desk_events import run_page, run_page_name
from toras.reporting.station_names import local_names
from toras.results.desk import RunEvents
from toras.route import Route
from toras.steps.desk.history import History
from toras.steps.desk.reviews import day_of_event
from toras.steps.plan import Day
from toras.steps.report_files import write_changed
from toras.steps.tag_day import day_itineraries, whole_runs
from toras.store.manifest import digest, read_record, write_record
from toras.store.parquet import stack
from toras.store.reviews import brake_of_emergency, decisions_for, standing
from toras.store.samples import load_samples, stored_recordings

_SECONDS_AROUND = 45


def listed_events(history: History, first: dt.date, last: dt.date) -> pd.DataFrame:
    """The events of these days by severity. An emergency brake is listed once, not also as a brake."""
    stored = history.snapshot.partitions("events").items()
    days = (_day_events(history, day) for day, part in stored if part.rows and str(first) <= day <= str(last))
    events = history.located(stack(days, [*EVENT_COLUMNS, "review", "reason", "by"]), "section")
    table = by_severity(events, history.settings.desk)
    leading = ["event_id", "severity", "kind", "review", "start", "train", "route", "block", "section"]
    return table[[*leading, *table.columns.drop(leading)]]


def write_event_pages(history: History, events: pd.DataFrame, days: list[str]) -> None:
    """Bring the pages of these days up to date, and remove those of other days."""
    folder = history.workspace.reports / "desk"
    for day in days:
        _write_day(history, day, events[events["date"] == pd.Timestamp(day)], folder / day)
    for old in folder.glob("????-??-??"):
        if old.name not in days:
            shutil.rmtree(old)
            _stamps_file(history, old.name).unlink(missing_ok=True)


def event_page(history: History, event_id: str) -> str:
    """A page for one event of any age, which links to nothing."""
    day, stored = day_of_event(history.snapshot, event_id)
    emergency = {brake: own for own, brake in brake_of_emergency(stored).items()}
    events = listed_events(history, *[dt.date.fromisoformat(day)] * 2)
    event = events[events["event_id"] == emergency.get(event_id, event_id)]
    return run_page(next(_runs(history, day, event)), history.settings.language, linked=False)


def _day_events(history: History, day: str) -> pd.DataFrame:
    events = history.snapshot.open(history.snapshot.manifest.tables["events"][day])
    decided = standing(decisions_for(history.snapshot, day, events), events)[["reason", "by"]].astype("str")
    events = events[~events["event_id"].isin(list(brake_of_emergency(events).values()))]
    times = {name: events[name].dt.tz_convert(history.settings.timezone) for name in ("start", "end")}
    return events.assign(**times).join(decided, "event_id")


def _write_day(history: History, day: str, events: pd.DataFrame, folder: Path) -> None:
    """Draw only the pages that would change, so that a review or a quiet night reads few traces."""
    stamps, drawn = _stamps(history, day, events), {}
    with suppress(OSError, InputError):
        drawn = read_record(_stamps_file(history, day))["runs"]
    due = [
        run for run in stamps if drawn.get(run) != stamps[run] or not (folder / run_page_name(run)).exists()
    ]
    for run in _runs(history, day, events[events["run_id"].isin(due)]):
        name = run_page_name(run.events["run_id"].iloc[0])
        write_changed(folder / name, run_page(run, history.settings.language))
    for gone in {path.name for path in folder.glob("*.html")} - {"index.html", *map(run_page_name, stamps)}:
        (folder / gone).unlink()
    if stamps != drawn or events.empty or not (folder / "index.html").exists():
        page = day_events_page(day, events, history.simulated, _names(history), history.settings.language)
        write_changed(folder / "index.html", page)
    if stamps != drawn:
        write_record(_stamps_file(history, day), {"runs": stamps})


def _stamps(history: History, day: str, events: pd.DataFrame) -> dict[str, str]:
    if events.empty:
        return {}
    made_from = history.snapshot.manifest.tables["tags"][day].made_from
    shared = digest(__version__, history.settings.language, history.simulated, _names(history), made_from)
    shown = _with_shares(history, day, events).astype("str")
    hashes = pd.util.hash_pandas_object(shown, index=False).groupby(shown["run_id"]).sum()
    return {str(run): f"{shared}-{total}" for run, total in hashes.items()}


def _stamps_file(history: History, day: str) -> Path:
    return history.workspace.cache / "desk" / "drawn" / f"{day}.json"


def _with_shares(history: History, day: str, events: pd.DataFrame) -> pd.DataFrame:
    """A block that was too poorly covered to be an observation has unknown shares."""
    keys, factors = ["run_id", "part", "route", "block"], list(history.settings.all_factors)
    shares = history.snapshot.open(history.snapshot.manifest.tables["observations"][day], [*keys, *factors])
    shares = shares.reindex(columns=[*keys, *factors]).astype(events[keys].dtypes.to_dict())
    return events.merge(shares.drop_duplicates(keys), "left", keys, suffixes=("_of_event", ""))


def _runs(history: History, day: str, events: pd.DataFrame) -> Iterator[RunEvents]:
    """The samples are placed as they were for tagging, under that day's own routes and rules."""
    if events.empty:
        return
    snapshot, names = history.snapshot, _names(history)
    unit = Day(
        snapshot,
        history.settings,
        dt.date.fromisoformat(day),
        str(snapshot.partitions("tags")[day].basis),
        "",
    )
    (settings, routes), events = unit.rules(), _with_shares(history, day, events)
    itineraries, signals = day_itineraries(unit, routes), _signals(routes)
    recordings = stored_recordings(snapshot)
    recordings = recordings[recordings["run_id"].isin(events["run_id"])]
    for batch in whole_runs(recordings[date_recordings(recordings, history.settings) == day]):
        own = events[events["run_id"].isin(batch["run_id"])]
        traces = load_samples(history.workspace, batch, settings.timezone)
        samples = samples_around(
            own, traces, routes, settings, train_routes=itineraries, seconds=_SECONDS_AROUND
        )
        by_event = _split(samples)
        for _, run in own.groupby("run_id"):
            yield RunEvents(run, by_event, signals, history.settings.all_factors, names)


def _split(samples: pd.DataFrame) -> dict[str, dict[str, np.ndarray]]:
    channels = samples.assign(atp_brake=samples["atp_brake"].isin(["service", "emergency"]))
    channels = channels.drop(columns=["event_id", "time"]).astype("float64")
    arrays = {str(name): column.to_numpy() for name, column in channels.items()}
    return {
        str(event_id): {name: values[rows] for name, values in arrays.items()}
        for event_id, rows in samples.groupby("event_id").indices.items()
    }


def _signals(routes: list[Route]) -> dict[str, dict[str, float]]:
    """A signal stands at each block's entry."""
    return {
        route.name: dict(zip(route.blocks["block"], route.blocks["start_km"], strict=True))
        for route in routes
    }


def _names(history: History) -> dict[str, str]:
    return local_names(history.routes, history.settings.language)

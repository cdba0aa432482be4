"""Events by severity, and a page for each run with a plot of each of its events."""

import datetime as dt
import shutil
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from toras import __version__
from toras.analytics.places import find_places, within
from toras.analytics.severity import by_severity
from toras.analytics.signals import signal_rates
from toras.app.batch.runner import Runner
from toras.app.desk.evidence import EventBatch, event_batches, run_of_event, with_shares
from toras.app.desk.history import History
from toras.app.desk.pages.desk import day_events_page
from toras.app.desk.pages.events import run_page, run_page_name
from toras.app.desk.reviews import day_of_event
from toras.app.reports.files import write_changed
from toras.core.codes import as_known
from toras.core.errors import InputError, suggest
from toras.railway.places import with_coordinates
from toras.railway.station_names import local_names
from toras.store.manifest import digest, read_record, write_record
from toras.store.parquet import stack
from toras.store.reviews import brake_of_emergency, decisions_for, standing
from toras.traces.tagging import EVENT_COLUMNS

_SHOWN = ("events", "observations")
_LISTED = [name for name in (*EVENT_COLUMNS, "review") if name not in ("led_by", "led_by_event", "part")]


class _DuePages(NamedTuple):
    """The run pages that a day lacks, and the ``stamps`` to record once they are drawn."""

    day: str
    batches: list[EventBatch]
    stamps: dict[str, Any]


def listed_events(history: History, first: dt.date, last: dt.date, **wanted: str | None) -> pd.DataFrame:
    """The events of these days by severity, with the reasons for their reviews.

    ``wanted`` may give a ``kind``, a ``driver``, a ``vehicle``, and ``blocks`` as people name them.
    """
    days = (_with_reasons(history, day) for day in _days_with_events(history, first, last))
    table = _graded(history, stack(days, [*EVENT_COLUMNS, "review", "reason", "by"]))
    if blocks := wanted.pop("blocks", None):
        table = table[within(table, find_places(blocks, history.routes))]
    if (kind := wanted.get("kind")) and kind not in (
        known := {*history.settings.event_kinds, *table["kind"]}
    ):
        remedy = f"{suggest(kind, known)}The kinds are {', '.join(sorted(known))}"
        raise InputError(f"there is no kind of event {kind!r}", remedy)
    for column, value in wanted.items():
        table = table[as_known(table[column], [value]) == value] if value else table
    return table


def period_events(history: History, last: dt.date) -> pd.DataFrame:
    """The period's events up to ``last``, and the critical ones from before it that are still open."""
    parts = history.snapshot.partitions("events")
    recent = last - dt.timedelta(days=history.settings.desk.event_days - 1)
    first = min(history.first, recent)
    days = [history.snapshot.open(parts[day], _LISTED) for day in _days_with_events(history, first, last)]
    return _graded(history, stack([*_left_open(history, first), *days], _LISTED))


def signal_table(history: History, events: pd.DataFrame | None = None) -> pd.DataFrame:
    """Stops and fast approaches at each signal. ``events`` are the `period_events`, if they are at hand."""
    events = period_events(history, history.last) if events is None else events
    own = events[events["date"].between(pd.Timestamp(history.first), pd.Timestamp(history.last))]
    table = signal_rates(own, history.tallies, history.routes, history.settings.desk)
    return with_coordinates(history.located(table, "section"), history.routes)


def with_pages(events: pd.DataFrame, recent: Collection[str]) -> pd.DataFrame:
    """Add ``has_page``: for an event of the ``recent`` days, and for a critical one as long as it is open.

    Stops, and speeds over an assumed limit, come by the hundred and blame nobody. They are drawn on request.
    """
    is_routine = events["severity"].isna() | events["kind"].eq("unscheduled_stop")
    is_recent = events["date"].isin(pd.to_datetime(list(recent)))
    is_waiting = events["severity"].eq("critical") & events["review"].eq("open")
    return events.assign(has_page=(is_recent & ~is_routine) | is_waiting)


def write_event_pages(history: History, events: pd.DataFrame, recent: list[str], runner: Runner) -> None:
    """Bring the pages of the ``recent`` days and of older open events up to date, and remove all others."""
    folder = history.workspace.reports / "desk"
    days = {*recent, *(f"{day:%Y-%m-%d}" for day in events.loc[events["has_page"], "date"].unique())}
    due = [pages for day in sorted(days) if (pages := _begin_day(history, day, day in recent, folder / day))]
    units = [(batch, folder / pages.day) for pages in due for batch in pages.batches]
    runner.each("Drawing events (batches of runs)", draw_runs, units)
    for pages in due:
        write_record(_stamps_file(history, pages.day), pages.stamps)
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
    run = run_of_event(history, day, event)
    assert run is not None
    return run_page(run, history.settings.language, linked=False)


def _days_with_events(history: History, first: dt.date, last: dt.date) -> list[str]:
    stored = history.snapshot.partitions("events").items()
    return [day for day, part in stored if part.rows and str(first) <= day <= str(last)]


def _with_reasons(history: History, day: str) -> pd.DataFrame:
    events = history.snapshot.open(history.snapshot.manifest.tables["events"][day])
    decided = standing(decisions_for(history.snapshot, day, events), events)[["reason", "by"]].astype("str")
    return events.join(decided, "event_id")


def _graded(history: History, events: pd.DataFrame) -> pd.DataFrame:
    """By severity, and placed. An emergency brake is listed once, not also as a brake."""
    settings = history.settings
    events = events[~events["event_id"].isin(list(brake_of_emergency(events).values()))]
    times = {
        at: pd.to_datetime(events[at], utc=True).dt.tz_convert(settings.timezone) for at in ("start", "end")
    }
    events = history.located(events.assign(date=pd.to_datetime(events["date"]), **times), "section")
    table = by_severity(with_coordinates(events, history.routes), settings.desk, settings.event_kinds)
    leading = ["event_id", "severity", "kind", "review", "start", "train", "route", "block", "section"]
    return table[[*leading, *table.columns.drop(leading)]]


def _left_open(history: History, before: dt.date) -> list[pd.DataFrame]:
    """The open critical events of earlier days. A day that had none is not read again until it changes."""
    critical = [name for name, kind in history.settings.event_kinds.items() if kind.severity == "critical"]
    path, parts = history.workspace.cache / "desk" / "settled.json", history.snapshot.partitions("events")
    known, settled, found = [], [], []
    with suppress(OSError, InputError):
        known = read_record(path)["days"]
    for day in _days_with_events(history, dt.date.min, before):
        mark = digest(parts[day].file, critical)
        if day < str(before) and mark not in known:
            events = history.snapshot.open(parts[day], _LISTED)
            if len(waiting := events[events["kind"].isin(critical) & events["review"].eq("open")]):
                found.append(waiting)
                continue
        settled += [mark] * (day < str(before))
    if settled != known:
        with suppress(OSError):
            write_record(path, {"days": settled})
    return found


def _begin_day(history: History, day: str, is_recent: bool, folder: Path) -> _DuePages | None:
    """Write the day's list. Only run pages that would change are due, so that a review reads few traces."""
    settings, tables, drawn = history.settings, history.snapshot.manifest.tables, dict[str, Any]()
    with suppress(OSError, InputError):
        drawn = read_record(_stamps_file(history, day))
    shared = digest(
        *(__version__, settings.language, history.simulated, _names(history), settings.desk, settings.rules),
        [part.made_from for part in [tables.get("tags", {}).get(day)] if part],
    )
    files = [(part.file, part.made_from) for name in _SHOWN if (part := tables.get(name, {}).get(day))]
    whole, names = (
        digest(shared, files, is_recent),
        {"index.html", *map(run_page_name, drawn.get("runs", ()))},
    )
    if drawn.get("whole") == whole and all((folder / name).exists() for name in names):
        return None
    events = with_pages(listed_events(history, *[dt.date.fromisoformat(day)] * 2), [day] * is_recent)
    paged = events[events["has_page"]]
    stamps, before = _stamps(history, day, paged, shared), drawn.get("runs", {})
    due = [
        run for run in stamps if before.get(run) != stamps[run] or not (folder / run_page_name(run)).exists()
    ]
    for gone in {path.name for path in folder.glob("*.html")} - {"index.html", *map(run_page_name, stamps)}:
        (folder / gone).unlink()
    page = day_events_page(day, events, history.simulated, _names(history), settings)
    write_changed(folder / "index.html", page)
    batches = event_batches(history, day, paged[paged["run_id"].isin(due)])
    return _DuePages(day, batches, {"whole": whole, "runs": stamps})


def draw_runs(unit: tuple[EventBatch, Path]) -> None:
    batch, folder = unit
    for run in batch.runs():
        write_changed(folder / run_page_name(run.events[0]["run_id"]), run_page(run, batch.settings.language))


def _stamps(history: History, day: str, events: pd.DataFrame, shared: str) -> dict[str, str]:
    if events.empty:
        return {}
    shown = with_shares(history, day, events).astype("str")
    hashes = pd.util.hash_pandas_object(shown, index=False).groupby(shown["run_id"]).sum()
    return {str(run): f"{shared}-{total}" for run, total in hashes.items()}


def _stamps_file(history: History, day: str) -> Path:
    return history.workspace.cache / "desk" / "drawn" / f"{day}.json"


def _names(history: History) -> dict[str, str]:
    return local_names(history.routes, history.settings.language)

"""Keeping the index of events in line with the store."""

import time

import pandas as pd

from toras import __version__
from toras.analytics.severity import by_severity
from toras.app.team.office import Office
from toras.core.events import SEVERITIES
from toras.settings import Settings
from toras.store.decisions import event_index as index
from toras.store.decisions.event_index import UNGRADED, IndexedDay
from toras.store.decisions.trail import last_decision
from toras.store.manifest import digest
from toras.store.parquet import read_frame
from toras.store.reviews import decisions_for, marked, standing


def graded(events: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """Add ``grade``, the place of each event's severity in SEVERITIES. One on an assumed limit has none."""
    severity = by_severity(events, settings.desk, settings.event_kinds).set_index("event_id")["severity"]
    grades = events["event_id"].map(severity).map({name: at for at, name in enumerate(SEVERITIES)})
    return events.assign(grade=grades.fillna(UNGRADED).astype("int64"))


def update_index(office: Office, wait_s: float | None = None) -> int:
    """Index the days that are new or have changed, the latest first. Returns how many are left."""
    deadline = None if wait_s is None else time.monotonic() + wait_s
    left = _days_to_index(office)
    if left and office.indexing.acquire(timeout=-1 if wait_s is None else wait_s):
        try:
            for day, wanted, indexed in _days_to_index(office):
                if deadline and time.monotonic() > deadline:
                    break
                _index_day(office, day, wanted, indexed)
        finally:
            office.indexing.release()
    index.heed_decisions(office.workspace)
    return sum(not _only_reviewed(*made) for _, *made in _days_to_index(office)) if left else 0


def _days_to_index(office: Office) -> list[tuple[str, IndexedDay | None, IndexedDay | None]]:
    indexed, grading = index.indexed_days(office.workspace), _grading(office.settings())
    stored = {
        day: IndexedDay(part.file, part.made_from or "", grading)
        for day, part in office.snapshot().manifest.tables.get("events", {}).items()
        if part.rows
    }
    days = sorted(stored.keys() | indexed.keys(), reverse=True)
    return [(day, stored.get(day), indexed.get(day)) for day in days if stored.get(day) != indexed.get(day)]


def _only_reviewed(wanted: IndexedDay | None, indexed: IndexedDay | None) -> bool:
    """The index heeds the trail by itself, so a day that has only followed it need not be read again."""
    if not (wanted and indexed) or wanted.grading != indexed.grading or wanted.made_from == indexed.made_from:
        return False
    return marked(wanted.made_from, None) == marked(indexed.made_from, None)


def _index_day(office: Office, day: str, wanted: IndexedDay | None, indexed: IndexedDay | None) -> None:
    if wanted is None:
        index.remove_day(office.workspace, day)
    elif _only_reviewed(wanted, indexed):
        index.relabel_day(office.workspace, day, wanted)
    else:
        heeds, events = last_decision(office.workspace), read_frame(office.workspace.store / wanted.file)
        decided = standing(decisions_for(office.snapshot(), day, events), events)["review"]
        events = events.assign(review=events["event_id"].map(decided).astype("str").fillna("open"))
        index.put_day(office.workspace, day, wanted, graded(events, office.settings()), heeds)


def _grading(settings: Settings) -> str:
    kinds = {name: (kind.severity, kind.graded_by_excess) for name, kind in settings.event_kinds.items()}
    return digest(__version__, kinds, settings.desk.medium_excess_kmh, settings.desk.high_excess_kmh)

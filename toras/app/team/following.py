"""Bring the stored days in line with the decisions that were made since.

It takes no batch lock, so the counts follow during a night too. It joins no exposure either: it gives the
day's observations their tags back, and applies the trail to them as the night does.
"""

import datetime as dt
from dataclasses import replace

import pandas as pd

from toras.app.observe.plan import OBSERVED_TABLES, Day
from toras.model.learning.counts import count_patterns
from toras.store.day_rules import DayRules
from toras.store.reviews import apply_reviews, decisions_for, marked, trail_marks
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace
from toras.store.writer import transaction

_PASSAGE = ["run_id", "part", "route", "block", "time"]


def follow_decisions(workspace: Workspace) -> list[str]:
    """Returns the days that were behind."""
    days = days_behind(Snapshot.of(workspace))
    for day in days:
        _follow(workspace, day)
    return list(days)


def days_behind(snapshot: Snapshot) -> dict[str, str]:
    """Each with what its tables will be ``made_from``."""
    stored = snapshot.manifest.tables.get("events", {})
    marks = {day: mark for day, mark in trail_marks(snapshot).items() if day in stored}
    wanted = {day: marked(stored[day].made_from or "", mark) for day, mark in marks.items()}
    return {day: made_from for day, made_from in wanted.items() if made_from != stored[day].made_from}


def _follow(workspace: Workspace, key: str) -> None:
    """All under the commit lock, so that no night can change the day in between."""
    with transaction(workspace) as change:
        snapshot = change.snapshot
        if (made_from := days_behind(snapshot).get(key)) is None:
            return
        parts = {name: days[key] for name in OBSERVED_TABLES if key in (days := change.tables.get(name, {}))}
        date, basis = dt.date.fromisoformat(key), str(parts["events"].basis)
        day = Day(snapshot, workspace.settings(), date, basis, made_from)
        settings = DayRules.load(workspace, basis).applied_to(day.settings)
        events, before = snapshot.open(parts["events"]), snapshot.open(parts["observations"])
        observations, events = apply_reviews(
            decisions_for(snapshot, key, events),
            _as_tagged(day, before, events),
            events,
            settings.event_kinds,
        )
        tables = {"events": events}
        if not observations.equals(before):
            counts = count_patterns(observations, settings).assign(date=pd.Timestamp(date))
            tables |= {"observations": observations, "counts": counts}
        kept = {table: replace(part, made_from=made_from) for table, part in parts.items()}
        for table, partition in (kept | day.write(tables)).items():
            change.put(table, key, partition)


def _as_tagged(day: Day, observations: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    """The observations with the tags that earlier dismissals cleared."""
    dismissed = events[events["review"] == "dismissed"]
    kinds = observations.columns.intersection(dismissed["kind"].unique().tolist()).tolist()
    partition = day.snapshot.manifest.tables.get("tags", {}).get(day.key)
    if not kinds or partition is None:
        return observations
    tags = day.snapshot.open(partition, [*_PASSAGE, *kinds])
    tags = tags[tags["run_id"].isin(dismissed["run_id"])].drop_duplicates(_PASSAGE)
    found = observations[_PASSAGE].merge(tags, "left", _PASSAGE).reindex(columns=kinds)
    was_set = {kind: found[kind].eq(1).fillna(False).to_numpy(bool) for kind in kinds}
    return observations.assign(**{kind: observations[kind].mask(was_set[kind], 1) for kind in kinds})

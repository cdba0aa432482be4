"""Deciding whether an event was real, and the trail of those decisions."""

import datetime as dt
from dataclasses import replace

import pandas as pd

from toras.errors import InputError
from toras.steps.observe_day import observe_day
from toras.steps.plan import plan_observing
from toras.store.conditions import days_around
from toras.store.parquet import stack
from toras.store.reviews import (
    TRAIL_COLUMNS,
    Review,
    current_ids,
    day_trail,
    decision,
    decisions_for,
    standing,
)
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace
from toras.store.writer import batch_lock, transaction, write_partition


def review_event(workspace: Workspace, event_id: str, review: Review, reason: str, by: str) -> pd.DataFrame:
    """Record a decision and make its day's tables again, in one commit. Returns the trail's new row."""
    if not reason.strip():
        raise InputError("the reason is empty", "Say why, for the audit trail")
    with batch_lock(workspace):
        snapshot = Snapshot.of(workspace)
        day, events = day_of_event(snapshot, event_id)
        decided = decision(event_id, events, review, reason.strip(), by)
        trail = write_partition(workspace, "reviews", day, stack([day_trail(snapshot, day), decided]))
        tables = {**snapshot.manifest.tables, "reviews": {**snapshot.partitions("reviews"), day: trail}}
        reviewed = replace(snapshot, manifest=replace(snapshot.manifest, tables=tables))
        due = [unit for unit in plan_observing(reviewed, workspace.settings()).days if unit.key == day]
        made = {"reviews": trail, **(observe_day(due[0]) if due else {})}
        with transaction(workspace) as change:
            for table, partition in made.items():
                change.put(table, day, partition)
    return decided


def day_of_event(snapshot: Snapshot, event_id: str) -> tuple[str, pd.DataFrame]:
    """The day that has this event, and all of its events."""
    for day, part in reversed(list(snapshot.partitions("events").items())):
        if part.rows and snapshot.open(part, ["event_id"])["event_id"].eq(event_id).any():
            return day, snapshot.open(part)
    remedy = "Copy its event_id from its page, or from `toras export events`"
    raise InputError(f"there is no event {event_id!r}", remedy, snapshot.workspace.root)


def audit_trail(
    snapshot: Snapshot, timezone: str, first: dt.date | None = None, last: dt.date | None = None
) -> pd.DataFrame:
    """Every decision on the events of these days, oldest first.

    ``event_id_now`` is empty where a corrected trace has no such event, and ``stands`` is 0 where it has
    none or a later decision replaced this one.
    """
    days = (
        day for day in snapshot.partitions("reviews") if str(first or "") <= day <= str(last or dt.date.max)
    )
    columns = [*TRAIL_COLUMNS, "event_id_now", "stands"]
    trail = stack((_with_fate(snapshot, day) for day in days), columns)[columns]
    times = {
        name: pd.to_datetime(trail[name], utc=True).dt.tz_convert(timezone) for name in ("time", "start")
    }
    return trail.assign(**times).sort_values("time", kind="stable", ignore_index=True)


def _with_fate(snapshot: Snapshot, day: str) -> pd.DataFrame:
    """An event that has left its day is looked for on the days beside it."""
    trail, date = day_trail(snapshot, day), dt.date.fromisoformat(day)
    now, stands = pd.Series(None, trail.index, "str"), pd.Series(False, trail.index)
    for other in dict.fromkeys([day, *days_around(date, date)]):
        part = snapshot.manifest.tables.get("events", {}).get(other)
        if part is None or not part.rows or now.notna().all():
            continue
        events = snapshot.open(part)
        decisions = decisions_for(snapshot, other, events)
        own, last = (rows[rows["date"] == day] for rows in (decisions, standing(decisions, events)))
        now = now.fillna(pd.Series(current_ids(own, events), own["number"], "str"))
        stands |= trail.index.isin(last["number"])
    return trail.assign(event_id_now=now, stands=stands)

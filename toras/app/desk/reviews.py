"""Deciding whether an event was real, and the trail of those decisions."""

import datetime as dt

import pandas as pd

from toras.app.team.following import follow_decisions
from toras.core.errors import InputError
from toras.io.writing import records
from toras.store.conditions import days_around
from toras.store.decisions.trail import Reviewed, add_decisions
from toras.store.parquet import stack
from toras.store.reviews import (
    TRAIL_COLUMNS,
    Review,
    current_ids,
    decisions_for,
    reaches,
    same_brake,
    standing,
    trail_marks,
    trail_of,
    trail_row,
)
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace


def review_event(workspace: Workspace, event_id: str, review: Review, reason: str, by: str) -> Reviewed:
    """Record a decision, and bring its day's counts in line before returning."""
    if not reason.strip():
        raise InputError("the reason is empty", "Say why, for the audit trail")
    _, events = day_of_event(Snapshot.of(workspace), event_id)
    (event,) = records(events.assign(reach=reaches(events))[events["event_id"] == event_id])
    row = trail_row(event, event["reach"], review, reason.strip(), by)
    (reviewed,) = add_decisions(workspace, [row], {event_id: same_brake(events).get(event_id, [event_id])})
    follow_decisions(workspace)
    return reviewed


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
    days = (day for day in trail_marks(snapshot) if str(first or "") <= day <= str(last or dt.date.max))
    columns = [*TRAIL_COLUMNS, "event_id_now", "stands"]
    trail = stack((_with_fate(snapshot, day) for day in days), [*columns, "number"])
    times = {
        name: pd.to_datetime(trail[name], utc=True).dt.tz_convert(timezone) for name in ("time", "start")
    }
    return trail.assign(**times).sort_values(["time", "number"], ignore_index=True)[columns]


def _with_fate(snapshot: Snapshot, day: str) -> pd.DataFrame:
    """An event that has left its day is looked for on the days beside it."""
    trail, date = trail_of(snapshot, day, day).set_index("number"), dt.date.fromisoformat(day)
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
    return trail.assign(event_id_now=now, stands=stands).reset_index()

"""What people have decided about events. The trail only grows, and no rerun or rebuild changes it.

A decision is tied to where and when its event happened, and not to the event's id: a corrected trace can
move an event into the next block, or give its id to another.
"""

import datetime as dt
from typing import Any, Literal

import numpy as np
import pandas as pd

from toras.store.conditions import days_around
from toras.store.parquet import stack
from toras.store.snapshot import Snapshot
from toras.vocabulary import ATP_BRAKE, TAGS, BoolArray, FloatArray

Review = Literal["open", "confirmed", "dismissed"]

_EVENT_FACTS = ["event_id", "date", "run_id", "train", "kind", "route", "block", "start", "km"]
TRAIL_COLUMNS = ["time", "review", "reason", "by", *_EVENT_FACTS]

# A corrected clock leaves an event's km as it was, and a corrected odometer its time.
_SHIFT_S, _SHIFT_KM = 60, 0.3
_EMERGENCY = "emergency_brake"


def decision(event_id: str, events: pd.DataFrame, review: Review, reason: str, by: str) -> pd.DataFrame:
    """A new row of the trail. Its ``reach`` ends half-way to the next such event, which it must not take."""
    row = events.loc[events["event_id"] == event_id, _EVENT_FACTS]
    others = _alike(events[events["event_id"] != event_id], row.iloc[0])
    reach = _shifts(others, row.iloc[0]).min(initial=2) / 2
    now = pd.Timestamp(dt.datetime.now(dt.UTC).replace(microsecond=0))
    row = row.assign(time=now, review=review, reason=reason, by=by, start=row["start"].dt.tz_convert("UTC"))
    return row[TRAIL_COLUMNS].assign(reach=reach)


def day_trail(snapshot: Snapshot, day: str) -> pd.DataFrame:
    part = snapshot.manifest.tables.get("reviews", {}).get(day)
    return snapshot.open(part) if part else pd.DataFrame(columns=[*TRAIL_COLUMNS, "reach"])


def decisions_for(snapshot: Snapshot, day: str, events: pd.DataFrame) -> pd.DataFrame:
    """The trail that bears on a day's ``events``, each row with its ``number`` in its own day's trail.

    A run changes its date when its start arrives late or its clock is corrected, and takes its decisions
    along. Those go by time alone, as the same ``run_id`` passes the same km every day.
    """
    date, reviewed = dt.date.fromisoformat(day), snapshot.manifest.tables.get("reviews", {})
    others = (other for other in days_around(date, date) if other != day and other in reviewed)
    moved = [_at_times_of(_numbered(day_trail(snapshot, other)), events) for other in others]
    own = _numbered(day_trail(snapshot, day))
    if not any(map(len, moved)):
        return own
    return stack([*moved, own]).sort_values("time", kind="stable", ignore_index=True)


def current_ids(trail: pd.DataFrame, events: pd.DataFrame) -> list[str | None]:
    """The event that each decision now belongs to, or None where a correction has removed it."""
    return [_current_id(events, decided) for decided in trail.to_dict("records")]


def standing(trail: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    """The last decision on each event that has one, by ``event_id``."""
    brakes = brake_of_emergency(events)
    last: dict[str, int] = {}
    for position, event_id in enumerate(current_ids(trail, events)):
        if event_id is not None:
            # An emergency brake is listed under two kinds, but it was one brake.
            brake = brakes.get(event_id, event_id)
            twins = [emergency for emergency, own in brakes.items() if own == brake]
            last |= dict.fromkeys([brake, *twins], position)
    return trail.iloc[list(last.values())].set_axis(pd.Index(list(last), dtype="str"))


def apply_reviews(
    trail: pd.DataFrame, observations: pd.DataFrame, events: pd.DataFrame
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give each event its ``review``, and clear the tags that only dismissed events account for."""
    if trail.empty:
        return observations, events.assign(review="open")
    reviews = events["event_id"].map(standing(trail, events)["review"])
    events = events.assign(review=reviews.astype("str").fillna("open"))
    is_dismissed, cleared = events["review"] == "dismissed", {}
    for tag in TAGS:
        dismissed = events[is_dismissed & (events["kind"] == tag)]
        kept = events[~is_dismissed & (events["kind"] == tag) & events["run_id"].isin(dismissed["run_id"])]
        cleared[tag] = observations[tag].mask(
            _tagged(observations, dismissed) & ~_tagged(observations, kept), 0
        )
    return observations.assign(**cleared), events


def brake_of_emergency(events: pd.DataFrame) -> dict[str, str]:
    """For each ``emergency_brake`` event, the ``atp_brake`` event that it is a part of."""
    pairs = events[events["kind"] == _EMERGENCY].merge(
        events[events["kind"] == ATP_BRAKE], on=["run_id", "date"], suffixes=("", "_brake")
    )
    pairs = pairs[(pairs["start"] >= pairs["start_brake"]) & (pairs["start"] <= pairs["end_brake"])]
    return dict(zip(pairs["event_id"], pairs["event_id_brake"], strict=True))


def _numbered(trail: pd.DataFrame) -> pd.DataFrame:
    return trail.assign(number=range(len(trail)))


def _at_times_of(trail: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    pairs = trail.merge(events[["run_id", "start"]], on="run_id", suffixes=("", "_now"))
    near = (pairs["start_now"] - pairs["start"]).abs() <= pd.Timedelta(seconds=_SHIFT_S)
    return trail[trail["number"].isin(pairs.loc[near, "number"])].assign(km=np.nan)


def _current_id(events: pd.DataFrame, decided: Any) -> str | None:
    alike = _alike(events, decided)
    near = alike.assign(shift=_shifts(alike, decided), renamed=alike["event_id"] != decided["event_id"])
    near = near[near["shift"] <= decided["reach"]].sort_values(["shift", "renamed"])
    return str(near["event_id"].iloc[0]) if len(near) else None


def _alike(events: pd.DataFrame, event: Any) -> pd.DataFrame:
    return events[events["run_id"].eq(event["run_id"]) & events["kind"].eq(event["kind"])]


def _shifts(events: pd.DataFrame, event: Any) -> FloatArray:
    """How far each one is from ``event`` in time or in km, whichever is less. At 1 it is another event."""
    if events.empty:
        return np.empty(0)
    seconds = (events["start"] - event["start"]).dt.total_seconds().abs()
    return np.asarray(np.fmin(seconds / _SHIFT_S, (events["km"] - event["km"]).abs() / _SHIFT_KM))


def _tagged(observations: pd.DataFrame, events: pd.DataFrame) -> BoolArray:
    """The passages that these events tag: their own block, and those that an overspeed runs on into."""
    passages = observations[["run_id", "part", "route", "block", "time"]].assign(row=range(len(observations)))
    tagged = np.zeros(len(observations), dtype=bool)
    if len(events) and len(passages):
        pairs = passages.merge(events, on=["run_id", "part"], suffixes=("", "_of_event"))
        own = (pairs["block"] == pairs["block_of_event"]) & (pairs["route"] == pairs["route_of_event"])
        entered = (pairs["time"] > pairs["start"]) & (pairs["time"] <= pairs["end"])
        tagged[pairs.loc[own | (entered & (pairs["kind"] == "overspeed")), "row"]] = True
    return tagged

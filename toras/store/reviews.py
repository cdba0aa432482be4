"""Which event each decision belongs to, and what the decisions do to a day's tables.

A decision is tied to where and when its event happened, and not to the event's id: a corrected trace can
move an event into the next block, or give its id to another.
"""

import datetime as dt
from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from toras.core.events import ATP_BRAKE, EVENT_KINDS, EventKind
from toras.core.vocabulary import BoolArray, FloatArray
from toras.store.conditions import days_around
from toras.store.decisions.database import reading
from toras.store.parquet import stack
from toras.store.snapshot import Snapshot

Review = Literal["open", "confirmed", "dismissed"]
# A dismissal that waits for a manager. Its event is open meanwhile.
PROPOSED = "proposed"

_EVENT_FACTS = ["event_id", "date", "run_id", "train", "kind", "route", "block", "start", "km"]
TRAIL_COLUMNS = ["time", "review", "reason", "by", *_EVENT_FACTS]
_TRAIL_TYPES = dict.fromkeys(TRAIL_COLUMNS, "str") | {"km": "float64", "reach": "float64", "number": "int64"}

# A corrected clock leaves an event's km as it was, and a corrected odometer its time.
_SHIFT_S, _SHIFT_KM = 60, 0.3
_EMERGENCY = "emergency_brake"


def reaches(events: pd.DataFrame) -> FloatArray:
    """How far each of a day's events may move and keep a decision: half-way to the next such event."""
    pairs = _alike(events[["event_id", "run_id", "kind", "start", "km"]], events)
    others = pairs[pairs["event_id"] != pairs["event_id_now"]]
    nearest = others.groupby("position")["shift"].min().reindex(range(len(events)))
    return np.asarray(np.fmin(nearest, 2) / 2)


def trail_row(event: Mapping[str, Any], reach: float, review: str, reason: str, by: str) -> dict[str, Any]:
    """A new row of the trail, from an event as `toras.io.writing.records` gives it."""
    start = dt.datetime.fromisoformat(event["start"]).astimezone(dt.UTC).isoformat()
    facts = {name: event[name] for name in _EVENT_FACTS} | {"start": start, "reach": reach}
    return facts | {"review": review, "reason": reason, "by": by}


def trail_of(snapshot: Snapshot, first: str, last: str) -> pd.DataFrame:
    """The decisions on the events of these days, in the order of their ``number``."""
    statement = f"SELECT {', '.join(_TRAIL_TYPES)} FROM reviews WHERE date BETWEEN ? AND ? ORDER BY number"
    with reading(snapshot.workspace) as database:
        rows = [tuple(row) for row in database.execute(statement, [first, last])]
    trail = pd.DataFrame(rows, columns=list(_TRAIL_TYPES)).astype(_TRAIL_TYPES)
    times = {name: pd.to_datetime(trail[name], utc=True, format="ISO8601") for name in ("time", "start")}
    return trail.assign(**times, date=trail["date"].astype("datetime64[us]"))


def trail_marks(snapshot: Snapshot) -> dict[str, int]:
    """The number of the last decision on each day that has one."""
    with reading(snapshot.workspace) as database:
        return dict(map(tuple, database.execute("SELECT date, max(number) FROM reviews GROUP BY date")))


def marked(made_from: str, mark: int | None) -> str:
    """A day's ``made_from`` with the last decision that it heeds, in place of any earlier one."""
    inputs = made_from.partition("+")[0]
    return f"{inputs}+{mark}" if mark else inputs


def decisions_for(snapshot: Snapshot, day: str, events: pd.DataFrame) -> pd.DataFrame:
    """The trail that bears on a day's ``events``.

    A run changes its date when its start arrives late or its clock is corrected, and takes its decisions
    along. Those go by time alone, as the same ``run_id`` passes the same km every day.
    """
    date = dt.date.fromisoformat(day)
    before, _, after = days_around(date, date)
    trail = trail_of(snapshot, before, after)
    is_own = trail["date"] == pd.Timestamp(date)
    if is_own.all() or events.empty:
        return trail[is_own]
    return stack([_at_times_of(trail[~is_own], events), trail[is_own]]).sort_values("number")


def current_ids(trail: pd.DataFrame, events: pd.DataFrame) -> list[str | None]:
    """The event that each decision now belongs to, or None where a correction has removed it."""
    if trail.empty or events.empty:
        return [None] * len(trail)
    pairs = _alike(trail, events)
    pairs = pairs.assign(renamed=pairs["event_id"] != pairs["event_id_now"])
    near = pairs[pairs["shift"] <= pairs["reach"]].sort_values(["shift", "renamed"])
    best = near.drop_duplicates("position")
    found = dict(zip(best["position"], best["event_id_now"], strict=True))
    return [found.get(position) for position in range(len(trail))]


def standing(trail: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    """The last decision on each event that has one, by ``event_id``."""
    twins = same_brake(events) if len(trail) else {}
    last: dict[str, int] = {}
    for position, event_id in enumerate(current_ids(trail, events)):
        if event_id is not None:
            last |= dict.fromkeys(twins.get(event_id, [event_id]), position)
    return trail.iloc[list(last.values())].set_axis(pd.Index(list(last), dtype="str"))


def apply_reviews(
    trail: pd.DataFrame,
    observations: pd.DataFrame,
    events: pd.DataFrame,
    kinds: Mapping[str, EventKind] = EVENT_KINDS,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Give each event its ``review``, and clear the tags that only dismissed events account for."""
    if trail.empty:
        return observations, events.assign(review="open")
    reviews = events["event_id"].map(standing(trail, events)["review"])
    events = events.assign(review=reviews.astype("str").fillna("open").replace(PROPOSED, "open"))
    is_dismissed, cleared = events["review"] == "dismissed", {}
    for tag in observations.columns.intersection(events.loc[is_dismissed, "kind"].unique().tolist()):
        dismissed = events[is_dismissed & (events["kind"] == tag)]
        kept = events[~is_dismissed & (events["kind"] == tag) & events["run_id"].isin(dismissed["run_id"])]
        runs_on = not (tag in kinds and kinds[tag].at_onset)
        gone = _tagged(observations, dismissed, runs_on) & ~_tagged(observations, kept, runs_on)
        cleared[tag] = observations[tag].mask(gone & observations[tag].notna(), 0)
    return observations.assign(**cleared), events


def brake_of_emergency(events: pd.DataFrame) -> dict[str, str]:
    """For each ``emergency_brake`` event, the ``atp_brake`` event that it is a part of."""
    emergencies = events[events["kind"] == _EMERGENCY]
    if emergencies.empty:
        return {}
    pairs = emergencies.merge(
        events[events["kind"] == ATP_BRAKE], on=["run_id", "date"], suffixes=("", "_brake")
    )
    pairs = pairs[(pairs["start"] >= pairs["start_brake"]) & (pairs["start"] <= pairs["end_brake"])]
    return dict(zip(pairs["event_id"], pairs["event_id_brake"], strict=True))


def same_brake(events: pd.DataFrame) -> dict[str, list[str]]:
    """An emergency brake is listed under two kinds, but was one brake: all its ids, by each of them.

    The ``atp_brake`` comes first.
    """
    brakes: dict[str, list[str]] = {}
    for emergency, brake in brake_of_emergency(events).items():
        brakes.setdefault(brake, [brake]).append(emergency)
    return {event_id: ids for ids in brakes.values() for event_id in ids}


def _at_times_of(trail: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    pairs = trail.merge(events[["run_id", "start"]], on="run_id", suffixes=("", "_now"))
    near = (pairs["start_now"] - pairs["start"]).abs() <= pd.Timedelta(seconds=_SHIFT_S)
    return trail[trail["number"].isin(pairs.loc[near, "number"])].assign(km=np.nan)


def _alike(decided: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    """Each decision, by its ``position``, beside every event of its run and kind, and their ``shift``."""
    now = events.loc[events["run_id"].isin(decided["run_id"]), ["run_id", "kind", "event_id", "start", "km"]]
    pairs = decided.assign(position=range(len(decided))).merge(
        now, on=["run_id", "kind"], suffixes=("", "_now")
    )
    return pairs.assign(shift=_shifts(pairs))


def _shifts(pairs: pd.DataFrame) -> FloatArray:
    """How far apart each pair is in time or in km, whichever is less. At 1 they are two events."""
    seconds = (pairs["start_now"] - pairs["start"]).dt.total_seconds().abs()
    return np.asarray(np.fmin(seconds / _SHIFT_S, (pairs["km_now"] - pairs["km"]).abs() / _SHIFT_KM))


def _tagged(observations: pd.DataFrame, events: pd.DataFrame, runs_on: bool) -> BoolArray:
    """The passages that these events tag: their own block, and with ``runs_on`` those that they enter."""
    passages = observations[["run_id", "part", "route", "block", "time"]].assign(row=range(len(observations)))
    tagged = np.zeros(len(observations), dtype=bool)
    if len(events) and len(passages):
        pairs = passages.merge(events, on=["run_id", "part"], suffixes=("", "_of_event"))
        own = (pairs["block"] == pairs["block_of_event"]) & (pairs["route"] == pairs["route_of_event"])
        entered = (pairs["time"] > pairs["start"]) & (pairs["time"] <= pairs["end"])
        tagged[pairs.loc[own | (entered & runs_on), "row"]] = True
    return tagged

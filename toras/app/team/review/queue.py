"""The review queue: every stored event, the gravest first, and the decisions and comments on each."""

import datetime as dt
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from toras.app.team.office import Office
from toras.app.team.people.access import Account, Right, may
from toras.app.team.refusals import Date, Entry, ForbiddenError, Line, NotFoundError, RefusedError, Text
from toras.app.team.review.indexing import update_index
from toras.core.events import SEVERITIES, Severity
from toras.store.conditions import days_around
from toras.store.decisions import event_index as index
from toras.store.decisions.crew import Comment, add_comment, comments_on
from toras.store.decisions.event_index import UNGRADED, Event, Position, Selection
from toras.store.decisions.trail import Decision, Reviewed, add_decisions, decisions_on_run, last_decision
from toras.store.reviews import PROPOSED, Review, current_ids, decisions_for, trail_row

__all__ = ["Comment", "Decision", "Event", "Reviewed"]

MOST_AT_ONCE = 500
MOST_COUNTED = 10_000

_INDEX_WAIT_S = 2


class Filters(Entry):
    """Each is exact. ``open`` takes in ``proposed`` dismissals, and ``counted`` is all but ``dismissed``."""

    review: Literal["open", "proposed", "confirmed", "dismissed", "counted", "any"] = "any"
    severity: Severity | Literal["serious", "none"] | None = Field(
        None, description="serious is critical or high, and none is an event on an assumed limit."
    )
    kind: Line | None = None
    route: Line | None = None
    block: Line | None = None
    driver: Line | None = None
    vehicle: Line | None = None
    train: Line | None = None
    date: Date | None = None
    first: Date | None = None
    last: Date | None = None
    after: Annotated[str, Field(pattern=r"^[0-9]_-?[0-9]{1,12}_[0-9A-Za-z]{1,64}$")] | None = Field(
        None, description="Where the page before ended."
    )


class Verdict(Entry):
    review: Review
    reason: Text


class BulkVerdict(Verdict):
    event_ids: Annotated[list[Line], Field(min_length=1, max_length=MOST_AT_ONCE)]


class NewComment(Entry):
    text: Text


@dataclass(frozen=True)
class Listing:
    """``after`` leads to the next page. ``days_missing`` counts the stored days that are not yet indexed."""

    events: list[Event]
    after: str | None
    days_missing: int


@dataclass(frozen=True)
class Dossier:
    event: Event
    decisions: list[Decision]
    comments: list[Comment]


def list_events(office: Office, account: Account, filters: Filters, limit: int, *, once: bool) -> Listing:
    """With ``once``, an emergency brake is not also listed as a brake."""
    selection, missing = _selection(account, filters, once), update_index(office, _INDEX_WAIT_S)
    grade, age, event_id = filters.after.split("_") if filters.after else ("", "", "")
    after = Position(int(grade), int(age), event_id) if event_id else None
    events = index.select_events(office.workspace, selection, limit + 1, after)
    return Listing(events[:limit], cursor(events[limit - 1]) if len(events) > limit else None, missing)


def count_events(office: Office, account: Account, filters: Filters) -> dict[str, int]:
    """By severity, each up to `MOST_COUNTED`, as of the last listing."""
    counts = index.count_events(office.workspace, _selection(account, filters, True), MOST_COUNTED)
    return {(*SEVERITIES, "none")[grade]: count for grade, count in counts.items()}


def last_seen(office: Office) -> int:
    """The number of the latest decision. A form carries it, to tell which ones came after it was shown."""
    return last_decision(office.workspace)


def cursor(event: Event) -> str:
    return "_".join(map(str, event.position))


def dossier(office: Office, account: Account, event_id: str) -> Dossier:
    same = find_events(office, [event_id])
    event = same[event_id]
    if not may(account, Right.ANALYSE) and (not account.driver or event.row.get("driver") != account.driver):
        raise ForbiddenError("not_your_event")
    return Dossier(event, _decisions(office, event, same), comments_on(office.workspace, same))


def find_events(office: Office, event_ids: Collection[str], field: str | None = None) -> dict[str, Event]:
    """These events, and those that were the same brake as one of them."""
    update_index(office, _INDEX_WAIT_S)
    found = index.events_by_id(office.workspace, event_ids)
    if lacking := [event_id for event_id in event_ids if event_id not in found]:
        raise (RefusedError if field else NotFoundError)("no_event", field, event_id=lacking[0][:40])
    return found


def decide(office: Office, account: Account, event_ids: Sequence[str], verdict: Verdict) -> list[Reviewed]:
    """Record the verdict on all these events or on none. The counts follow in the background.

    Only a manager dismisses a critical event. From anyone else that is a proposal, and the event stays open.
    """
    found = find_events(office, event_ids)
    critical = {own.brake or own.event_id for own in found.values() if own.severity == "critical"}
    brakes = defaultdict(list)
    for event in found.values():
        brakes[event.brake].append(event.event_id)
    needs_approval = verdict.review == "dismissed" and not may(account, Right.MANAGE)

    def review(event: Event) -> str:
        is_held = needs_approval and (event.brake or event.event_id) in critical
        return PROPOSED if is_held and event.state != "dismissed" else verdict.review

    rows, same_event = [], {}
    for event in map(found.__getitem__, dict.fromkeys(event_ids)):
        rows.append(trail_row(event.row, event.reach, review(event), verdict.reason, account.name))
        same_event[event.event_id] = brakes[event.brake] if event.brake else [event.event_id]
    return add_decisions(office.workspace, rows, same_event)


def comment(office: Office, account: Account, event_id: str, new: NewComment) -> Comment:
    event = dossier(office, account, event_id).event
    return add_comment(office.workspace, event_id, event.row["date"], new.text, account.name)


def _selection(account: Account, filters: Filters, once: bool) -> Selection:
    exact = ("review", "kind", "route", "block", "driver", "vehicle", "train")
    values = {name: value for name in exact if (value := getattr(filters, name)) is not None}
    if filters.review == "any":
        del values["review"]
    if not may(account, Right.ANALYSE):
        if not account.driver or filters.driver not in (None, account.driver):
            raise ForbiddenError("not_your_event")
        values["driver"] = account.driver
    named = {None: range(UNGRADED + 1), "serious": range(2), "none": [UNGRADED]}
    grades = named.get(filters.severity) or [list[str | None](SEVERITIES).index(filters.severity)]
    first, last = filters.date or filters.first, filters.date or filters.last
    return Selection(values, grades, first, last, once and not filters.kind)


def _decisions(office: Office, event: Event, same: Collection[str]) -> list[Decision]:
    """The decisions that belong to it now, under whichever id they were made."""
    day, run_id, snapshot = event.row["date"], event.row["run_id"], office.snapshot()
    date, part = dt.date.fromisoformat(day), snapshot.manifest.tables.get("events", {}).get(day)
    made = decisions_on_run(office.workspace, run_id, days_around(date, date))
    if not made or part is None:
        return []
    events = snapshot.open(part, ["event_id", "run_id", "kind", "start", "km"])
    trail = decisions_for(snapshot, day, events[events["run_id"] == run_id])
    now = dict(zip(trail["number"], current_ids(trail, events), strict=True))
    return [decision for decision in made if now.get(decision.number) in same]

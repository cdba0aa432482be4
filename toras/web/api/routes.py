"""The routes of the API. They call the same use cases as the pages."""

from typing import Annotated, Any
from urllib.parse import urlencode

from fastapi import Depends, Query, Response
from fastapi.security import HTTPBearer
from pydantic import Field

from toras.app.team import actions, briefings, incidents
from toras.app.team.people.access import Account, Right
from toras.app.team.refusals import Date, NotReadyError
from toras.app.team.review import queue
from toras.web.api.answers import BriefingRow, EventDetail, EventRow, Items, Problem, ReviewOutcome
from toras.web.guard import guarded_router, needs
from toras.web.visit import Here

_REFUSALS = {
    400: "The body cannot be read.",
    401: "There is no token, or it is not in force.",
    403: "The token's role may not do this, or it is another driver's.",
    404: "There is no such thing.",
    409: "It has changed since it was read.",
    413: "The body is larger than 1 MB.",
    422: "A value cannot be used.",
    429: "There have been too many requests. Retry-After says how long to wait.",
    503: "The workspace is not ready.",
}

router = guarded_router(
    prefix="/api/v1",
    dependencies=[Depends(HTTPBearer(auto_error=False))],  # the guard checks it, and this tells OpenAPI
    responses={status: {"model": Problem, "description": text} for status, text in _REFUSALS.items()},
    generate_unique_id_function=lambda route: route.name,
)


class EventQuery(queue.Filters):
    limit: int = Field(100, ge=1, description="At most 1,000 come in one page.")


@router.get("/openapi.json", include_in_schema=False)
@needs(Right.SIGNED_IN)
def openapi(visit: Here) -> Any:
    """This API, with every field, as OpenAPI."""
    return visit.request.app.openapi()


@router.get("/me")
@needs(Right.SIGNED_IN)
def own_account(visit: Here) -> Account:
    """The token's account."""
    return visit.account


@router.get("/events")
@needs(Right.OWN_EVENTS)
def list_events(visit: Here, query: Annotated[EventQuery, Query()]) -> Items[EventRow]:
    """The gravest first, and of those the latest. A driver gets their own."""
    listing = queue.list_events(visit.office, visit.account, query, min(query.limit, 1000), once=False)
    if listing.days_missing:
        raise NotReadyError("indexing", count=listing.days_missing)
    onward = f"{visit.site}/api/v1/events?{urlencode(visit.query | {'after': listing.after})}"
    return Items(items=list(map(EventRow.of, listing.events)), next=onward if listing.after else None)


@router.post("/events/review")
@needs(Right.ANALYSE)
def review_events(visit: Here, verdict: queue.BulkVerdict) -> Items[ReviewOutcome]:
    """One verdict on several events: on all of them, or on none."""
    made = queue.decide(visit.office, visit.account, verdict.event_ids, verdict)
    return Items(items=list(map(ReviewOutcome.of, made)))


@router.get("/events/{event_id}")
@needs(Right.OWN_EVENTS)
def get_event(visit: Here, event_id: str) -> EventDetail:
    """One event, with its decisions and comments."""
    found = queue.dossier(visit.office, visit.account, event_id)
    return EventDetail(**dict(EventRow.of(found.event)), decisions=found.decisions, comments=found.comments)


@router.post("/events/{event_id}/review", responses={202: {"model": ReviewOutcome}})
@needs(Right.ANALYSE)
def review_event(visit: Here, event_id: str, verdict: queue.Verdict, response: Response) -> ReviewOutcome:
    """An analyst's dismissal of a critical event gets 202, and waits for a manager to dismiss it too."""
    outcome = ReviewOutcome.of(queue.decide(visit.office, visit.account, [event_id], verdict)[0])
    response.status_code = 202 if outcome.awaits_approval else 200
    return outcome


@router.post("/events/{event_id}/comments", status_code=201)
@needs(Right.OWN_EVENTS)
def comment_on_event(visit: Here, event_id: str, comment: queue.NewComment) -> queue.Comment:
    """Add a comment, which the event's driver can read."""
    return queue.comment(visit.office, visit.account, event_id, comment)


@router.get("/briefings/{date}")
@needs(Right.OWN_BRIEFINGS)
def list_briefings(visit: Here, date: Date) -> Items[BriefingRow]:
    """In order of departure, with who has read which issue. A driver gets their own."""
    with_state = visit.may(Right.DISPATCH) or visit.may(Right.OWN_DUTY)
    found = briefings.day_briefings(visit.office, visit.account, date)
    return Items(items=[BriefingRow.of(briefing, with_state) for briefing in found])


@router.get("/briefings/{date}/{train:path}", response_model=dict[str, Any])
@needs(Right.OWN_BRIEFINGS)
def get_briefing(
    visit: Here, date: Date, train: str, issue: Annotated[int | None, Query(ge=1)] = None
) -> Any:
    """The report's JSON: the current issue, or an earlier one."""
    briefing = briefings.find_briefing(visit.office, visit.account, date, train)
    path = briefings.briefing_json(visit.office, briefing, issue)
    return Response(path.read_bytes(), media_type="application/json")


@router.post("/briefings/{date}/{train:path}/acknowledge")
@needs(Right.OWN_DUTY)
def acknowledge(visit: Here, date: Date, train: str, read: briefings.Issue) -> briefings.Acknowledgement:
    """Only the current issue can be acknowledged. Any other gets 409."""
    return briefings.acknowledge(visit.office, visit.account, date, train, read)


@router.get("/notices")
@needs(Right.DISPATCH)
def list_notices(visit: Here) -> Items[briefings.Notice]:
    """Those in force or to come."""
    return Items(items=briefings.current_notices(visit.office))


@router.post("/notices", status_code=201)
@needs(Right.DISPATCH)
def post_notice(visit: Here, notice: briefings.NewNotice) -> briefings.Notice:
    """Post a notice. The briefings of the trains that pass its place are issued again."""
    return briefings.post_notice(visit.office, visit.account, notice)


@router.delete("/notices/{notice_id}")
@needs(Right.DISPATCH)
def withdraw_notice(visit: Here, notice_id: str) -> briefings.Notice:
    """Withdraw a notice."""
    return briefings.end_notice(visit.office, visit.account, notice_id)


@router.get("/actions")
@needs(Right.ANALYSE)
def list_actions(visit: Here) -> Items[actions.Action]:
    """Every action, with its owner, due date and state."""
    return Items(items=actions.all_actions(visit.office.workspace))


@router.post("/actions", status_code=201)
@needs(Right.ANALYSE)
def create_action(visit: Here, action: actions.NewAction) -> actions.Action:
    """Add an action."""
    return actions.create_action(visit.office, visit.account, action)


@router.put("/actions/{number}")
@needs(Right.ANALYSE)
def change_action(visit: Here, number: int, action: actions.ChangedAction) -> actions.Action:
    """Change an action, such as to finish it."""
    return actions.change_action(visit.office, visit.account, number, action)


@router.get("/near-misses")
@needs(Right.REPORT_NEAR_MISS)
def list_near_misses(visit: Here) -> Items[incidents.NearMiss]:
    """A driver gets their own."""
    return Items(items=incidents.near_misses(visit.office, visit.account))


@router.post("/near-misses", status_code=201)
@needs(Right.REPORT_NEAR_MISS)
def report_near_miss(visit: Here, near_miss: incidents.NewNearMiss) -> incidents.NearMiss:
    """Report a near miss, for an analyst to accept."""
    return incidents.report_near_miss(visit.office, visit.account, near_miss)


@router.post("/near-misses/{number}/review")
@needs(Right.ANALYSE)
def review_near_miss(visit: Here, number: int, verdict: incidents.NearMissVerdict) -> incidents.NearMiss:
    """Accept a near miss into the incident record, or decline it."""
    return incidents.decide_near_miss(visit.office, visit.account, number, verdict)

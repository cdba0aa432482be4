"""The review queue, and one event with its evidence. The filters travel in the address throughout."""

from typing import Any

from fastapi import Response
from fastapi.responses import HTMLResponse

from toras.app.team.actions import all_actions
from toras.app.team.people.access import Right
from toras.app.team.refusals import RefusedError, checked
from toras.app.team.review import queue
from toras.app.team.review.plots import event_map, evidence
from toras.app.team.review.queue import BulkVerdict, Event, Filters, NewComment, Reviewed, Verdict
from toras.web.guard import guarded_router, needs
from toras.web.rendering import attempt, fragment, page, url
from toras.web.visit import Here, Visit

router = guarded_router(prefix="/events", include_in_schema=False)

_PAGE_SIZE = 50


@router.get("")
@needs(Right.OWN_EVENTS)
def event_list(visit: Here) -> Response:
    office, account = visit.office, visit.account
    try:
        filters = checked(Filters, _filters(visit) | {"after": visit.query.get("after", "")})
    except RefusedError as error:
        visit.fault = error
        return page(visit, "events", filters=_filters(visit), listing=None, chosen=[])
    return page(
        visit,
        "events",
        filters=_filters(visit),
        listing=queue.list_events(office, account, filters, _PAGE_SIZE, once=True),
        counts=queue.count_events(office, account, filters.model_copy(update={"severity": None})),
        most=queue.MOST_COUNTED,
        sections=office.sections(visit.language),
        chosen=visit.form.getlist("event_ids"),
        seen=queue.last_seen(office),
    )


@router.post("")
@needs(Right.ANALYSE)
def review_many(visit: Here) -> Response:
    def work() -> str:
        verdict = checked(BulkVerdict, visit.typed | {"event_ids": visit.form.getlist("event_ids")})
        made = queue.decide(visit.office, visit.account, verdict.event_ids, verdict)
        held = sum(own.decision.review == "proposed" for own in made)
        crossed = sum(_has_crossed(visit, own) for own in made)
        counts = {"decided": len(made) - held, "held": held, "crossed": crossed}
        return url("events", **_filters(visit), **{name: count or None for name, count in counts.items()})

    return attempt(visit, work, lambda: event_list(visit))


@router.get("/{event_id}")
@needs(Right.OWN_EVENTS)
def event_page(visit: Here, event_id: str) -> Response:
    seen, dossier = queue.last_seen(visit.office), queue.dossier(visit.office, visit.account, event_id)
    actions = all_actions(visit.office.workspace) if visit.may(Right.ANALYSE) else []
    return page(
        visit,
        "event",
        dossier=dossier,
        filters=_filters(visit),
        following=_following(visit, dossier.event),
        sections=visit.office.sections(visit.language),
        actions=[action for action in actions if event_id in action.events],
        seen=seen,
    )


@router.get("/{event_id}/evidence")
@needs(Right.OWN_EVENTS)
def event_evidence(visit: Here, event_id: str) -> Response:
    """It reads the run's trace, so the event's page fetches it, and does not wait for it."""
    event = queue.dossier(visit.office, visit.account, event_id).event
    context: dict[str, Any] = {"event": event, "evidence": evidence(visit.office, event, visit.language)}
    context["map"] = event_map(visit.office, event, visit.language)
    if "part" in visit.query:
        return HTMLResponse(fragment(visit, "evidence", **context))
    return page(visit, "evidence_page", **context)


@router.post("/{event_id}/review")
@needs(Right.ANALYSE)
def review_one(visit: Here, event_id: str) -> Response:
    def work() -> str:
        event = queue.find_events(visit.office, [event_id])[event_id]
        following = _following(visit, event)
        (made,) = queue.decide(visit.office, visit.account, [event_id], checked(Verdict, visit.typed))
        if made.replaced and _has_crossed(visit, made):
            return url("events", event_id, **_filters(visit), replaced=made.replaced.number)
        onward = ("events", following.event_id) if following else ("events",)
        return url(*onward, **_filters(visit), done=made.decision.review, last_event=event_id)

    return attempt(visit, work, lambda: event_page(visit, event_id))


@router.post("/{event_id}/comments")
@needs(Right.OWN_EVENTS)
def add_comment(visit: Here, event_id: str) -> Response:
    def work() -> str:
        queue.comment(visit.office, visit.account, event_id, checked(NewComment, visit.typed))
        return url("events", event_id, **_filters(visit), done="comment")

    return attempt(visit, work, lambda: event_page(visit, event_id))


def _filters(visit: Visit) -> dict[str, Any]:
    """The office starts with what is open, and a driver with all of their own."""
    given = {name: value for name, value in visit.query.items() if name in Filters.model_fields and value}
    given.pop("after", None)
    return {"review": "open" if visit.may(Right.ANALYSE) else "any"} | given


def _following(visit: Visit, event: Event) -> Event | None:
    filters = checked(Filters, _filters(visit) | {"after": queue.cursor(event)})
    return next(iter(queue.list_events(visit.office, visit.account, filters, 1, once=True).events), None)


def _has_crossed(visit: Visit, made: Reviewed) -> bool:
    """Whether someone else decided on the event after this form was shown."""
    seen, earlier = visit.typed.get("seen", "")[:18], made.replaced
    is_unseen = earlier is not None and earlier.number > (int(seen) if seen.isdecimal() else 0)
    return is_unseen and earlier is not None and earlier.by != visit.account.name

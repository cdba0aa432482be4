"""What waits for a manager, and the log of decisions."""

from fastapi import Response

from toras.app.team import approvals
from toras.app.team.approvals import Approval
from toras.app.team.people.access import Right
from toras.app.team.refusals import checked
from toras.app.team.review.queue import Filters, list_events
from toras.web.guard import guarded_router, needs
from toras.web.rendering import attempt, page, url
from toras.web.visit import Here

router = guarded_router(include_in_schema=False)

_SHOWN = 50


@router.get("/approvals")
@needs(Right.MANAGE)
def approval_page(visit: Here) -> Response:
    office = visit.office
    return page(
        visit,
        "approvals",
        proposed=list_events(office, visit.account, Filters(review="proposed"), _SHOWN, once=True).events,
        sections=office.sections(visit.language),
        weights=approvals.waiting_weights(office),
        models=approvals.model_versions(office),
    )


@router.post("/approvals/model")
@needs(Right.MANAGE)
def approve_model(visit: Here) -> Response:
    def work() -> str:
        approvals.approve_model(visit.office, visit.account, checked(Approval, visit.typed))
        return url("approvals", done="model")

    return attempt(visit, work, lambda: approval_page(visit))


@router.post("/approvals/weights")
@needs(Right.MANAGE)
def approve_weights(visit: Here) -> Response:
    def work() -> str:
        approvals.approve_weights(visit.office, visit.account, checked(Approval, visit.typed))
        return url("approvals", done="weights")

    return attempt(visit, work, lambda: approval_page(visit))


@router.get("/log")
@needs(Right.MANAGE)
def log_page(visit: Here) -> Response:
    return page(visit, "log", lines=approvals.latest_log(visit.office))

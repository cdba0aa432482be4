"""Near misses, and the reports of the incident record with their causes."""

from fastapi import Response

from toras.app.team import incidents
from toras.app.team.incidents import NearMissVerdict, NewCorrection, NewNearMiss
from toras.app.team.people.access import Right
from toras.app.team.refusals import checked
from toras.web.guard import guarded_router, needs
from toras.web.rendering import attempt, page, url
from toras.web.visit import Here

router = guarded_router(include_in_schema=False)

_SHOWN = 100


@router.get("/near-misses")
@needs(Right.REPORT_NEAR_MISS)
def near_misses(visit: Here) -> Response:
    found = incidents.near_misses(visit.office, visit.account)[:_SHOWN]
    return page(visit, "near_misses", near_misses=found, routes=visit.office.routes())


@router.post("/near-misses")
@needs(Right.REPORT_NEAR_MISS)
def report_near_miss(visit: Here) -> Response:
    def work() -> str:
        incidents.report_near_miss(visit.office, visit.account, checked(NewNearMiss, visit.typed))
        return url("near-misses", done="reported")

    return attempt(visit, work, lambda: near_misses(visit))


@router.post("/near-misses/{number}")
@needs(Right.ANALYSE)
def decide_near_miss(visit: Here, number: int) -> Response:
    def work() -> str:
        verdict = checked(NearMissVerdict, visit.typed)
        incidents.decide_near_miss(visit.office, visit.account, number, verdict)
        return url("near-misses", done=verdict.state)

    return attempt(visit, work, lambda: near_misses(visit))


@router.get("/incidents")
@needs(Right.ANALYSE)
def incident_list(visit: Here, words: str = "") -> Response:
    found, total = incidents.find_incidents(visit.office, words[:200], _SHOWN)
    return page(visit, "incidents", incidents=found, total=total)


@router.get("/incidents/{incident_id:path}")
@needs(Right.ANALYSE)
def incident_page(visit: Here, incident_id: str) -> Response:
    return page(visit, "incident", incident=incidents.incident(visit.office, incident_id, visit.language))


@router.post("/incidents/{incident_id:path}")
@needs(Right.ANALYSE)
def correct_incident(visit: Here, incident_id: str) -> Response:
    def work() -> str:
        correction = checked(NewCorrection, visit.typed)
        incidents.correct_incident(visit.office, visit.account, incident_id, correction)
        return url("incidents", incident_id, done="corrected")

    return attempt(visit, work, lambda: incident_page(visit, incident_id))

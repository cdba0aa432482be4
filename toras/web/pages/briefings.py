"""A driver's duty, the dispatcher's board, one briefing, and notices."""

from fastapi import Response

from toras.app.team import briefings
from toras.app.team.briefings import Issue, NewNotice
from toras.app.team.people.access import Right
from toras.app.team.refusals import Date, checked
from toras.web.guard import guarded_router, needs
from toras.web.rendering import attempt, framed, page, url
from toras.web.visit import Here

router = guarded_router(include_in_schema=False)


@router.get("/duty")
@needs(Right.OWN_DUTY)
def duty(visit: Here) -> Response:
    return page(visit, "duty", duties=briefings.duties(visit.office, visit.account))


@router.get("/briefings")
@needs(Right.ALL_BRIEFINGS)
def board(visit: Here, date: Date | None = None) -> Response:
    date, dates = date or briefings.nearest_date(visit.office), briefings.report_dates(visit.office.workspace)
    return page(
        visit,
        "board",
        date=date,
        briefings=briefings.day_briefings(visit.office, visit.account, date),
        earlier=max((other for other in dates if other < date), default=None),
        later=min((other for other in dates if other > date), default=None),
    )


@router.get("/briefings/{date}/{train:path}")
@needs(Right.OWN_BRIEFINGS)
def briefing_page(visit: Here, date: Date, train: str) -> Response:
    briefing = briefings.find_briefing(visit.office, visit.account, date, train)
    html = briefings.briefing_html(visit.office, briefing, visit.language)
    changes = briefings.changes(visit.office, briefing, visit.language)
    return framed(visit, html, "briefing", briefing=briefing, changes=changes)


@router.post("/briefings/{date}/{train:path}/acknowledge")
@needs(Right.OWN_DUTY)
def acknowledge(visit: Here, date: Date, train: str) -> Response:
    def work() -> str:
        briefings.acknowledge(visit.office, visit.account, date, train, checked(Issue, visit.typed))
        return url("duty", done="acknowledged")

    return attempt(visit, work, lambda: briefing_page(visit, date, train))


@router.get("/notices")
@needs(Right.DISPATCH)
def notices(visit: Here) -> Response:
    current, routes = briefings.current_notices(visit.office), visit.office.routes()
    stations = sorted({name for route in routes for name in route.stations["name"].dropna()})
    return page(
        visit, "notices", notices=current, routes=routes, stations=stations, most=briefings.LONGEST_TEXT
    )


@router.post("/notices")
@needs(Right.DISPATCH)
def post_notice(visit: Here) -> Response:
    def work() -> str:
        briefings.post_notice(visit.office, visit.account, checked(NewNotice, visit.typed))
        return url("notices", done="notice")

    return attempt(visit, work, lambda: notices(visit))


@router.post("/notices/{notice_id}/withdraw")
@needs(Right.DISPATCH)
def withdraw_notice(visit: Here, notice_id: str) -> Response:
    def work() -> str:
        briefings.end_notice(visit.office, visit.account, notice_id)
        return url("notices", done="withdrawn")

    return attempt(visit, work, lambda: notices(visit))

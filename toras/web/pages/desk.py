"""The first page of each role, and the desk's own pages as the night wrote them."""

from fastapi import Response
from fastapi.responses import FileResponse, RedirectResponse

from toras.app.team.overview import overview, report_file
from toras.app.team.people.access import Right
from toras.web.guard import guarded_router, needs
from toras.web.rendering import framed, page, url
from toras.web.visit import Here

router = guarded_router(include_in_schema=False)


@router.get("/")
@needs(Right.SIGNED_IN)
def home(visit: Here) -> Response:
    if not visit.may(Right.ANALYSE):
        return RedirectResponse(url("duty" if visit.may(Right.OWN_DUTY) else "briefings"), 303)
    sections = visit.office.sections(visit.language)
    return page(visit, "home", work=overview(visit.office, visit.account), sections=sections)


@router.get("/reports/{name:path}")
@needs(Right.ANALYSE)
def report(visit: Here, name: str) -> Response:
    path = report_file(visit.office, name, visit.language)
    if path.suffix != ".html":
        return FileResponse(path, filename=path.name)
    return framed(visit, path.read_text("utf-8", "replace"), "desk")

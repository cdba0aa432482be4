"""Turning a result into a page, and a refusal into the same form again."""

import datetime as dt
import secrets
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any
from urllib.parse import quote, urlencode
from zoneinfo import ZoneInfo

from fastapi import Response
from fastapi.responses import HTMLResponse, RedirectResponse

from toras.app.team import refusals
from toras.app.team.refusals import RefusedError
from toras.pages.numbers import DASH
from toras.pages.page import render
from toras.web.visit import LANGUAGES, Visit

_STATUS = {
    refusals.NotSignedInError: 401,
    refusals.ForbiddenError: 403,
    refusals.NotFoundError: 404,
    refusals.ConflictError: 409,
    refusals.TooLargeError: 413,
    refusals.TooOftenError: 429,
    refusals.NotReadyError: 503,
}
_POLICY = (
    "default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src {scripts}; connect-src 'self'; "
    "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
)
# Each tab, with its address and the right that shows it.
_TABS = {
    "home": ("/", "analyse"),
    "duty": ("/duty", "own_duty"),
    "events": ("/events", "own_events"),
    "actions": ("/actions", "analyse"),
    "desk": ("/reports/index.html", "analyse"),
    "briefings": ("/briefings", "all_briefings"),
    "notices": ("/notices", "dispatch"),
    "near_misses": ("/near-misses", "report_near_miss"),
    "incidents": ("/incidents", "analyse"),
    "uploads": ("/uploads", "analyse"),
    "approvals": ("/approvals", "manage"),
    "accounts": ("/accounts", "manage"),
}


def page(visit: Visit, view: str, /, **context: Any) -> HTMLResponse:
    """``templates/web/VIEW.html``. After a refusal it has that status, and its fields keep what was typed."""
    nonce = secrets.token_urlsafe(16)
    html = fragment(visit, view, nonce=nonce, **context)
    return _response(visit, html, f"'nonce-{nonce}'")


def fragment(visit: Visit, view: str, /, **context: Any) -> str:
    settings, language = visit.office.settings(), visit.language
    kinds = {name: kind.label(language) for name, kind in settings.event_kinds.items()}
    return render(
        "web",
        language,
        simulated=visit.user is not None and visit.office.simulated(),
        view=view,
        visit=visit,
        tabs={name: address for name, (address, right) in _TABS.items() if visit.may(right)},
        here=_here(visit),
        languages=LANGUAGES,
        fault=visit.fault,
        typed=visit.typed if visit.fault else None,
        kinds=kinds,
        today=visit.office.today(),
        url=url,
        named=lambda place: visit.office.names(language).get(place, place),
        local=partial(_local_time, ZoneInfo(settings.timezone)),
        **context,
    )


def framed(visit: Visit, html: str, view: str, /, **context: Any) -> HTMLResponse:
    """A page of the desk or a briefing, as it is written for the disk, under the app's bar.

    The fragment's two parts go to the start and the end of its body.
    """
    top, _, bottom = fragment(visit, view, **context).partition("<!-- page -->")
    html = html.replace("<body>", f"<body>{top}", 1)
    before, end, after = html.rpartition("</body>")
    return _response(visit, before + bottom + end + after, "'unsafe-inline'")


def attempt(visit: Visit, work: Callable[[], str | Response], again: Callable[[], Response]) -> Response:
    """Do what a form asks, and go to the address that comes back. A refusal shows the form ``again``."""
    try:
        outcome = work()
    except RefusedError as error:
        visit.fault = error
        return again()
    return RedirectResponse(outcome, 303) if isinstance(outcome, str) else outcome


def url(*parts: object, **query: object) -> str:
    """``url("events", block=7)`` is ``/events?block=7``. What is None or empty is left out."""
    given = urlencode({name: value for name, value in query.items() if value not in (None, "")})
    return "/" + "/".join(quote(str(part), safe="") for part in parts) + (f"?{given}" if given else "")


def own_address(address: str | None) -> str:
    """Where to go on to, which is never another site."""
    is_own = address and address[0] == "/" and address[1:2] not in ("/", "\\") and address.isprintable()
    return address if address and is_own else "/"


def status_of(error: RefusedError) -> int:
    return _STATUS.get(type(error), 422)


def headers_of(error: RefusedError) -> Mapping[str, str]:
    if isinstance(error, refusals.NotSignedInError):
        return {"WWW-Authenticate": "Bearer"}
    is_early = isinstance(error, refusals.TooOftenError | refusals.NotReadyError)
    return {"Retry-After": str(error.values.get("seconds", 5))} if is_early else {}


def _response(visit: Visit, html: str, scripts: str) -> HTMLResponse:
    status, headers = (status_of(visit.fault), headers_of(visit.fault)) if visit.fault else (200, {})
    response = HTMLResponse(
        html, status, {**headers, "Content-Security-Policy": _POLICY.format(scripts=scripts)}
    )
    if visit.request.method == "GET":  # another site's form comes with no cookie, and must not replace it
        visit.set_cookie(response)
    return response


def _here(visit: Visit) -> str:
    address = visit.request.url
    here = quote(visit.request.scope["path"]) + (f"?{address.query}" if address.query else "")
    return here if visit.request.method == "GET" else "/"


def _local_time(zone: ZoneInfo, time: str | dt.datetime | None, pattern: str = "%Y-%m-%d %H:%M") -> str:
    parsed = dt.datetime.fromisoformat(time) if isinstance(time, str) else time
    return parsed.astimezone(zone).strftime(pattern) if parsed else DASH

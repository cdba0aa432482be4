"""Signing in and out, and one's own account."""

import datetime as dt

from fastapi import Response
from fastapi.responses import RedirectResponse

from toras.app.team.people import access, accounts
from toras.app.team.people.access import Right
from toras.app.team.refusals import NotSignedInError, RefusedError
from toras.web.guard import guarded_router, needs
from toras.web.rendering import attempt, own_address, page, url
from toras.web.visit import LANGUAGES, Here, Visit

router = guarded_router(include_in_schema=False)


@router.get("/health")
@needs(None)
def health() -> dict[str, str]:
    return {"status": "ok"}


@router.get("/sign-in")
@needs(None)
def sign_in_page(visit: Here) -> Response:
    if visit.user and not visit.fault:
        return RedirectResponse(own_address(visit.query.get("next")), 303)
    return page(visit, "sign_in")


@router.post("/sign-in")
@needs(None)
def sign_in(visit: Here) -> Response:
    def work() -> Response:
        account = _verified(visit, visit.typed.get("name", ""), visit.typed.get("password", ""))
        if account is None:
            raise NotSignedInError("wrong_password")
        if "language" in visit.query:
            accounts.set_language(visit.office.workspace, account, visit.language)
        return _new_session(visit, account.name, own_address(visit.query.get("next")))

    return attempt(visit, work, lambda: sign_in_page(visit))


@router.post("/sign-out")
@needs(Right.SIGNED_IN)
def sign_out(visit: Here) -> Response:
    access.sign_out(visit.office.workspace, visit.secret)
    return RedirectResponse(url("sign-in"), 303)


@router.get("/account")
@needs(Right.SIGNED_IN)
def own_account(visit: Here) -> Response:
    return page(visit, "own_account", shortest=accounts.SHORTEST_PASSWORD)


@router.post("/account/language")
@needs(Right.SIGNED_IN)
def choose_language(visit: Here) -> Response:
    for language in LANGUAGES:
        if language == visit.typed.get("language"):
            accounts.set_language(visit.office.workspace, visit.account, language)
    return RedirectResponse(own_address(visit.typed.get("next")), 303)


@router.post("/account/password")
@needs(Right.SIGNED_IN)
def change_password(visit: Here) -> Response:
    def work() -> Response:
        name = visit.account.name
        if not _verified(visit, name, visit.typed.get("old_password", "")):
            raise RefusedError("old_password", "old_password")
        accounts.set_password(visit.office.workspace, name, visit.typed.get("password", ""), name)
        return _new_session(visit, name, url("account", done="password"))

    return attempt(visit, work, lambda: own_account(visit))


def _verified(visit: Visit, name: str, password: str) -> access.Account | None:
    sign_ins: access.SignIns = visit.request.app.state.sign_ins
    return sign_ins.verified(name, password, visit.address)


def _new_session(visit: Visit, name: str, address: str) -> Response:
    """The cookie changes, so that one which someone planted beforehand is worth nothing."""
    life = dt.timedelta(hours=visit.office.settings().web.session_hours)
    visit.secret = access.new_credential(visit.office.workspace, name, "session", life, name)
    response = RedirectResponse(address, 303)
    visit.set_cookie(response)
    return response

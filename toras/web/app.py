"""The app: its routes, and the one place where errors become answers."""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, nullcontext
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from toras import __version__
from toras.app.team.office import Office, log
from toras.app.team.people.access import SignIns, Throttle
from toras.app.team.refusals import NotFoundError, NotReadyError, NotSignedInError, RefusedError
from toras.app.team.upkeep import kept_up
from toras.app.workspace.opening import Workspace
from toras.core.errors import InputError, TorasError
from toras.web.api import routes as api
from toras.web.pages import accounts, actions, approvals, briefings, desk, events, incidents, signing, uploads
from toras.web.rendering import headers_of, page, status_of, url
from toras.web.visit import Visit

ROUTERS = [
    module.router
    for module in (api, signing, desk, events, actions, briefings, incidents, uploads, approvals, accounts)
]
_HEADERS = {
    "Cache-Control": "no-store",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
    "Referrer-Policy": "same-origin",
}


def create_app(workspace: Workspace, *, upkeep: bool = True) -> FastAPI:
    """Without ``upkeep``, nothing runs in the background: counts, the desk and alerts wait."""
    office = Office(workspace)
    office.settings()  # a fault in them stops the start, and not each request

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with kept_up(office) if upkeep else nullcontext():
            yield

    app = FastAPI(
        title="TORAS",
        version=__version__,
        description="Send a token from `toras users token NAME` as `Authorization: Bearer TOKEN`.",
        lifespan=lifespan,
        openapi_url=None,  # it has a guarded route, and FastAPI's own viewers load outside scripts
        redirect_slashes=False,
    )
    app.state.office, app.state.throttle, app.state.sign_ins = office, Throttle(), SignIns(workspace)
    for router in ROUTERS:
        app.include_router(router)
    for kind in (TorasError, HTTPException, RequestValidationError, ClientDisconnect, Exception):
        app.add_exception_handler(kind, _answer)
    app.add_middleware(_with_headers)
    return app


def _answer(request: Request, error: Exception) -> Response:
    visit = Visit.of(request)
    refusal, status = _refusal(visit, error)
    headers = {**headers_of(refusal), **(getattr(error, "headers", None) or {})}
    if visit.is_api:
        content = {"detail": refusal.words("en"), "field": refusal.field}
        return JSONResponse(content, status, headers)
    if isinstance(refusal, NotSignedInError):
        wanted = request.url.path + (f"?{request.url.query}" if request.url.query else "")
        return RedirectResponse(url("sign-in", next=wanted if request.method == "GET" else None), 303)
    visit.fault = refusal
    response = page(visit, "refused")
    response.status_code = status
    response.headers.update(headers)
    return response


def _refusal(visit: Visit, error: Exception) -> tuple[RefusedError, int]:
    refusal: RefusedError
    if isinstance(error, RefusedError):
        refusal = error
    elif isinstance(error, RequestValidationError):
        problem: dict[str, Any] = error.errors()[0]
        field = next((part for part in problem["loc"][1:] if isinstance(part, str)), None)
        refusal = RefusedError("as_told", field, told=f"{problem['msg']}.")
        refusal = refusal if visit.is_api else NotFoundError("no_page")
    elif isinstance(error, HTTPException | ClientDisconnect):
        status = getattr(error, "status_code", 400)
        return RefusedError("no_page" if status == 404 else "bad_request"), status
    elif isinstance(error, TorasError):
        # The workspace is at fault, and not the request. Only the log and managers are told its paths.
        log.warning("%s %s: %s", visit.request.method, visit.request.url.path, error)
        told = InputError(error.cause, error.remedy) if isinstance(error, InputError) else None
        told_all = error if visit.may("manage") else told
        refusal = NotReadyError("as_told", told=told_all) if told_all else NotReadyError("failed")
    else:
        return RefusedError("failed"), 500
    return refusal, status_of(refusal)


def _with_headers(app: ASGIApp) -> ASGIApp:
    async def adding(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        await app(scope, receive, send_with_headers)

    return adding

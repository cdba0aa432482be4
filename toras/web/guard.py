"""What stands before every route: who it is, their role, their rate, the size, and a form's origin.

All of that is checked before the body is parsed. A route that does not say what it `needs` cannot be added.
"""

import secrets
from collections.abc import Callable, Coroutine
from typing import Any, TypeVar

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.routing import APIRoute
from starlette.types import Message, Receive

from toras.app.team.people.access import Account, Right, holder, require
from toras.app.team.people.accounts import find_account
from toras.app.team.refusals import ForbiddenError, TooLargeError
from toras.web.visit import SESSION_COOKIE, Visit

Endpoint = TypeVar("Endpoint", bound=Callable[..., Any])

OPENAPI_PATH = "/api/v1/openapi.json"
_BODY_MB = 1


def needs(right: Right | None, *, upload: bool = False) -> Callable[[Endpoint], Endpoint]:
    """None opens a route to anyone. An ``upload`` may be as large as the setting allows."""

    def mark(endpoint: Endpoint) -> Endpoint:
        vars(endpoint).update(right=right, upload=upload)
        return endpoint

    return mark


def guarded_router(**options: Any) -> APIRouter:
    return APIRouter(route_class=_GuardedRoute, **options)


class _GuardedRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle, marks = super().get_route_handler(), vars(self.endpoint)
        right, is_upload = marks["right"], marks["upload"]

        async def guarded(request: Request) -> Response:
            visit = Visit.of(request)
            limit_mb = await run_in_threadpool(_admit, visit, right, is_upload)
            body = _LimitedBody(request.receive, limit_mb)
            body.check(int(request.headers.get("content-length", 0)))
            request = Request(request.scope, body.receive)
            try:
                if visit.is_api:
                    await request.body()
                elif request.method == "POST":
                    visit.form = await request.form(max_files=int(is_upload))
                    _require_own_form(visit)
                return await handle(request)
            finally:
                await request.close()

        return guarded


class _LimitedBody:
    """A body may come in chunks, with no length given beforehand."""

    def __init__(self, receive: Receive, limit_mb: float) -> None:
        self._receive, self._limit_mb, self._bytes = receive, limit_mb, 0

    def check(self, size: int) -> None:
        if size > self._limit_mb * 1e6:
            raise TooLargeError("too_large", mb=f"{self._limit_mb:g}")

    async def receive(self) -> Message:
        message = await self._receive()
        self._bytes += len(message.get("body", b""))
        self.check(self._bytes)
        return message


def _admit(visit: Visit, right: Right | None, is_upload: bool) -> float:
    """Returns how many MB its body may have."""
    web, visit.user = visit.office.settings().web, _identify(visit)
    key = f"account {visit.user.name}" if visit.user else visit.address
    visit.request.app.state.throttle.admit(key, web.requests_per_minute)
    if right is not None:
        if visit.user is None and _proxy_user(visit):
            raise ForbiddenError("unknown_to_us")
        require(visit.account, right)
    return web.upload_mb if is_upload else _BODY_MB


def _identify(visit: Visit) -> Account | None:
    """The API takes tokens alone, so no other site can reach it through a browser."""
    request, workspace = visit.request, visit.office.workspace
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer" and (visit.is_api or request.method == "GET"):
        account = holder(workspace, "token", token.strip())
        if account or visit.is_api:
            return account
    if name := _proxy_user(visit):
        account = find_account(workspace, name)
        return account if account and account.active else None
    if SESSION_COOKIE in request.cookies and _is_for_browsers(visit):
        return holder(workspace, "session", visit.secret)
    return None


def _is_for_browsers(visit: Visit) -> bool:
    return not visit.is_api or visit.request.scope["path"] == OPENAPI_PATH


def _proxy_user(visit: Visit) -> str | None:
    header = visit.office.settings().web.proxy_user_header
    if not (header and visit.is_from_proxy and _is_for_browsers(visit)):
        return None
    names = visit.request.headers.getlist(header)
    # Headers arrive as Latin-1, and proxies send names in UTF-8.
    return names[0].encode("latin-1").decode(errors="replace") if len(names) == 1 else None


def _require_own_form(visit: Visit) -> None:
    given = visit.typed.get("form_token", "").encode(errors="replace")
    is_foreign = visit.request.headers.get("sec-fetch-site", "same-origin") not in ("same-origin", "none")
    if is_foreign or not secrets.compare_digest(given, visit.form_token.encode()):
        raise ForbiddenError("forged")

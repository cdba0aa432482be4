"""One request as the routes see it: who asks, in which language, and what they typed."""

import hashlib
from dataclasses import dataclass, field
from ipaddress import ip_address, ip_network
from typing import Annotated, Any, get_args

from fastapi import Depends, Request, Response
from starlette.datastructures import FormData

from toras.app.team.office import Office
from toras.app.team.people.access import Account, Right, may, new_secret
from toras.app.team.refusals import NotSignedInError, RefusedError
from toras.core.vocabulary import Language

LANGUAGES: tuple[Language, ...] = get_args(Language)
SESSION_COOKIE = "toras_session"


@dataclass
class Visit:
    """``secret`` is the cookie's value. A browser has one before it signs in, to guard that form too."""

    request: Request
    office: Office
    secret: str
    user: Account | None = None
    form: FormData = field(default_factory=FormData)
    fault: RefusedError | None = None

    @classmethod
    def of(cls, request: Request) -> "Visit":
        if not hasattr(request.state, "visit"):
            secret = request.cookies.get(SESSION_COOKIE) or new_secret()
            request.state.visit = cls(request, request.app.state.office, secret)
        visit: Visit = request.state.visit
        return visit

    @property
    def account(self) -> Account:
        if self.user is None:
            raise NotSignedInError("sign_in")
        return self.user

    def may(self, right: str) -> bool:
        return self.user is not None and may(self.user, Right(right))

    @property
    def is_api(self) -> bool:
        return str(self.request.scope["path"]).startswith("/api/")

    @property
    def query(self) -> dict[str, str]:
        return dict(self.request.query_params)

    @property
    def typed(self) -> dict[str, Any]:
        """The form's fields of text."""
        return {name: value for name, value in self.form.items() if isinstance(value, str)}

    @property
    def form_token(self) -> str:
        """Another site can make the browser send the cookie, but cannot read it to work this out."""
        return hashlib.sha256(f"form {self.secret}".encode(errors="replace")).hexdigest()

    @property
    def language(self) -> Language:
        """The address's choice, else the account's, else the browser's, else the workspace's."""
        chosen = (self.query.get("language"), self.user and self.user.language)
        tags = (tag.strip()[:2].lower() for tag in self.request.headers.get("accept-language", "").split(","))
        found = [
            *(language for choice in chosen for language in LANGUAGES if language == choice),
            *(language for tag in tags for language in LANGUAGES if language[:2] == tag),
        ]
        return found[0] if found else self.office.settings().language

    @property
    def is_from_proxy(self) -> bool:
        proxies = self.office.settings().web.proxy_addresses
        try:
            return any(ip_address(self._peer) in ip_network(proxy) for proxy in proxies)
        except ValueError:
            return False

    @property
    def address(self) -> str:
        forwarded = self.request.headers.get("x-forwarded-for", "") if self.is_from_proxy else ""
        return forwarded.rpartition(",")[2].strip() or self._peer

    @property
    def site(self) -> str:
        return (self.office.settings().web.url or str(self.request.base_url)).rstrip("/")

    def set_cookie(self, response: Response) -> None:
        if self.request.cookies.get(SESSION_COOKIE) != self.secret and not self.is_api:
            is_tls = self.site.startswith("https:")
            response.set_cookie(SESSION_COOKIE, self.secret, httponly=True, samesite="lax", secure=is_tls)

    @property
    def _peer(self) -> str:
        return self.request.client.host if self.request.client else ""


async def _current(request: Request) -> Visit:
    return Visit.of(request)


Here = Annotated[Visit, Depends(_current)]

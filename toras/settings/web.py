"""The web app: its limits, the proxy in front of it, and where its alerts go."""

import re
from ipaddress import ip_network
from typing import Literal, Self
from urllib.parse import urlsplit

from pydantic import Field, field_validator, model_validator

from toras.settings.base import Section


class WebSettings(Section):
    """The web app, and its alerts of critical events and of briefings at the top level."""

    url: str | None = Field(
        None, description="Where people open the app. Alerts link to it, and with https, cookies need TLS."
    )
    session_hours: float = Field(12, gt=0, le=744, description="A sign-in lasts this long.")
    upload_mb: float = Field(100, gt=0, description="The largest upload. Any other request may have 1 MB.")
    requests_per_minute: int = Field(
        3000, ge=1, description="More requests than this from one account or address are refused."
    )
    proxy_addresses: tuple[str, ...] = Field(
        (), description='The proxies whose headers are believed, such as ["127.0.0.1"] or ["10.0.4.0/24"].'
    )
    proxy_user_header: str | None = Field(
        None, description='For single sign-on: the header in which those proxies name the user, as "X-User".'
    )
    webhook: str | None = Field(None, description="A URL that gets each alert. Default: notify.webhook.")
    mail_to: tuple[str, ...] = Field((), description="The addresses that get each alert by e-mail.")
    mail_from: str = Field("toras@localhost", description="The sender of those messages.")
    mail_server: str = Field("localhost", description="The SMTP server that takes them.")
    mail_port: int = Field(25, ge=1, le=65535, description="Its port.")
    mail_security: Literal["none", "starttls", "tls"] = Field("none", description="none, starttls or tls.")
    mail_user: str | None = Field(
        None, description="The user of that server. The password is the variable TORAS_MAIL_PASSWORD."
    )
    alert_days: int = Field(
        7, ge=1, le=366, description="Only the events of this many latest days raise alerts."
    )

    @field_validator("url", "webhook")
    @classmethod
    def _http_url(cls, url: str | None) -> str | None:
        if url and (urlsplit(url).scheme not in ("http", "https") or not urlsplit(url).hostname):
            raise ValueError("Give a URL that starts with https:// or http://")
        return url or None

    @field_validator("proxy_addresses")
    @classmethod
    def _networks(cls, addresses: tuple[str, ...]) -> tuple[str, ...]:
        for address in addresses:
            ip_network(address)
        return addresses

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for address in (*self.mail_to, self.mail_from):
            if not re.fullmatch(r"[\w.+'=-]+@[\w.-]+", address, re.ASCII):
                raise ValueError(f"{address!r} is not an e-mail address such as duty@example.org")
        if self.proxy_user_header and not self.proxy_addresses:
            raise ValueError("proxy_user_header needs proxy_addresses, or anyone could claim any name")
        if self.mail_user and self.mail_security == "none":
            raise ValueError("mail_user needs mail_security, or its password would travel in the clear")
        return self

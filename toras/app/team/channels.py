"""Handing one alert to a webhook or a mail server."""

import json
import os
import smtplib
import ssl
import urllib.request
from collections.abc import Callable
from contextlib import closing, suppress
from email.message import EmailMessage
from email.utils import formatdate
from functools import partial
from typing import Any
from urllib.error import HTTPError

from toras.settings import Settings
from toras.settings.web import WebSettings

Content = dict[str, Any]

# With these, the other side is there and has refused this one message.
REFUSALS = (HTTPError, smtplib.SMTPDataError)

_ANSWER_WAIT_S = 10


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirect would turn the POST into a GET, which succeeds without the alert."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


def channels(settings: Settings) -> dict[str, Callable[[Content], None]]:
    """Each address is a channel, so that one that fails is tried again and the others get no second copy."""
    url = settings.web.webhook or settings.notify.webhook
    mail = {address: partial(_mail, settings.web, address) for address in settings.web.mail_to}
    return {**({"webhook": partial(_post, url)} if url else {}), **mail}


def _post(url: str, content: Content) -> None:
    request = urllib.request.Request(url, json.dumps(content).encode(), {"Content-Type": "application/json"})
    urllib.request.build_opener(_NoRedirects).open(request, timeout=_ANSWER_WAIT_S).close()


def _mail(web: WebSettings, address: str, content: Content) -> None:
    message, domain = EmailMessage(), web.mail_from.partition("@")[2]
    message["From"], message["To"], message["Date"] = web.mail_from, address, formatdate()
    # A train's name is the user's text: it may neither break the line nor pass for an encoded word.
    message["Subject"] = " ".join(content["subject"].replace("=?", "= ?").split())
    message["Message-ID"] = f"<{content['id']}@{domain}>"
    message.set_content(content["text"], cte="quoted-printable")
    connect: Callable[..., smtplib.SMTP] = smtplib.SMTP
    if web.mail_security == "tls":
        connect = partial(smtplib.SMTP_SSL, context=ssl.create_default_context())
    server = connect(web.mail_server, web.mail_port, local_hostname=domain, timeout=_ANSWER_WAIT_S)
    with closing(server):
        if web.mail_security == "starttls":
            server.starttls(context=ssl.create_default_context())
        if web.mail_user:
            server.login(web.mail_user, os.environ.get("TORAS_MAIL_PASSWORD", ""))
        server.send_message(message)
        with suppress(OSError):  # it has the message, however it says goodbye
            server.quit()

"""One request to a GTFS-Realtime feed."""

import gzip
import io
import time
import urllib.error
import urllib.request
import zlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from http import HTTPStatus
from http.client import HTTPException
from urllib.parse import urlsplit

from toras import __version__
from toras.core.errors import InputError
from toras.traces.readers.realtime import Position, positions_in

_LARGEST_BYTES = 50_000_000
_PASSING = (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)


class FeedDownError(InputError):
    """A failure that may be over by the next request."""


@dataclass(frozen=True)
class Feed:
    url: str
    headers: Mapping[str, str] = field(default_factory=dict)
    timeout_s: float = 20

    def __post_init__(self) -> None:
        try:
            parts = urlsplit(self.url)
            is_web = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_web = False
        if not is_web or not self.url.isascii() or any(map(str.isspace, self.url)):
            remedy = "Give the feed's address, such as https://example.org/vehicle-positions"
            raise InputError("this is not an http or https address", remedy)
        if parts.username:
            raise InputError("the address holds a user name", "Give it as --header 'Authorization: ...'")

    @property
    def name(self) -> str:
        """The address without its query, which often holds a key."""
        return urlsplit(self.url)._replace(query="", fragment="").geturl()

    def positions(self) -> list[Position]:
        try:
            content = self._download()
        except urllib.error.HTTPError as error:
            error.close()
            cause = f"it answered {error.code} {error.reason}"
            if error.code >= HTTPStatus.INTERNAL_SERVER_ERROR or error.code in _PASSING:
                raise FeedDownError(cause, "Try again later", self.name) from error
            raise InputError(cause, "Check the address, and give any key with --header", self.name) from error
        except (OSError, HTTPException, EOFError, zlib.error) as error:
            cause = f"it gave no whole answer ({getattr(error, 'reason', error)})"
            raise FeedDownError(cause, "Check the address and the connection", self.name) from error
        if len(content) > _LARGEST_BYTES or (positions := positions_in(content)) is None:
            remedy = "Give the address of a VehiclePositions feed in protocol buffers"
            raise InputError("its answer is not GTFS-Realtime", remedy, self.name)
        return positions

    def _download(self) -> bytes:
        """The time limit is for the whole answer, as a server that trickles would never trip the socket's."""
        request = urllib.request.Request(self.url, headers={"User-Agent": f"toras/{__version__}"})
        for name, value in self.headers.items():
            request.add_unredirected_header(name, value)  # a key must not follow a redirect elsewhere
        deadline, content = time.monotonic() + self.timeout_s, bytearray()
        with urllib.request.urlopen(request, timeout=self.timeout_s) as answer:
            while len(content) <= _LARGEST_BYTES and (piece := answer.read1(1 << 16)):
                content += piece
                if time.monotonic() > deadline:
                    raise TimeoutError("timed out")
            if len(content) <= _LARGEST_BYTES and answer.length:
                raise EOFError("cut short")
        if content.startswith(b"\x1f\x8b"):
            return gzip.GzipFile(fileobj=io.BytesIO(content)).read(_LARGEST_BYTES + 1)
        return bytes(content)

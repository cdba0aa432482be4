"""Choosing among the formats of one kind of input."""

import datetime as dt
from collections.abc import Callable, Mapping
from typing import NamedTuple

from toras.core.errors import InputError
from toras.io.reading import ParsedTable
from toras.io.source import Source
from toras.settings import Settings


class Format(NamedTuple):
    """``calendar`` marks a file of many days, from which a date selects instead of dating it."""

    parse: Callable[[Source, Settings, dt.date | None], ParsedTable]
    recognises: Callable[[Source], bool] = lambda _: True
    calendar: bool = False


def choose_format(
    kind: str, formats: Mapping[str, Format], source: Source, name: str | None = None
) -> Format:
    """The format of this ``name``, else the first that recognises the file."""
    if name is None:
        return next(each for each in formats.values() if each.recognises(source))
    if name not in formats:
        raise InputError(f"{kind} has no format {name!r}", f"Give one of {', '.join(formats)}")
    return formats[name]

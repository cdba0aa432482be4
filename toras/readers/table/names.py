"""Which header is which column: in any case or spacing, by its usual other names, and in what unit."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from toras.readers.table.aliases import usual_names
from toras.readers.table.units import UNITS, unit_of, unit_scale
from toras.schemas import Column, Schema

_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]\W*", re.DOTALL)


@dataclass(frozen=True)
class Layout:
    """What a reader or a user's mapping knows about a file, each by canonical column.

    ``aliases`` are further headers that a column may have, and ``headers`` the one that it does have.
    ``compact`` keeps text as categories, which suits a long table of few names. ``day`` is where times
    of day start if no column dates them.
    """

    aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)
    headers: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    codes: Mapping[str, Mapping[str, str | int]] = field(default_factory=dict)
    no_reading: Mapping[str, Sequence[float]] = field(default_factory=dict)
    compact: bool = False
    day: dt.date | None = None


class Match(NamedTuple):
    """A header that names ``column``. Of several, the lowest ``rank`` is the likeliest."""

    rank: int
    column: Column
    unit: str | None = None


def header_key(header: str) -> str:
    """A header with no case, width, spacing or punctuation: ``Start KM`` and ``start_km`` are one."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold())


class Names:
    """The headers that a schema's columns answer to."""

    def __init__(self, schema: Schema, layout: Layout) -> None:
        self.schema, self.layout = schema, layout
        self._matches: dict[str, Match] = {}
        for key, match in sorted(self._candidates(), key=lambda candidate: candidate[1].rank):
            self._matches.setdefault(key, match)
        self._matches.pop("", None)

    def __contains__(self, header: str) -> bool:
        return self.match(header) is not None

    def match(self, header: str) -> Match | None:
        header = unicodedata.normalize("NFKC", header[:200])
        parts = _BRACKETED.fullmatch(header)
        if parts and (match := self._matches.get(header_key(parts[1]))):
            if unit_scale(match.column, parts[2]) is not None:
                return match._replace(unit=parts[2])
            if match.rank < 0 or not unit_of(match.column):
                return match._replace(rank=match.rank + 1)
            return self._matches.get(header_key(header))  # never drop a unit that is not understood
        match = self._matches.get(header_key(header))
        if match and (sign := re.search("[%‰]", header)) and unit_scale(match.column, sign[0]):
            return match._replace(unit=sign[0])
        return match

    def _candidates(self) -> Iterable[tuple[str, Match]]:
        for column in self.schema.columns:
            if column.name in self.layout.headers:
                yield header_key(self.layout.headers[column.name]), Match(-2, column)
                continue
            unit = unit_of(column)
            yield header_key(column.name), Match(0, column, unit)
            stem = column.name.removesuffix(f"_{header_key(unit or '')}")
            others = (*self.layout.aliases.get(column.name, ()), stem, *usual_names(self.schema, column))
            for place, name in enumerate(others, start=1):
                yield header_key(name), Match(4 * place + 2, column)
                for other_unit in filter(header_key, UNITS.get(unit or "", ())):
                    yield header_key(name + other_unit), Match(4 * place, column, other_unit)

"""Which header is which column: in any case or spacing, by its usual other names, and in what unit."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from toras.core.schemas import Column, Schema
from toras.io.columns.units import UNITS, unit_of, unit_scale
from toras.io.columns.zone_names import zones_in
from toras.io.table.aliases import usual_names

TEMPORAL_KINDS = ("date", "time", "from_time", "to_time", "clock")

_LONGEST_HEADER = 200
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]\W*", re.DOTALL)


@dataclass(frozen=True)
class Layout:
    """What a reader or a user's mapping knows about a file, each by canonical column.

    ``aliases`` are further headers that a column may have, and ``headers`` the one that it does have.
    ``compact`` keeps text as categories, which suits a long table of few names. ``day`` is where times
    of day start if no column dates them.

    A title may give the columns ``from_titles`` for all rows. A bad cell in a ``lenient`` column is unknown,
    with a note, and does not spoil its row.
    An ``exact`` file is in a format for machines, such as GTFS. No row of it is a title, a total or a remark.
    """

    aliases: Mapping[str, Sequence[str]] = field(default_factory=dict)
    headers: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    codes: Mapping[str, Mapping[str, str | int]] = field(default_factory=dict)
    no_reading: Mapping[str, Sequence[float]] = field(default_factory=dict)
    compact: bool = False
    day: dt.date | None = None
    from_titles: Sequence[str] = ()
    lenient: Sequence[str] = ()
    exact: bool = False


class Match(NamedTuple):
    """A header that names ``column``. Of several, the lowest ``rank`` is the likeliest."""

    rank: int
    column: Column
    unit: str | None = None


@lru_cache(maxsize=4096)
def header_key(header: str) -> str:
    """A header with no case, width, spacing or punctuation: ``Start KM`` and ``start_km`` are one."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold())


class Names:
    """The headers that a schema's columns answer to."""

    def __init__(self, schema: Schema, layout: Layout) -> None:
        self.schema, self.layout = schema, layout
        aliases = tuple((name, tuple(others)) for name, others in layout.aliases.items())
        self._matches = _matches(schema, aliases, tuple(layout.headers.items()))

    def __contains__(self, header: object) -> bool:
        return self.match(str(header)) is not None

    def match(self, header: str) -> Match | None:
        header = unicodedata.normalize("NFKC", header[:_LONGEST_HEADER])
        whole = self._matches.get(header_key(header))
        parts = _BRACKETED.fullmatch(header)
        if parts and (match := self._matches.get(header_key(parts[1]))):
            if unit_scale(match.column, parts[2]) is not None:
                return match._replace(unit=parts[2])
            # A remark in brackets does no harm, but a unit that is not understood must not be dropped.
            if not whole and (match.rank < 0 or unit_of(match.column) in (None, "time")):
                return match._replace(rank=match.rank + 1)
        if not whole and (zones := zones_in(header)):
            match = self._matches.get(header_key(header[: zones[0].start()] + header[zones[0].end() :]))
            return (
                match._replace(rank=match.rank + 1) if match and match.column.kind in TEMPORAL_KINDS else None
            )
        unit = parts[2] if parts else "".join(re.findall("[%‰]", header))
        return whole._replace(unit=unit) if whole and unit_scale(whole.column, unit) else whole

    def in_unknown_unit(self, header: str) -> Column | None:
        """The column that a header would name, but for what stands in its brackets."""
        parts = _BRACKETED.fullmatch(unicodedata.normalize("NFKC", header[:_LONGEST_HEADER]))
        match = self._matches.get(header_key(parts[1])) if parts and header not in self else None
        return match.column if match and unit_of(match.column) else None


@lru_cache(maxsize=64)
def _matches(
    schema: Schema, aliases: tuple[tuple[str, tuple[str, ...]], ...], headers: tuple[tuple[str, str], ...]
) -> dict[str, Match]:
    """Kept, because a night's intake reads hundreds of files of one kind."""
    stated = dict(headers)
    candidates = [
        candidate
        for column in schema.columns
        for candidate in (
            [(stated[column.name], Match(-2, column))]
            if column.name in stated
            else _candidates(column, (*dict(aliases).get(column.name, ()), *usual_names(schema, column)))
        )
    ]
    candidates.sort(key=lambda candidate: -candidate[1].rank)
    return {key: match for name, match in candidates if (key := header_key(name))}


def _candidates(column: Column, others: Sequence[str]) -> Iterator[tuple[str, Match]]:
    """A column's own name, then that name without its unit and its other names, each also with any unit."""
    unit = unit_of(column)
    yield column.name, Match(0, column, None if unit == "time" else unit)
    stem = column.name.removesuffix(f"_{header_key(unit or '')}")
    for place, name in enumerate((stem, *others), start=1):
        yield name, Match(4 * place + 2, column)
        for other_unit in filter(header_key, UNITS.get(unit or "", ())):
            yield name + other_unit, Match(4 * place, column, other_unit)

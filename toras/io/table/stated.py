"""What a file says of itself, in its titles or in columns of their own: zones, units and places."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import takewhile

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from toras.core.errors import InputError
from toras.io.columns.fields import Field, StatedZone
from toras.io.columns.units import unit_of, unit_scale
from toras.io.columns.zone_names import is_zone, named_zone, zones_in
from toras.io.table.cells import SPACES, Cells, Distinct, as_text, plain, trimmed
from toras.io.table.names import TEMPORAL_KINDS, Names, header_key

_OFFSET_HEADER = re.compile(r"(utc|gmt|tz|timezone)offset(h|hours|min|minutes|s|seconds)?")
_ZONE_HEADER = re.compile(r"tz|timezone(name|id|abbreviation)?|zeitzone|時區|时区")
# As (+08:00), (local), (PT) or (Berlin time).
_ZONE_REMARK = re.compile(
    r"[(\[]([+-]\d\d:?\d\d|(?i:local(?: time)?|lst|cest|cet|jst)|[ECMP]T|[A-Z][\w ]+ [Tt]ime)[)\]]"
)
_UNIT_HEADER = re.compile(r"(.*?)(units?|uom|單位)")
_HALF_OF_DAY = "ampm"
_FACT = re.compile(r"[#\s]*([^:=：]+?)\s*(?:[:=：]\s*(.*))?", re.DOTALL)
_UNIT_IN_TITLE = re.compile(
    r"(?i)(?P<subject>\w*)(?:\s+(?:is|are))?(?:\s+(?:given|measured|shown))?"
    r"(?:(?:^|\s+)in\s+|\s*[(\[:=]\s*)(?P<unit>[^\s\d,;:.()\[\]]+)(?!\w)(?!\s*\d)"
)
# What a title may call all the columns of one unit.
_SUBJECTS = {"km": "distance position chainage mileage location", "km/h": "speed limit", "m/s": "wind speed"}
_ANY_SUBJECT = ("", "unit", "value", "all", "figure", "單位")


def describes_others(header: str) -> bool:
    """Whether a column with this header gives the zone, the unit or the half of the day of other columns."""
    key = header_key(header)
    return any(each.fullmatch(key) for each in (_OFFSET_HEADER, _ZONE_HEADER, _UNIT_HEADER)) or key in (
        "zone",
        _HALF_OF_DAY,
    )


def with_title_columns(cells: Cells, names: Names) -> Cells:
    """Add the zone, and whatever else the layout takes from titles, as if each row gave it."""
    facts = _facts(cells.titles)
    present = {match.column.name for match in map(names.match, cells.headers) if match}
    link = next((key for key in facts if key in cells.headers), None)
    table = cells.columns
    for key, values in facts.items():
        match = names.match(key)
        is_wanted = match and match.column.name in set(names.layout.from_titles) - present
        if key in cells.headers or not (is_wanted or _is_zone_header(key)):
            continue
        if len(set(values)) == 1:
            table = table.append_column(key, pa.repeat(values[0], len(table)))
        elif link and len(facts[link]) == len(values):
            own = pc.index_in(trimmed(as_text(table[link])), pa.array(facts[link]))
            table = table.append_column(key, pa.array(values).take(own).fill_null(""))
        elif not is_wanted:
            raise InputError("its titles give more than one time zone", "Give each its own file", cells.path)
    return replace(cells, columns=table)


def as_stated(fields: Mapping[str, Field], cells: Cells, names: Names) -> tuple[dict[str, Field], list[str]]:
    """The fields with the zones and units that the file states for them, and notes that say so."""
    stated = dict(fields)
    notes: list[str] = []
    temporal = [field for field in fields.values() if field.column.kind in TEMPORAL_KINDS]
    for field in temporal:
        if field.column.kind != "date":
            # A time's date, or a call's other times, may carry the zone for it.
            kin = (each for each in temporal if each.column.kind in ("date", "clock"))
            zone = next(filter(None, map(_zone_in_header, (field, *kin))), None)
            stated[field.column.name] = replace(field, zone=zone or _zone_of_file(cells))
    if "time" in stated and _HALF_OF_DAY in (keys := list(map(header_key, cells.headers))):
        times, halves = as_text(stated["time"].cells), as_text(cells.columns[keys.index(_HALF_OF_DAY)])
        clocks = pc.replace_substring_regex(times, r"(?i)\s*[ap]m$", "")
        stated["time"] = replace(stated["time"], cells=pc.binary_join_element_wise(clocks, halves, " "))
    for name, field in fields.items():
        if field.unit is None and unit_of(field.column) not in (None, "time", "share"):
            stated[name] = _with_unit(field, cells, names, notes)
    return stated, notes


def _facts(titles: Sequence[Sequence[str]]) -> dict[str, list[str]]:
    """Names with their values: beside them, after a colon, or in the rows below them."""
    rows = [list(filter(None, (cell.strip(SPACES) for cell in row))) for row in titles]
    facts: dict[str, list[str]] = {}
    for position, row in enumerate(rows):
        if below := _rows_headed_by(row, rows[position + 1 :]):
            facts |= {key: [other[place] for other in below] for place, key in enumerate(row)}
        else:
            facts |= {key: [value] for key, value in _pairs(row) if key not in facts}
    return facts


def _rows_headed_by(row: list[str], following: list[list[str]]) -> list[list[str]]:
    """The rows under ``row``, if it is a header. Two words may as well be a name and its value."""
    below = list(takewhile(lambda other: len(other) == len(row), following))
    if len(row) < 2 or not below or any(re.match(r"\W*\d|.*[:=]", cell) or is_zone(cell) for cell in row):
        return []
    return below if len(row) > 2 or all(re.match(r"\W*\d", cell) for cell in below[0]) else []


def _pairs(cells: Sequence[str]) -> Iterator[tuple[str, str]]:
    for cell, following in zip(cells, (*cells[1:], ""), strict=False):
        if (fact := _FACT.fullmatch(cell[:200])) and (fact[2] or following):
            yield fact[1], fact[2] or following


def _is_zone_header(header: str) -> bool:
    return bool(_OFFSET_HEADER.fullmatch(header_key(header)) or _ZONE_HEADER.fullmatch(header_key(header)))


def _zone_in_header(field: Field) -> StatedZone | None:
    named = [match[0] for match in zones_in(field.header)] or [
        remark for remark in _ZONE_REMARK.findall(field.header) if named_zone(remark, "UTC", 2000) is not None
    ]
    return StatedZone(named[:1], None, "its header") if named else None


def _zone_of_file(cells: Cells) -> StatedZone | None:
    """An offset is exact, so it stands over a name, and a column stands over a title."""
    keys = list(map(header_key, cells.headers))
    for pattern in (_OFFSET_HEADER, _ZONE_HEADER, re.compile("zone")):
        for position in (place for place, key in enumerate(keys) if pattern.fullmatch(key)):
            column = Distinct(cells.columns[position])
            texts = [_as_offset(text, keys[position]) for text in plain(column.texts).to_pylist()]
            if any(texts) and (
                keys[position] != "zone" or all(map(is_zone, filter(None, column.texts.to_pylist())))
            ):
                return StatedZone(texts, column.spread(np.arange(len(texts))), repr(cells.headers[position]))
    return _zone_in_titles(cells)


def _as_offset(text: str, header: str) -> str:
    """A bare number of hours, minutes or seconds as +HH:MM."""
    if not re.fullmatch(r"[+-]?(0|[1-9]\d{0,4})([.,]\d+)?", text):
        return text
    number = abs(float(text.replace(",", ".")))
    is_seconds = header.endswith(("offsets", "seconds")) or number > 14 * 60
    minutes = round(number / 60 if is_seconds else number if number > 14 else number * 60)
    return f"{'-' if text[0] == '-' else '+'}{minutes // 60:02}:{minutes % 60:02}"


def _zone_in_titles(cells: Cells) -> StatedZone | None:
    found = []
    for line in _lines(cells):
        for match in zones_in(line):
            before, is_universal = line[: match.start()], re.match("(?i)utc|gmt", match[0])
            # The time at which a report was printed says nothing of its rows.
            if re.search(r"(?i)(\d:\d\d|\d [ap]m|\bnot( in)?)[\s(]*$", before):
                continue
            if is_universal or re.search(r"(?i)(\bin|\bare|\btimes?|zone|\(|時間)[\s:：]*$", before):
                found.append(match[0])
    names = {name for name in found if "/" in name} or {name.upper().replace("GMT", "UTC") for name in found}
    if len(names) > 1:
        cause = f"its titles name more than one time zone: {', '.join(sorted(names))}"
        raise InputError(cause, "Put the zone of its times in their header, as in Time (UTC)", cells.path)
    return StatedZone(list(names), None, "its title") if names else None


def _lines(cells: Cells) -> Iterator[str]:
    return (" ".join(filter(None, row))[:500] for row in cells.titles)


def _with_unit(field: Field, cells: Cells, names: Names, notes: list[str]) -> Field:
    for header, column in zip(cells.headers, cells.columns.columns, strict=True):
        about = _UNIT_HEADER.fullmatch(header_key(header))
        if not about or not _is_subject(about[1], field, names):
            continue
        units = trimmed(as_text(column))
        different = [unit for unit in units.unique().to_pylist() if unit]
        # A column that is called only "unit" may well hold the train's.
        if different and (about[1] or all(unit_scale(field.column, unit) for unit in different)):
            notes.append(f"{field.header} is in the units that {header!r} gives.")
            texts = plain(trimmed(as_text(field.cells)))
            with_units = pc.if_else(
                pc.match_substring_regex(texts, r"\d$"), pc.binary_join_element_wise(texts, units, " "), texts
            )
            return replace(field, cells=with_units, unit=unit_of(field.column))
    for phrase in (phrase for line in _lines(cells) for phrase in _UNIT_IN_TITLE.finditer(line)):
        if unit_scale(field.column, phrase["unit"]) and _is_subject(phrase["subject"], field, names):
            return replace(field, unit=phrase["unit"])
    return field


def _is_subject(word: str, field: Field, names: Names) -> bool:
    word = word.lower().replace("radii", "radius")
    general = (*_ANY_SUBJECT, *_SUBJECTS.get(unit_of(field.column) or "", "").split())
    matched = (names.match(each) for each in (word, word.removesuffix("s")))
    return word.removesuffix("s") in general or any(
        match and match.column == field.column for match in matched
    )

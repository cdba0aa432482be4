"""Numbers, shares and km, with either decimal mark, thousands separators, units and notations."""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from toras.core.errors import counted
from toras.core.vocabulary import BoolArray, FloatArray
from toras.io.columns import notations
from toras.io.columns.fields import Doubt, Field, Parsed
from toras.io.columns.units import CHAINS, ONE_IN, UNITS, YARDS, spelling, unit_of, unit_scale, unit_zero
from toras.io.table.aliases import FLAG_WORDS
from toras.io.table.cells import matches, substitute, to_floats

NUMBER_KINDS = ("number", "km", "share")

_WITH_UNIT = r"(?s)^(?P<number>.*?[\d.])\s*(?P<unit>[^\d\s.,][^\d]*)?$"
_GROUPED = r"[+-]?[1-9]\d{0,2}"
_EITHER_WAY = _GROUPED + r"[.,]\d{3}"
_HEMISPHERES = {"latitude": "ns", "longitude": "ew"}
_SET_DECIMAL = 'Set reading.decimal to "," or "."'


class Marks(NamedTuple):
    """The decimal mark that the settings state, the one that the file's cells prove, and its delimiter."""

    stated: str | None
    proven: str | None
    delimiter: str


def is_typed(cells: pa.ChunkedArray) -> bool:
    return bool(pa.types.is_float64(cells.type) or pa.types.is_integer(cells.type))


def decimal_mark(fields: Iterable[Field]) -> str | None:
    """The decimal mark that cells such as 0,5 or 1,234.5 prove, if they prove just one."""
    # Coordinates are pasted from maps, with a point, into any table.
    texts = (field for field in fields if not is_typed(field.cells) and field.column.name not in _HEMISPHERES)
    marks = {mark for field in texts for mark in _proven_marks(field.texts)}
    return marks.pop() if len(marks) == 1 else None


def parse_number(field: Field, marks: Marks) -> Parsed:
    """The column's own cells settle its decimal mark first, then the setting, then the rest of the file."""
    if is_typed(field.cells):
        values = field.cells.cast(pa.float64(), safe=False).to_numpy()
        plain = _plain_numbers(field, values)
        parsed = Parsed(
            plain,
            [
                _not_a_number(
                    field, np.isinf(values) if plain is values else np.isnan(plain) & ~np.isnan(values)
                )
            ],
        )
    else:
        parsed = _from_text(field, marks)
    values, notes = parsed.values, list(parsed.notes)
    if field.no_reading and (blank := _is_among(values, field.no_reading)).any():
        count = counted(blank.sum(), "value")
        notes.append(f"{field.header}: took {count}, such as {values[blank][0]:g}, as no reading.")
        values = np.where(blank, np.nan, values)
    scale, zero = _header_scale(field, values), unit_zero(field.unit)
    if (scale != 1 or zero) and field.column.kind != "share":
        notes.append(f"{field.header}: converted from {field.unit} to {unit_of(field.column)}.")
    return Parsed(_scaled(np.round(values - zero, 12) if zero else values, scale), parsed.doubts, notes)


def _from_text(field: Field, marks: Marks) -> Parsed:
    parts = pc.extract_regex(field.texts, _WITH_UNIT)
    numbers, units = (pc.struct_field(parts, name).fill_null("") for name in ("number", "unit"))
    if field.column.name in _HEMISPHERES:  # which never reach a thousand
        numbers = substitute(numbers, r"^([+-]?\d+),(\d+)$", r"\1.\2")
    mark = "." if field.column.name in _HEMISPHERES else decimal_mark([field]) or marks.stated or marks.proven
    values = _plain_numbers(
        field, _in_header_unit(field, to_floats(_with_decimal_point(numbers, mark)), units)
    )
    empty = matches(field.texts, "")
    notes: list[str] = []
    if (np.isnan(values) & ~empty).any():
        noted, notes = _in_notation(field)
        values = np.where(np.isnan(values), noted / _stated_scale(field), values)
    ambiguous, remarks = _thousands(field, numbers, values, mark, marks)
    unreadable = ~np.isfinite(values) & ~empty & ~ambiguous
    cause = f"may have a decimal {'point' if mark == ',' else 'comma'} or a thousands separator"
    doubts = [
        Doubt(
            field.spread(ambiguous),
            cause,
            "Write all numbers one way" if mark else _SET_DECIMAL,
            ambiguous=True,
        ),
        _not_a_number(field, field.spread(unreadable)),
    ]
    return Parsed(field.spread(np.where(ambiguous | unreadable, np.nan, values)), doubts, [*notes, *remarks])


def _thousands(
    field: Field, numbers: pa.Array, values: FloatArray, mark: str | None, marks: Marks
) -> tuple[BoolArray, list[str]]:
    """Which numbers such as 1.350 cannot be settled, and a note on how the others were."""
    if mark is None:
        dotted = numbers.filter(matches(numbers, _GROUPED + r"\.\d{3}"))[: int(marks.delimiter == ";")]
        note = "{}: {} was read with a decimal point. If it marks thousands, set reading.decimal to ','."
        return matches(numbers, _GROUPED + r",\d{3}"), [note.format(field.header, text) for text in dotted]
    grouped = matches(numbers, _GROUPED + re.escape("." if mark == "," else ",") + r"\d{3}")
    # Km are written to three places, so there a number far beyond all others has only the other mark.
    in_km = unit_of(field.column) == "km" and _stated_scale(field) >= 1 and marks.stated != mark
    stray = grouped & in_km & (np.abs(values) > 10 * np.fmax.reduce(np.abs(values[~grouped]), initial=0))
    kind = "commas" if mark == "," else "points"
    first = numbers.filter(grouped & ~stray)[:1]
    return stray, [
        f"{field.header}: {text} was read as thousands, since the file has decimal {kind}." for text in first
    ]


def _plain_numbers(field: Field, values: FloatArray) -> FloatArray:
    """A header may make a notation of plain numbers."""
    unit = spelling(field.unit or "")
    if unit in (CHAINS, YARDS):
        return notations.decimal_miles(np.where(np.isinf(values), np.nan, values), unit)
    if unit == ONE_IN:
        return notations.reciprocal_permille(values)
    sides = _HEMISPHERES.get(field.column.name)
    if sides and re.search(rf"(?i)[(\[](°|deg\w*)? ?({sides[1]}|south|west)[)\]]", field.header):
        return -np.abs(values)
    return values


def _in_notation(field: Field) -> tuple[FloatArray, list[str]]:
    """The values, in the column's own unit, of the texts that are not plain numbers."""
    texts, column = field.texts, field.column
    if column.kind == "km":
        short = matches(texts, r"\d+\s*\+\s*\d\d([.,]\d+)?")
        in_doubt = field.unit in (None, "m") and short.any() and not matches(texts, r".*\+\s*\d{3}.*").any()
        note = f"{field.header} was read as km plus metres. For hundreds of feet, put (ft) after the header."
        return notations.chainage_km(texts, field.unit or ""), [note] * bool(in_doubt)
    if column.name in _HEMISPHERES:
        return _plain_numbers(field, notations.degrees(texts, _HEMISPHERES[column.name])), []
    values = np.full(len(texts), np.nan)
    if unit_of(column) == "permille":
        values = notations.ratio_permille(texts)
        note = f"{field.header}: every gradient was read as rising. Write a falling one as -1 in 80."
        return values, [note] * bool((values > 0).any() and not (values < 0).any())
    if column.kind == "share" and _stated_scale(field) == 1:  # a platform is there, or it is not
        for share, words in FLAG_WORDS.items():
            values[matches(texts, words.replace(" ", "|"))] = float(share)
    return values, []


def _proven_marks(texts: pa.Array) -> set[str]:
    numbers = substitute(texts, r"[^\d.,]+$", "")
    telling = numbers.filter(~matches(numbers, _EITHER_WAY))
    patterns = {
        ".": r"[+-]?([\d,' ]*\.\d+(e[+-]?\d+)?|\d{1,3}(,\d{3}){2,})",
        ",": r"[+-]?([\d.' ]*,\d+(e[+-]?\d+)?|\d{1,3}(\.\d{3}){2,})",
    }
    return {mark for mark, pattern in patterns.items() if matches(telling, pattern).any()}


def _with_decimal_point(numbers: pa.Array, mark: str | None) -> pa.Array:
    separator = "[.'’ ]" if mark == "," else "[,'’ ]"
    grouped = matches(numbers, rf"{_GROUPED}({separator}\d{{3}})+({re.escape(mark or '.')}\d*)?")
    return pc.replace_substring(pc.if_else(grouped, substitute(numbers, separator, ""), numbers), ",", ".")


def _in_header_unit(field: Field, values: FloatArray, units: pa.Array) -> FloatArray:
    """A unit in a cell overrides the header's, which is applied to the whole column afterwards."""
    encoded = units.dictionary_encode()
    names = [unit if unit.strip("°") else None for unit in encoded.dictionary.to_pylist()]
    if not any(names):
        return values
    scales = [
        (unit_scale(field.column, unit) or np.nan) / _stated_scale(field) if unit else 1.0 for unit in names
    ]
    zeros = [unit_zero(unit or field.unit) for unit in names]
    own = encoded.indices.to_numpy()
    return _scaled(values - np.array(zeros)[own], np.array(scales)[own]) + unit_zero(field.unit)


def _stated_scale(field: Field) -> float:
    return unit_scale(field.column, field.unit or "") or 1.0


def _header_scale(field: Field, values: FloatArray) -> float:
    """A spreadsheet shows 0.9 as 90%, so under a header with % it still holds shares."""
    scale = _stated_scale(field)
    if field.column.kind != "share" or scale == 1 or (values > 1).any() or matches(field.texts, ".*%").any():
        return scale
    return 1.0 if ((values > 0) & (values < 1)).any() else scale


def _scaled(values: FloatArray, scale: FloatArray | float) -> FloatArray:
    """Rounded, so that 57% is exactly the 0.57 of a clean file."""
    if np.all(scale == 1):
        return values
    with np.errstate(over="ignore"):
        return np.where(scale == 1, values, np.round(values * scale, 12))


def _is_among(values: FloatArray, codes: Iterable[float]) -> np.ndarray:
    low, high = np.fmin.reduce(values, initial=np.inf), np.fmax.reduce(values, initial=-np.inf)
    return np.isin(values, [code for code in codes if low <= code <= high])


def _not_a_number(field: Field, where: np.ndarray) -> Doubt:
    example = {"km": "12.345 or K12+345", "share": "0.9 or 90%"}.get(field.column.kind, "12.5")
    if field.column.name in _HEMISPHERES:
        example = f"25.04 or 25°02'24\"{_HEMISPHERES[field.column.name][0].upper()}"
    elif field.column.kind == "km" and _stated_scale(field) != 1:
        example = f"a number of {field.unit}"
    unit = unit_of(field.column) if field.column.kind == "number" else None
    remedy = f"Write it as {example}" + (f", in {unit}" if unit in UNITS else "")
    return Doubt(where, "is not a number", remedy)

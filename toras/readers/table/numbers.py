"""Numbers, shares and km, with either decimal mark, thousands separators, units and chainage."""

import re
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from toras.errors import counted
from toras.readers.table.aliases import FLAG_WORDS
from toras.readers.table.cells import matches, substitute
from toras.readers.table.fields import Doubt, Field, Parsed
from toras.readers.table.units import UNITS, unit_of, unit_scale
from toras.vocabulary import FloatArray

NUMBER_KINDS = ("number", "km", "share")

_NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?"
_CHAINAGE = r"(?i)^[a-z]{0,2}\s*(?P<km>\d+)\s*k?\s*\+\s*(?P<m>\d{1,3}(?:[.,]\d+)?)\s*m?$"
_WITH_UNIT = r"(?s)^(?P<number>.*?[\d.])\s*(?P<unit>[^\d\s.,][^\d]*)?$"
_GROUPED = r"[+-]?[1-9]\d{0,2}"
_EITHER_WAY = _GROUPED + r"[.,]\d{3}"


def is_typed(cells: pa.ChunkedArray) -> bool:
    return bool(pa.types.is_float64(cells.type) or pa.types.is_integer(cells.type))


def decimal_mark(fields: Iterable[Field]) -> str | None:
    """The decimal mark that cells such as 0,5 or 1,234.5 prove, if they prove just one."""
    marks = {mark for field in fields if not is_typed(field.cells) for mark in _proven_marks(field.texts)}
    return marks.pop() if len(marks) == 1 else None


def parse_number(field: Field, stated_mark: str | None, likely_mark: str | None) -> Parsed:
    """The column's own cells settle its decimal mark first, then the setting, then the rest of the file."""
    if is_typed(field.cells):
        values = field.cells.cast(pa.float64(), safe=False).to_numpy()
        parsed = Parsed(values, [_not_a_number(field, np.isinf(values))])
    else:
        parsed = _from_text(field, decimal_mark([field]) or stated_mark or likely_mark)
    values, notes = parsed.values, list(parsed.notes)
    if field.no_reading and (blank := _is_among(values, field.no_reading)).any():
        count = counted(blank.sum(), "value")
        notes.append(f"{field.header}: took {count}, such as {values[blank][0]:g}, as no reading.")
        values = np.where(blank, np.nan, values)
    scale = _header_scale(field, values)
    if scale != 1 and field.column.kind != "share":
        notes.append(f"{field.header}: converted from {field.unit} to {unit_of(field.column)}.")
    return Parsed(_scaled(values, scale), parsed.doubts, notes)


def to_floats(texts: pa.Array) -> FloatArray:
    """Plain numbers as floats, and anything else as NaN."""
    numbers = pc.if_else(matches(texts, _NUMBER), texts, None).cast(pa.float64())
    return np.array(numbers.to_numpy(zero_copy_only=False), dtype=np.float64)


def _from_text(field: Field, mark: str | None) -> Parsed:
    parts = pc.extract_regex(field.texts, _WITH_UNIT)
    numbers, units = (pc.struct_field(parts, name).fill_null("") for name in ("number", "unit"))
    values = _scaled(to_floats(_with_decimal_point(numbers, mark)), _cell_scales(field, units))
    if field.column.kind == "km":
        values = np.where(np.isnan(values), _chainage_km(field.texts) / _stated_scale(field), values)
    if field.column.kind == "share" and _stated_scale(field) == 1:  # a platform is there, or it is not
        for share, words in FLAG_WORDS.items():
            values = np.where(matches(field.texts, words.replace(" ", "|")), float(share), values)
    ambiguous = matches(numbers, _GROUPED + r",\d{3}") & (mark is None)
    unreadable = ~np.isfinite(values) & ~matches(field.texts, "") & ~ambiguous
    cause = "may have a decimal comma or a thousands separator"
    doubts = [
        Doubt(field.spread(ambiguous), cause, 'Set reading.decimal to "," or "."'),
        _not_a_number(field, field.spread(unreadable)),
    ]
    grouped = numbers.filter(matches(numbers, _GROUPED + re.escape("." if mark == "," else ",") + r"\d{3}"))
    notes = [f"{field.header}: {text} was read as thousands." for text in grouped[:1] if mark]
    return Parsed(field.spread(np.where(ambiguous | unreadable, np.nan, values)), doubts, notes)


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


def _cell_scales(field: Field, units: pa.Array) -> FloatArray:
    """A unit in a cell overrides the header's, which is applied to the whole column afterwards."""
    encoded = units.dictionary_encode()
    scales = [
        (unit_scale(field.column, unit) or np.nan) / _stated_scale(field) if unit.strip("°") else 1.0
        for unit in encoded.dictionary.to_pylist()
    ]
    return np.array(pa.array(scales, pa.float64()).take(encoded.indices), dtype=np.float64)


def _chainage_km(texts: pa.Array) -> FloatArray:
    parts = pc.extract_regex(texts, _CHAINAGE)
    km, metres = (pc.struct_field(parts, name).fill_null("") for name in ("km", "m"))
    return np.round(to_floats(km) + to_floats(pc.replace_substring(metres, ",", ".")) / 1000, 9)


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
    unit = unit_of(field.column) if field.column.kind == "number" else None
    remedy = f"Write it as {example}" + (f", in {unit}" if unit in UNITS else "")
    return Doubt(where, "is not a number", remedy)

"""The units that a column may be given in. Its own unit is the end of its name."""

import re
import unicodedata
from collections.abc import Mapping

from toras.core.schemas import Column

KM_PER_MILE = 1.609344
# Units in which a plain number is a notation: 12.34 for 12 miles 34 chains, and 80 for 1 in 80.
CHAINS, YARDS, ONE_IN = "miles+chains", "miles+yards", "1in"

_METRES = {
    **dict.fromkeys(("m", "metres", "meters", "公尺"), 1.0),
    **dict.fromkeys(("km", "kilometres", "kilometers", "公里"), 1000.0),
    **dict.fromkeys(("mi", "mile", "miles"), 1000 * KM_PER_MILE),
    **dict.fromkeys(("ft", "feet"), 0.3048),
    **dict.fromkeys(("yd", "yds", "yards"), 0.9144),
    **dict.fromkeys(("ch", "chains"), 20.1168),
    "cm": 0.01,
}
_KMH = {
    **dict.fromkeys(("km/h", "kmh", "kph", "kmph", "km/hr", "公里/小時"), 1.0),
    **dict.fromkeys(("m/s", "mps", "ms", "m/sec", "ms-1", "公尺/秒"), 3.6),
    **dict.fromkeys(("mp/h", "mi/h", "mph"), KM_PER_MILE),
    **dict.fromkeys(("kn", "kt", "kts", "knots"), 1.852),
    "cm/s": 0.036,
    "mm/s": 0.0036,
}
_PERCENT = ("%", "percent", "pct")
_FAHRENHEIT, _KELVIN = ("°f", "f", "degf", "fahrenheit"), ("k", "kelvin")

# For each canonical unit, how many of it make one of each other unit.
UNITS: Mapping[str, Mapping[str, float]] = {
    "km/h": _KMH,
    "m/s": {unit: kmh / 3.6 for unit, kmh in _KMH.items()},
    "km": {
        **{unit: metres / 1000 for unit, metres in _METRES.items()},
        **dict.fromkeys(("mi", "mile", "miles", CHAINS, YARDS), KM_PER_MILE),
    },
    "m": _METRES,
    "mm": {
        **dict.fromkeys(("mm", "毫米", "mm/h", "mm/hr", "millimetres", "millimeters", "l/m2", "kg/m2"), 1.0),
        **dict.fromkeys(("in", "inch", "inches", "in/h", "in/hr"), 25.4),
        "cm": 10.0,
        "0.1mm": 0.1,
    },
    "°C": {
        **dict.fromkeys(("°c", "c", "degc", "celsius", *_KELVIN), 1.0),
        **dict.fromkeys(_FAHRENHEIT, 5 / 9),
    },
    "permille": {
        **dict.fromkeys(("permille", "permil", "‰", "mm/m", ONE_IN), 1.0),
        **dict.fromkeys(_PERCENT, 10.0),
    },
    "min": {"min": 1.0, "minutes": 1.0, "分": 1.0, "s": 1 / 60, "seconds": 1 / 60},
    "time": {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 0.001},  # counted from midnight
    "share": {"share": 1.0, "0-1": 1.0, **dict.fromkeys(_PERCENT, 0.01)},
}
_SUFFIXES = {"kmh": "km/h", "ms": "m/s", "c": "°C"}
_ZEROS = {**dict.fromkeys(_FAHRENHEIT, 32.0), **dict.fromkeys(_KELVIN, 273.15)}
_SPELLINGS = {
    CHAINS: re.compile(r"(m|mi|miles?)(\W|and)?(ch|chains?)"),
    YARDS: re.compile(r"(m|mi|miles?)(\W|and)?(yds?|yards?)"),
    ONE_IN: re.compile(r"1(in|:|/)[nx]?"),
}


def unit_of(column: Column) -> str | None:
    if column.kind in ("km", "share", "time"):
        return column.kind
    stem, _, suffix = column.name.rpartition("_")
    suffix = _SUFFIXES.get(suffix, suffix) if stem else suffix
    return suffix if column.kind == "number" and suffix in UNITS else None


def unit_zero(unit: str | None) -> float:
    """What a scale reads where the canonical one reads 0. Only temperatures differ."""
    return _ZEROS.get(spelling(unit or ""), 0.0)


def unit_scale(column: Column, unit: str) -> float | None:
    """What turns a value in ``unit`` into the column's own unit, or None if it cannot measure that column."""
    return UNITS.get(unit_of(column) or "", {}).get(spelling(unit))


def is_unit(text: str) -> bool:
    return any(spelling(text.strip(" ()[]")) in units for units in UNITS.values())


def spelling(unit: str) -> str:
    bare = unicodedata.normalize("NFKC", unit.replace("º", "°")).casefold().replace(" ", "")
    return next((usual for usual, pattern in _SPELLINGS.items() if pattern.fullmatch(bare)), bare)

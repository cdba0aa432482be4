"""The units that a column may be given in. Its own unit is the end of its name."""

import unicodedata
from collections.abc import Mapping

from toras.schemas import Column

_KM_PER_MILE = 1.609344
_METRES = {
    **dict.fromkeys(("m", "metres", "meters", "公尺"), 1.0),
    **dict.fromkeys(("km", "公里"), 1000.0),
    **dict.fromkeys(("mi", "mile", "miles"), 1000 * _KM_PER_MILE),
    **dict.fromkeys(("ft", "feet"), 0.3048),
    **dict.fromkeys(("yd", "yards"), 0.9144),
    "cm": 0.01,
}
_PERCENT = ("%", "percent", "pct")

# For each canonical unit, how many of it make one of each other unit.
UNITS: Mapping[str, Mapping[str, float]] = {
    "km/h": {
        **dict.fromkeys(("km/h", "kmh", "kph", "kmph", "km/hr", "公里/小時"), 1.0),
        **dict.fromkeys(("m/s", "mps"), 3.6),
        "mph": _KM_PER_MILE,
        "cm/s": 0.036,
    },
    "km": {unit: metres / 1000 for unit, metres in _METRES.items()},
    "m": _METRES,
    "mm": {"mm": 1.0, "毫米": 1.0, "mm/h": 1.0, "cm": 10.0, "in": 25.4, "inches": 25.4},
    "permille": {"permille": 1.0, "permil": 1.0, "‰": 1.0, "mm/m": 1.0, **dict.fromkeys(_PERCENT, 10.0)},
    "min": {"min": 1.0, "minutes": 1.0, "分": 1.0, "s": 1 / 60, "seconds": 1 / 60},
    "time": {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 0.001},  # counted from midnight
    "share": {"share": 1.0, "0-1": 1.0, **dict.fromkeys(_PERCENT, 0.01)},
}


def unit_of(column: Column) -> str | None:
    if column.kind in ("km", "share", "time"):
        return column.kind
    suffix = column.name.rpartition("_")[2].replace("kmh", "km/h")
    return suffix if column.kind == "number" and suffix in UNITS else None


def unit_scale(column: Column, unit: str) -> float | None:
    """What turns a value in ``unit`` into the column's own unit, or None if it cannot measure that column."""
    return UNITS.get(unit_of(column) or "", {}).get(_spelling(unit))


def is_unit(text: str) -> bool:
    return any(_spelling(text.strip(" ()[]")) in units for units in UNITS.values())


def _spelling(unit: str) -> str:
    return unicodedata.normalize("NFKC", unit).casefold().replace(" ", "")

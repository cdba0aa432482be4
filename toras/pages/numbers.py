"""Numbers and times as people read them. A missing value is a dash, never 0."""

import datetime as dt
import math
from typing import Any

import pandas as pd

__all__ = ["clock", "day", "km", "missing", "moment", "number", "percent", "significant"]

DASH = "—"
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def missing(value: Any) -> bool:
    return value != value if type(value) in (int, float) else bool(pd.isna(value))


def number(value: float | None, decimals: int = 0, signed: bool = False) -> str:
    """``12,345.68``, with a true minus sign."""
    if value is None or missing(value):
        return DASH
    return f"{value:{'+' if signed else ''}z,.{decimals}f}".replace("-", "−").replace("inf", "∞")


def km(value: float | None, decimals: int = 1) -> str:
    return DASH if value is None or missing(value) else f"{value:z.{decimals}f}".replace("-", "−")


def percent(share: float | None, decimals: int = 0, signed: bool = False) -> str:
    """A share as ``35%``. One that is not quite none or all is ``<1%`` or ``>99%``."""
    if share is None or missing(share):
        return DASH
    least, shown = 10.0**-decimals, round(share * 100, decimals)
    if share > 0 and shown == 0:
        return f"<{number(least, decimals)}%"
    if share < 1 and shown == 100:
        return f">{number(100 - least, decimals)}%"
    return f"{number(share * 100, decimals, signed)}%"


def significant(value: float | None, digits: int = 3) -> str:
    """``0.0123`` or ``1,230``, and ``3.41×10⁻⁴`` where plain digits would be hard to count."""
    if value is None or missing(value) or value == 0 or math.isinf(value):
        return number(value)
    mantissa, power = f"{value:.{digits - 1}e}".split("e")
    exponent = int(power)
    if -3 <= exponent < 7:
        return number(round(value, digits - 1 - exponent), max(digits - 1 - exponent, 0))
    return f"{mantissa.replace('-', '−')}×{power_of_ten(exponent)}"


def power_of_ten(exponent: int) -> str:
    return f"10{str(exponent).translate(_SUPERSCRIPT)}"


def clock(time: dt.datetime | None, since: dt.date | None = None) -> str:
    """``00:20``, or ``00:20 +1`` on the day after ``since``."""
    if time is None or missing(time):
        return DASH
    days = (time.date() - since).days if since else 0
    return f"{time.hour:02}:{time.minute:02}" + (f"\N{NO-BREAK SPACE}{days:+}" if days else "")


def day(date: dt.date | None) -> str:
    return _formatted(date, "%Y-%m-%d")


def moment(time: dt.datetime | None) -> str:
    return _formatted(time, "%Y-%m-%d %H:%M")


def _formatted(time: dt.date | None, pattern: str) -> str:
    return DASH if time is None or missing(time) else time.strftime(pattern)

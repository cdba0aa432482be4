"""Numbers in a trade's own notation: chainage, degrees and minutes, and gradients as 1 in 80.

Each function gives values in the column's own unit, and NaN for a text that is not written so.
"""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from toras.core.vocabulary import FloatArray
from toras.io.columns.units import CHAINS, KM_PER_MILE, UNITS, YARDS, spelling
from toras.io.table.cells import matches, substitute, to_floats

_DECIMAL = r"\d+(?:[.,]\d+)?"
_PLUS = (
    rf"(?P<prefix>[a-z]{{0,2}}|sta\.?)\s*(?P<whole>{_DECIMAL})\s*(?P<k>km?|)\s*\+\s*(?P<part>{_DECIMAL})\s*m?"
)
_MILES_AND = (
    rf"(?P<miles>\d+)\s*(?:m|mi|miles?)\s*(?P<part>{_DECIMAL})\s*(?P<unit>c|ch|chains?|y|yds?|yards?)"
)
_DEGREES = (
    rf"(?P<before>[nsew]?)\s*(?P<sign>[+-]?)(?P<degrees>{_DECIMAL})"
    rf"(?:\s*[°o度: ]\s*(?P<minutes>{_DECIMAL})(?:\s*['′’分: ]\s*(?P<seconds>{_DECIMAL}))?)?"
    r"""[\s°o度'′’"”分秒]*(?P<after>[nsew]?)"""
)
_RATIO = (
    r"(?P<sign>[+-]?)\s*1\s*(?:in|:|/)\s*(?P<run_sign>[+-]?)(?P<run>[\d.,]+)\s*"
    r"\(?(?P<way>r|up|rising|rise|f|down|falling|fall|)\)?"
)
_IN_A_MILE = {YARDS: 1760, CHAINS: 80}
_HEMISPHERES = {"北緯": "N", "南緯": "S", "東經": "E", "西經": "W"}


def chainage_km(texts: pa.Array, unit: str) -> FloatArray:
    """``12+345`` is km and metres. In feet it is hundreds and feet, and in miles it is miles and yards."""
    part = _parts(texts, _PLUS)
    whole, rest = _number(part("whole")), _number(part("part"))
    in_km = np.where((rest < 1000) & ~matches(part("prefix"), r"mp|sta\.?"), whole + rest / 1000, np.nan)
    scale = UNITS["km"].get(spelling(unit), 1.0)
    if scale == UNITS["km"]["ft"]:
        stated = np.where((rest < 100) & (whole % 1 == 0), (100 * whole + rest) * scale, np.nan)
    elif scale in (KM_PER_MILE, UNITS["km"]["chains"], UNITS["km"]["yd"]):
        stated = _miles_and(whole, rest, _IN_A_MILE[CHAINS if "ch" in spelling(unit) else YARDS])
    else:
        stated = in_km
    values = np.where(matches(part("prefix"), ".?k.?") | matches(part("k"), ".+"), in_km, stated)
    part = _parts(texts, _MILES_AND)
    in_a_mile = np.where(matches(part("unit"), "c.*"), _IN_A_MILE[CHAINS], _IN_A_MILE[YARDS])
    named = _miles_and(_number(part("miles")), _number(part("part")), in_a_mile)
    return _tidy(np.where(np.isnan(values), named, values))


def decimal_miles(values: FloatArray, unit: str) -> FloatArray:
    """Under a header of miles and chains, 12.34 is 12 miles 34 chains. Yards take four places: 12.0440."""
    places = {CHAINS: 100, YARDS: 10_000}[spelling(unit)]
    fraction, miles = np.modf(np.abs(values))
    km = _miles_and(miles, np.round(fraction * places, 4), _IN_A_MILE[spelling(unit)])
    return np.asarray(np.sign(values) * km / KM_PER_MILE)


def degrees(texts: pa.Array, hemispheres: str) -> FloatArray:
    """``25°02'30"N`` or ``W 0 7.5``. ``hemispheres`` are the letters for positive and negative."""
    for word, letter in _HEMISPHERES.items():
        texts = pc.replace_substring(texts, word, letter)
    part = _parts(texts, _DEGREES)
    whole, minutes, seconds = (_number(part(name)) for name in ("degrees", "minutes", "seconds"))
    # Only the last part may have a fraction.
    unsound = (
        (minutes >= 60)
        | (seconds >= 60)
        | ((whole % 1 > 0) & (minutes >= 0))
        | ((minutes % 1 > 0) & (seconds >= 0))
    )
    letter = pc.binary_join_element_wise(part("before"), part("after"), "")
    unsound |= ~matches(letter, f"[{hemispheres}]?") | (
        matches(letter, hemispheres[0]) & matches(part("sign"), "-")
    )
    sign = np.where(matches(letter, hemispheres[1]) | matches(part("sign"), "-"), -1, 1)
    values = sign * (whole + np.nan_to_num(minutes) / 60 + np.nan_to_num(seconds) / 3600)
    return _tidy(np.where(unsound, np.nan, values))


def ratio_permille(texts: pa.Array) -> FloatArray:
    """``1 in 80`` rises, and ``-1 in 80`` or ``1:80 F`` falls."""
    part = _parts(texts, _RATIO)
    run = _number(substitute(part("run"), r"^(\d{1,3})[.,](\d{3})$", r"\1\2"))
    negative = matches(part("sign"), "-") | matches(part("run_sign"), "-")
    falls = negative | matches(part("way"), "f.*|down")
    values = np.where(falls, -1, 1) * reciprocal_permille(np.where(run > 0, run, np.nan))
    values[negative & matches(part("way"), "r.*|up")] = np.nan
    return np.where(matches(texts, "level|flat|l|水平"), 0, values)


def reciprocal_permille(run: FloatArray) -> FloatArray:
    """The gradient that climbs 1 in ``run``. Tables write 0 for level."""
    with np.errstate(over="ignore"):
        return _tidy(np.divide(1000, run, out=np.zeros(len(run)), where=run != 0))


def _tidy(values: FloatArray) -> FloatArray:
    """Rounded, so that 12+345 is exactly the 12.345 of a clean file."""
    return values.round(9)


def _miles_and(miles: FloatArray, part: FloatArray, in_a_mile: int | np.ndarray) -> FloatArray:
    return np.where(
        (part < in_a_mile) & (miles == np.floor(miles)), (miles + part / in_a_mile) * KM_PER_MILE, np.nan
    )


def _parts(texts: pa.Array, pattern: str) -> Callable[[str], pa.Array]:
    short = pc.if_else(pc.less(pc.binary_length(texts), 60), texts, "")  # so that no number overflows
    found = pc.extract_regex(short, f"(?i)^{pattern}$")
    return lambda name: pc.struct_field(found, name).fill_null("")


def _number(texts: pa.Array) -> FloatArray:
    return to_floats(pc.replace_substring(texts, ",", "."))

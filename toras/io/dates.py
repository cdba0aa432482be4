"""Dates as people write them, in a cell or in a file's name."""

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

MINGUO_YEAR_0 = 1911
BUDDHIST_YEAR_0 = -543
EXCEL_DAY_0 = dt.date(1899, 12, 30)
# Serial numbers from 1954 to 2119: a number outside them is likelier a mistake than a date.
EXCEL_DAYS = range(20_000, 80_000)
YEARS = range(1800, 2300)
# Thailand's years. Written with two digits, those of our time would also do for the 1960s or the 2060s.
_BUDDHIST_YEARS, _SHORT_BUDDHIST_YEARS = range(2501, 2650), range(50, 75)

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DECORATION = re.compile(
    r"\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|(?<=\d)(st|nd|rd|th)\b|\bof\b"
    r"|\(.\)|(星期|週|周).|中華|民國|西元"
)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_THREE_NUMBERS = re.compile(r"(\d{1,4})\s*[-/. 年]\s*(\d{1,2})\s*[-/. 月]\s*(\d{1,4})\s*[.日]?")
_IN_NAME = re.compile(
    r"(?<!\d)(?:((?:19|20)\d\d|1[0-4]\d)([-_.]?)(\d\d)\2(\d\d)(?:\d{4}|\d{6})?(?!\d)"
    r"|(\d{3,4})年(\d\d?)月(\d\d?))"
)


def date_in_name(path: str | Path) -> dt.date | None:
    """The first date in a file's name, as 20240916, 2024-09-16, 2024_09_16 or Minguo 1130916."""
    for match in _IN_NAME.finditer(unicodedata.normalize("NFKC", Path(path).name)):
        year, month, day = match.group(1, 3, 4) if match[1] else match.group(5, 6, 7)
        if date := _date(_full_year(year), month, day):
            return date
    return None


def same_clocks(zone: str, other: str) -> bool:
    """Whether two time zones agree in winter and in summer, as Europe/Zurich and Europe/Berlin do."""
    days = [dt.datetime(2025, month, 15) for month in (1, 7)]
    try:
        return all(ZoneInfo(zone).utcoffset(day) == ZoneInfo(other).utcoffset(day) for day in days)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        return True  # a name that is no zone says nothing


def clocks_change(zone: str, first: dt.datetime, last: dt.datetime) -> bool:
    """Whether a zone's clocks change between these days, or within two days of them."""
    days = (first + dt.timedelta(days=day) for day in range(-2, (last - first).days + 4))
    return len({ZoneInfo(zone).utcoffset(dt.datetime(day.year, day.month, day.day)) for day in days}) > 1


def date_readings(text: str) -> dict[str, dt.date]:
    """Every date that ``text`` can mean, by the order of its parts. The key is "" where the form tells."""
    if _ISO_DATE.fullmatch(text):
        return {"": date} if (date := _date(int(text[:4]), text[5:7], text[8:])) else {}
    bare = _DECORATION.sub("", text.lower()).strip(" ,()")
    if parts := _THREE_NUMBERS.fullmatch(bare):
        readings = _numbered(*parts.groups(), minguo="民國" in text or "年" in text)
        if "." in bare and readings.get("dmy"):  # wherever dates have dots, the day comes first
            readings = {order: readings.get(order) for order in ("dmy", "buddhist")}
    else:
        readings = {"": _compact(bare) if bare.isdecimal() else _with_month_name(bare)}
    return {order: date for order, date in readings.items() if date}


def possible_orders(readings: Iterable[dict[str, dt.date]]) -> list[str]:
    """The orders that explain the most of a column's dates: one 16/09/2024 settles 03/04/2024."""
    orders = [order for reading in readings for order in reading if order]
    counts = {order: orders.count(order) for order in dict.fromkeys(orders)}
    return [order for order, count in counts.items() if count == max(counts.values())]


def _numbered(first: str, second: str, third: str, *, minguo: bool) -> dict[str, dt.date | None]:
    if len(first) > 2 or minguo:
        return {"": _date(_full_year(first.zfill(3)), second, third)}
    readings = {
        "dmy": _date(_full_year(third), second, first),
        "mdy": _date(_full_year(third), first, second),
    }
    if len(third) <= 2:
        readings["ymd"] = _date(_full_year(first), second, third)
        readings["minguo"] = _date(int(first) + MINGUO_YEAR_0, second, third) if int(first) > 50 else None
        if int(third) in _SHORT_BUDDHIST_YEARS:
            readings["buddhist"] = _date(2500 + int(third), second, first)
    return readings


def _compact(digits: str) -> dt.date | None:
    if len(digits) in (7, 8):
        return _date(_full_year(digits[:-4]), digits[-4:-2], digits[-2:])
    is_serial = len(digits) == 5 and int(digits) in EXCEL_DAYS
    return EXCEL_DAY_0 + dt.timedelta(days=int(digits)) if is_serial else None


def _with_month_name(text: str) -> dt.date | None:
    words, numbers = re.findall(r"[^\W\d]+", text), re.findall(r"\d+", text)
    if len(words) != 1 or words[0][:3] not in _MONTHS or len(numbers) != 2 or max(map(len, numbers)) > 4:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    return _date(_full_year(year), _MONTHS.index(words[0][:3]) + 1, day)


def _full_year(digits: str) -> int:
    year = int(digits)
    if len(digits) == 3:
        return year + MINGUO_YEAR_0 if year < 200 else year
    return year if len(digits) == 4 else year + (2000 if year < 69 else 1900)


def _date(year: int, month: int | str, day: int | str) -> dt.date | None:
    year += BUDDHIST_YEAR_0 if year in _BUDDHIST_YEARS else 0
    try:
        return dt.date(year, int(month), int(day)) if year in YEARS else None
    except ValueError:
        return None

"""Time zones as files name them: UTC+8, -05:00, Europe/Berlin, CET, or LST for local standard time."""

import datetime as dt
import re
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

# A zone with rules, by its name, or a fixed offset from UTC.
Zone = str | dt.timedelta

STANDARD_TIME, LOCAL_TIME = "LST", "local"
# Those that have one meaning among railways.
OFFSET_HOURS = {
    **{"UTC": 0, "GMT": 0, "Z": 0, "WET": 0, "WEST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2, "EET": 2},
    **{"EEST": 3, "MSK": 3, "SAST": 2, "EAT": 3, "WAT": 1, "PKT": 5, "ICT": 7, "WIB": 7, "MYT": 8, "SGT": 8},
    **{"HKT": 8, "AWST": 8, "JST": 9, "KST": 9, "ACST": 9.5, "ACDT": 10.5, "AEST": 10, "AEDT": 11},
    **{"NZST": 12, "NZDT": 13, "BRT": -3, "EST": -5, "EDT": -4, "MST": -7, "MDT": -6, "PDT": -7},
}
# These mean several things, so only the zone in use can say which.
_AMBIGUOUS = ("CST", "CDT", "IST", "BST", "AST", "ADT", "PST")
_CONTINENTS = ("Africa/", "America/", "Asia/", "Europe/", "US/")
_OFFSET = r"([+-])\s?(\d\d?)(?::?(\d\d))?(?!\d)"
_ABBREVIATION = "|".join(name for name in (*OFFSET_HOURS, *_AMBIGUOUS, STANDARD_TIME) if name != "Z")
_IN_TEXT = re.compile(
    r"(?:(?<![A-Za-z])|(?<=(?i:time))|(?<=(?i:stamp)))"
    rf"(?:(?i:utc|gmt)(?: ?{_OFFSET})?|(?i:local standard time|zulu)|{_ABBREVIATION}"
    r"|(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|US|Canada|Etc)"
    r"(?:/[A-Za-z_]+(?:[+-]\d+)?){1,2})(?![A-Za-z])"
)
_WORDS = {
    **dict.fromkeys(("localstandardtime", "localstandard", "standardtime"), STANDARD_TIME),
    **dict.fromkeys(("local", "localtime", "lt", "ldt"), LOCAL_TIME),
    "zulu": "UTC",
    **{zone[0].lower() + "t": f"US/{zone}" for zone in ("EASTERN", "CENTRAL", "MOUNTAIN", "PACIFIC")},
}


def zones_in(text: str) -> list[re.Match[str]]:
    """The names of zones within a header or a title."""
    return [match for match in _IN_TEXT.finditer(text.replace("−", "-")) if is_zone(match[0])]


def is_zone(text: str) -> bool:
    """Whether a text is a zone and nothing else, as the name of a city may be."""
    if not (_IN_TEXT.fullmatch(text) or text.lower() == "local time"):
        return False
    return text in _AMBIGUOUS or named_zone(text, "UTC", 2000) is not None


def named_zone(text: str, local: str, year: int) -> Zone | None:
    """The zone that ``text`` names, for a reader in the zone ``local``, or None if that cannot be told."""
    text = text.strip().replace("−", "-")
    name = _WORDS.get(re.sub(r"[\s_]", "", text.lower()), text.upper())
    if offset := re.fullmatch(rf"(?:UTC|GMT)? ?{_OFFSET}", name):
        hours = int(offset[2]) + int(offset[3] or 0) / 60
        return _fixed_zone(-hours if offset[1] == "-" else hours)
    if name in (LOCAL_TIME, ""):
        return local
    seasons = [dt.datetime(year, month, 15, tzinfo=ZoneInfo(local)) for month in (1, 7)]
    offsets = {season.tzname(): season.utcoffset() or dt.timedelta() for season in seasons}
    if name == STANDARD_TIME:
        return min(offsets.values())
    if name in OFFSET_HOURS:
        return _fixed_zone(OFFSET_HOURS[name])
    if name in _AMBIGUOUS:
        return offsets.get(name)
    if known := _known_zones().get(re.sub(r" (STANDARD )?TIME$", "", name).replace(" ", "_")):
        return known
    within = zones_in(text) if not _IN_TEXT.fullmatch(text) else []  # as in "(UTC+08:00) Taipei"
    return named_zone(within[0][0], local, year) if within else None


def _fixed_zone(hours: float) -> dt.timedelta | None:
    return dt.timedelta(hours=hours) if -12 <= hours <= 14 else None


@cache
def _known_zones() -> dict[str, str]:
    """By name, and by city."""
    names = sorted(name for name in available_timezones() if "/" in name)
    cities = {name.rpartition("/")[2]: name for name in names if name.startswith(_CONTINENTS)}
    return {key.upper(): name for key, name in (*cities.items(), *zip(names, names, strict=True))}

"""Reports often give a speed and its limit, and leave the comparing to the reader."""

import re

_UNIT = r"(?:km/h|kmh|kph|mph|公里)"
_FIGURE = r"(?<![\d.])(\d{1,3}(?:\.\d)?)"
_SPEED = re.compile(rf"{_FIGURE}[ -]?(?:km/h|kmh|kph|mph)|(?:時速|速度|車速)\D{{0,3}}{_FIGURE}公里")
_LIMIT = re.compile(
    rf"{_FIGURE}[ -]?{_UNIT} ?(?:speed |的)?(?:zone|limit|restriction|速限|限速)"
    rf"|(?:limit(?:ed)?|restrict(?:ion|ed)|permitted speed|速限|限速)(?: was| is| of| to|為|每小時|時速)* ?"
    rf"{_FIGURE}[ -]?{_UNIT}"
)


def speed_above_limit(sentence: str) -> re.Match[str] | None:
    """The first speed in a folded sentence that is above every limit that the sentence gives."""
    limits = [_figure(match) for match in _LIMIT.finditer(sentence)]
    speeds = _SPEED.finditer(sentence) if limits else ()
    return next((match for match in speeds if _figure(match) > max(limits)), None)


def _figure(match: re.Match[str]) -> float:
    return float(match[1] or match[2])

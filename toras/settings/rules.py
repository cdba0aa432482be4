"""A railway's own kinds of event. A rule's condition is parsed, and never run as Python."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple, Self

from pydantic import Field, field_validator, model_validator

from toras.core.errors import suggest
from toras.core.events import EventKind, Severity
from toras.core.schemas import FEATURE_KINDS, TRACES
from toras.settings.base import Section

_KMH = {"km/h": 1.0, "kmh": 1.0, "mph": 1.609344, "m/s": 3.6}
_MS2 = {"m/s2": 1.0, "m/s²": 1.0, "m/s^2": 1.0}
_METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "yd": 0.9144}
# Each channel of numbers, with how many of its own unit make one of each other unit.
NUMBER_CHANNELS: Mapping[str, Mapping[str, float]] = {
    **dict.fromkeys(("speed_kmh", "permitted_kmh", "excess_kmh"), _KMH),
    **dict.fromkeys(("acceleration_ms2", "deceleration_ms2"), _MS2),
    "authority_m": _METRES,
}
STATE_CHANNELS: Mapping[str, tuple[str, ...]] = {
    column.name: column.choices or ("0", "1")
    for column in TRACES.columns
    if column.kind in ("choice", "flag") and column.name != "simulated"
}
_COMPARISON = re.compile(r"(\w+)\s*(<=|>=|==|!=|<|>|=)\s*(.+)", re.DOTALL)
_QUANTITY = re.compile(r"([-+]?\d{1,9}(?:\.\d+)?)\s*(\S*)", re.ASCII)


class Comparison(NamedTuple):
    """``value`` is in the channel's own unit, or is a state's position among its choices."""

    channel: str
    operator: str
    value: float


def parse_condition(text: str) -> list[list[Comparison]]:
    """Comparisons joined by ``and`` and ``or``, as alternatives of which each holds all its comparisons.

    >>> parse_condition("speed_kmh > 10 m/s and controller == brake")[0][0]
    Comparison(channel='speed_kmh', operator='>', value=36.0)
    """
    return [
        [_comparison(part.strip()) for part in re.split(r"\band\b", alternative)]
        for alternative in re.split(r"\bor\b", text)
    ]


def _comparison(text: str) -> Comparison:
    if not (match := _COMPARISON.fullmatch(text)):
        raise ValueError(f'{text!r} is not a comparison. Write "speed_kmh > 40", and join such by and, or')
    channel, operator, value = match[1], "==" if match[2] == "=" else match[2], match[3].strip("'\"")
    if channel in NUMBER_CHANNELS:
        return Comparison(channel, operator, _number(channel, value))
    if channel not in STATE_CHANNELS:
        known = [*NUMBER_CHANNELS, *STATE_CHANNELS]
        raise ValueError(
            f"There is no channel {channel}. {suggest(channel, known)}Use one of {', '.join(known)}"
        )
    states = STATE_CHANNELS[channel]
    if operator not in ("==", "!=") or value not in states:
        raise ValueError(f"Compare {channel} by == or != with one of {', '.join(states)}")
    return Comparison(channel, operator, states.index(value))


def _number(channel: str, text: str) -> float:
    units = NUMBER_CHANNELS[channel]
    if not (match := _QUANTITY.fullmatch(text)):
        raise ValueError(
            f"Compare {channel} with a number, such as 40 {next(iter(units))}, and not with {text!r}"
        )
    if match[2] and match[2] not in units:
        raise ValueError(f"{match[2]} is not a unit of {channel}. Use one of {', '.join(units)}")
    return float(match[1]) * units.get(match[2], 1)


class Rule(Section):
    """A kind of event: a condition that holds for some time, at some place."""

    when: str = Field(description='Its condition, such as "speed_kmh > 40 and controller == traction".')
    for_s: float = Field(0, ge=0, description="The condition must hold for this many seconds.")
    at: str | None = Field(None, description="Only at features of this kind, such as platform or tunnel.")
    within_m: float = Field(0, ge=0, description="And up to this far before and after them.")
    route: str | None = Field(None, description="Only on this route.")
    from_km: float | None = Field(None, description="Only between this km and to_km.")
    to_km: float | None = Field(None, description="The other end of that stretch.")
    severity: Severity = Field("low", description="critical, high, medium or low.")
    label: str | None = Field(None, description="Its name on English pages.")
    label_zh: str | None = Field(None, description="Its name on Chinese pages.")

    def kind(self, name: str) -> EventKind:
        return EventKind(name, {"en": self.label or "", "zh-TW": self.label_zh or ""}, self.severity)

    @field_validator("when")
    @classmethod
    def _parses(cls, text: str) -> str:
        parse_condition(text)
        return text

    @field_validator("at")
    @classmethod
    def _known_feature(cls, kind: str | None) -> str | None:
        if kind is not None and kind not in FEATURE_KINDS:
            raise ValueError(f"{suggest(kind, FEATURE_KINDS)}Use one of {', '.join(FEATURE_KINDS)}")
        return kind

    @model_validator(mode="after")
    def _whole_place(self) -> Self:
        if (self.from_km is None) != (self.to_km is None):
            raise ValueError("a stretch needs both from_km and to_km")
        if self.within_m and self.at is None:
            raise ValueError("within_m needs at, the kind of feature that it is measured from")
        return self


def rules_with_no_route(rules: Mapping[str, Rule], routes: Collection[str]) -> dict[str, str]:
    """What to tell of each rule whose route is not among these, by the name of its setting."""
    return {
        f"rules.{name}.route": f"there is no route {rule.route}, so the rule finds nothing. "
        f"{suggest(rule.route, routes)}A route is named after its folder."
        for name, rule in rules.items()
        if rule.route is not None and rule.route not in routes
    }

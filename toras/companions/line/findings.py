"""Faults of placement: what goes wrong even on the error-free run."""

from collections.abc import Iterator
from typing import NamedTuple

from toras.companions.line.engine.motion import TOLERANCE, braking_distance_m, cannot_stop, curve_speed_kmh
from toras.companions.line.engine.run import Passing
from toras.companions.line.items import Item
from toras.companions.line.parameters import LineParameters
from toras.companions.line.result import FindingCode


class Fault(NamedTuple):
    code: FindingCode
    found: float | None = None
    needed: float | None = None


def faults(passing: Passing, parameters: LineParameters) -> Iterator[Fault]:
    check = _CHECKS.get(passing.item.kind)
    return check(passing, parameters) if check else iter(())


def earlier_signs(passing: Passing, kind: str) -> list[Item]:
    """The signs of one kind that this item's restriction has shown so far."""
    return [sign for sign in passing.before.signs_of(passing.item.group) if sign.kind == kind]


def _limit_start(passing: Passing, _: LineParameters) -> Iterator[Fault]:
    limit_kmh, announcements = passing.item.speed_kmh, earlier_signs(passing, "limit_announce")
    if passing.speed_kmh > limit_kmh:
        yield Fault("limit_unattainable", passing.speed_kmh, limit_kmh)
    if not announcements:
        yield Fault("no_announcement", needed=limit_kmh)
    elif announcements[-1].speed_kmh != limit_kmh:
        yield Fault("announcement_mismatch", announcements[-1].speed_kmh, limit_kmh)


def _limit_announce(passing: Passing, parameters: LineParameters) -> Iterator[Fault]:
    highest_kmh = parameters.speed.preannounce_above_kmh
    if passing.speed_kmh > highest_kmh and not earlier_signs(passing, "limit_preannounce"):
        yield Fault("no_preannouncement", passing.speed_kmh, highest_kmh)


def _limit_end(passing: Passing, _: LineParameters) -> Iterator[Fault]:
    if not earlier_signs(passing, "limit_start"):
        yield Fault("never_started")


def _distant_signal(passing: Passing, parameters: LineParameters) -> Iterator[Fault]:
    if cannot_stop(passing.local_kmh, passing.to_main_signal_m, parameters.train):
        needed_m = float(braking_distance_m(passing.local_kmh, 0, parameters.train))
        yield Fault("signal_spacing", passing.to_main_signal_m, needed_m)


def _main_signal(passing: Passing, _: LineParameters) -> Iterator[Fault]:
    if not passing.before.signal_announced:
        yield Fault("no_distant_signal")


def _curve(passing: Passing, parameters: LineParameters) -> Iterator[Fault]:
    assert passing.item.radius_m is not None
    highest_kmh = curve_speed_kmh(passing.item.radius_m, parameters.speed)
    if passing.local_kmh > highest_kmh + TOLERANCE:
        yield Fault("curve_too_fast", passing.local_kmh, highest_kmh)


_CHECKS = {
    "limit_start": _limit_start,
    "limit_announce": _limit_announce,
    "limit_end": _limit_end,
    "distant_signal": _distant_signal,
    "main_signal": _main_signal,
    "curve": _curve,
}

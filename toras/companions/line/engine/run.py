"""The error-free run: a driver who obeys every sign as soon as the brakes allow."""

import math
from collections.abc import Container, Iterator, Sequence
from dataclasses import dataclass, replace

from toras.companions.line.engine.motion import after_braking_kmh, attainable_kmh
from toras.companions.line.items import SPEED_ROWS, Item
from toras.companions.line.parameters import Train


@dataclass(frozen=True, slots=True)
class Orders:
    """What the driver has been told so far. It depends on no later item, so a run can resume from it."""

    line_speed_kmh: int
    signs: tuple[Item, ...]  # of the restrictions that are open, in travel order
    last_speed_row: Item
    speed_there_kmh: int
    signal_announced: bool = False

    @property
    def target_kmh(self) -> int:
        shown = {sign.group: sign.speed_kmh for sign in self.signs}
        return min([self.line_speed_kmh, *shown.values()])

    @property
    def permitted_kmh(self) -> int:
        started = {sign.group: sign.speed_kmh for sign in self.signs if sign.kind == "limit_start"}
        return min([self.line_speed_kmh, *started.values()])

    def signs_of(self, group: int) -> list[Item]:
        return [sign for sign in self.signs if sign.group == group]

    def after(self, item: Item, speed_kmh: int) -> "Orders":
        if item.kind in ("distant_signal", "main_signal"):
            return replace(self, signal_announced=item.kind == "distant_signal")
        if item.kind not in SPEED_ROWS:
            return self
        line_speed, signs = self.line_speed_kmh, self.signs
        if item.kind == "line_speed":
            line_speed, speed_kmh = item.speed_kmh, min(speed_kmh, item.speed_kmh)
        elif item.kind == "limit_end":
            signs = tuple(sign for sign in signs if sign.group != item.group)
        else:
            signs = (*signs, item)
        return Orders(line_speed, signs, item, speed_kmh, self.signal_announced)


@dataclass(frozen=True, slots=True)
class Passing:
    """The error-free train at one item.

    ``speed_kmh`` is what it will have at the next speed row, which may be this item. ``floor_kmh`` is the
    least that it can have here, had it braked ever since the last speed row.
    """

    item: Item
    before: Orders
    after: Orders
    speed_kmh: int
    floor_kmh: float
    to_speed_row_m: float
    to_main_signal_m: float

    @property
    def local_kmh(self) -> float:
        return max(self.speed_kmh, self.floor_kmh)


def drive(items: Sequence[Item], train: Train, orders: Orders | None = None) -> Iterator[Passing]:
    """Pass each item in turn. With ``orders``, the items are a stretch from the middle of a line."""
    to_speed_row = _metres_to_next(items, SPEED_ROWS, items[-1].along_mm)
    to_main_signal = _metres_to_next(items, {"main_signal"}, math.inf)
    before = orders or Orders(items[0].speed_kmh, (), items[0], items[0].speed_kmh)
    ahead_m = 0.0 if items[0].kind in SPEED_ROWS else to_speed_row[0]
    speed = _next_speed(before, before.last_speed_row.metres_to(items[0]) + ahead_m, train)
    for item, speed_row_m, main_signal_m in zip(items, to_speed_row, to_main_signal, strict=True):
        floor = after_braking_kmh(before.speed_there_kmh, before.last_speed_row.metres_to(item), train)
        after = before.after(item, speed)
        yield Passing(item, before, after, speed, float(floor), speed_row_m, main_signal_m)
        if item.kind in SPEED_ROWS:
            speed = _next_speed(after, speed_row_m, train)
        before = after


def _next_speed(orders: Orders, metres: float, train: Train) -> int:
    return int(attainable_kmh(orders.speed_there_kmh, orders.target_kmh, metres, train))


def _metres_to_next(items: Sequence[Item], kinds: Container[str], otherwise_mm: float) -> list[float]:
    metres, next_mm = [], otherwise_mm
    for item in reversed(items):
        metres.append((next_mm - item.along_mm) / 1000)
        if item.kind in kinds:
            next_mm = item.along_mm
    return metres[::-1]

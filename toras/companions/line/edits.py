"""Changes to a layout, and a bench on which they are tried."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

from toras.companions.line.engine.motion import settling_distance_m
from toras.companions.line.engine.run import drive
from toras.companions.line.findings import Fault, faults
from toras.companions.line.items import Item
from toras.companions.line.layout import Line
from toras.companions.line.parameters import LineParameters
from toras.companions.line.result import ENDS, ItemChange

_ALONG = attrgetter("along_mm")


class Edit(NamedTuple):
    old: Item | None
    new: Item


class EditSet(NamedTuple):
    """Edits made for the sake of ``anchor``. Signs at its km stand before it, in the order of the edits."""

    anchor: Item
    edits: tuple[Edit, ...]

    @property
    def first_mm(self) -> int:
        return min(self.anchor.along_mm, *(edit.new.along_mm for edit in self.edits))

    @property
    def last_mm(self) -> int:
        return max(self.anchor.along_mm, *(edit.new.along_mm for edit in self.edits))

    def preceded_by(self, *edits: Edit) -> "EditSet":
        return EditSet(self.anchor, (*edits, *self.edits))

    def apply(self, items: list[Item]) -> None:
        for old, new in self.edits:
            if old and old.along_mm == new.along_mm and old.speed_kmh != new.speed_kmh:
                items[_index(items, old)] = new
                continue
            if old:
                del items[_index(items, old)]
            place = min(bisect_right(items, new.along_mm, key=_ALONG), len(items) - (items[-1].kind in ENDS))
            if new.kind != "limit_end":
                place = min(place, _index(items, self.anchor))
            items.insert(place, replace(new, atp=items[place - 1].atp, terrain=items[place - 1].terrain))

    def changes(self, line: Line) -> Iterator[ItemChange]:
        for old, new in self.edits:
            what = (new.kind, line.km(new), new.speed_kmh or None, old.row if old else None, new.limit_id)
            if old is None:
                yield ItemChange("add", *what)
            if old and old.speed_kmh != new.speed_kmh:
                yield ItemChange("set_speed", *what)
            if old and old.along_mm != new.along_mm:
                yield ItemChange("move", *what)


class Bench:
    """Drives only the stretch that a plan can affect, so a trial costs the same on any length of line."""

    def __init__(self, line: Line, parameters: LineParameters) -> None:
        self.line, self.parameters = line, parameters
        self.run = list(drive(line.items, parameters.train))
        self._reach_mm = settling_distance_m(line.top_speed_kmh, parameters.train) * 1000

    def faults_left(self, plan: EditSet, *others: Item) -> list[tuple[Item, Fault]]:
        """The faults that remain at the plan's anchor, at the items that it places, and at ``others``."""
        items = self.line.items
        first = bisect_left(items, plan.first_mm, key=_ALONG)
        last = bisect_right(items, max([plan.last_mm, *map(_ALONG, others)]) + self._reach_mm, key=_ALONG)
        stretch = list(items[first : last + 1])
        plan.apply(stretch)
        watched = {plan.anchor, *others, *(edit.new for edit in plan.edits)}
        run = drive(stretch, self.parameters.train, self.run[first].before if first else None)
        return [(p.item, fault) for p in run if p.item in watched for fault in faults(p, self.parameters)]


def _index(items: Sequence[Item], item: Item) -> int:
    return items.index(item, bisect_left(items, item.along_mm, key=_ALONG))

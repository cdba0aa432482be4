"""Which route each stretch of a run belongs to.

It is the route in the trace's ``route`` column, else one of its train's routes, else the only route that
fits its km and direction.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from toras.core.vocabulary import BoolArray, IntArray
from toras.railway.route import Route
from toras.traces.intervals import Intervals, changes
from toras.traces.locate.stretches import Stretches, edges_mm
from toras.traces.movement import MM_PER_KM, Movement
from toras.traces.notes import Reason
from toras.traces.samples import UNKNOWN, UNLISTED_ROUTE

_WHOLE_RUN = 0.95  # a route that holds this much of a run fits it, though the run may start in a siding


class Stretch(NamedTuple):
    """Track of one route that a part runs over: from ``low_mm`` on the axis, up to but not ``high_mm``."""

    part: int
    route: int
    low_mm: int
    high_mm: int


def choose_routes(
    movement: Movement, routes: Sequence[Route], calls: pd.DataFrame
) -> tuple[Stretches, list[Reason]]:
    """The stretches, and for each part why the rest of it is left out."""
    choice = _Choice.of(movement, routes, calls)
    fits = choice.allowed & choice.forward & (choice.high_mm - choice.low_mm > 1)
    plain = (fits.sum(axis=1) == 1) & (choice.named.sum(axis=1) <= 1)
    sole = np.nonzero(fits & plain[:, None])
    found = [np.column_stack([*sole, choice.low_mm[sole], choice.high_mm[sole]])]
    reasons = choice.reasons()
    for part in np.flatnonzero(fits.any(axis=1) & ~plain).tolist():
        earlier = np.concatenate(found)
        used = earlier[(earlier[:, 0] < part) & (choice.run[earlier[:, 0]] == choice.run[part]), 1]
        offers = choice.offers(part, np.flatnonzero(fits[part]), used)
        found.append(np.array(_each_once(offers), dtype=np.int64).reshape(-1, 4))
        reasons[part] = reasons[part] if offers else Reason.SEVERAL_ROUTES
    rows = np.concatenate(found)
    parts, route, low_mm, high_mm = rows[np.argsort(rows[:, 2])].T
    return Stretches(
        parts, route, low_mm, high_mm, movement.offset_mm[parts], np.ones(len(parts), dtype=bool)
    ), reasons


@dataclass(frozen=True)
class _Choice:
    """What is known of each part (a row) and each route (a column)."""

    movement: Movement
    routes: Sequence[Route]
    calls: pd.DataFrame
    run: IntArray
    named: BoolArray  # by the route column; a last column stands for names that no route has
    timetabled: BoolArray
    forward: BoolArray  # the part runs in the route's direction
    low_mm: IntArray  # where the part and the route overlap, on the axis
    high_mm: IntArray

    @classmethod
    def of(cls, movement: Movement, routes: Sequence[Route], calls: pd.DataFrame) -> "_Choice":
        parts, samples = movement.parts, movement.samples
        run = samples.run[parts.first]
        named = np.zeros((len(parts), len(routes) + 1), dtype=bool)
        streaks = np.union1d(np.flatnonzero(changes(samples.route)), parts.first)
        streaks = streaks[samples.route[streaks] != UNKNOWN]
        column = np.where(samples.route[streaks] == UNLISTED_ROUTE, len(routes), samples.route[streaks])
        named[np.searchsorted(parts.last, streaks), column] = True
        pairs = calls["run"].to_numpy() * len(routes) + calls["route"].to_numpy()
        timetabled = np.isin(run[:, None] * len(routes) + np.arange(len(routes)), pairs)
        direction = np.array([route.direction for route in routes], dtype=np.int64)
        ends_mm = np.array([edges_mm(route)[[0, -1]] for route in routes], dtype=np.int64).reshape(-1, 2)
        agreement = movement.direction[:, None] * direction
        on_axis_mm = ends_mm * agreement[..., None] + movement.offset_mm[:, None, None]
        low_mm = np.maximum(on_axis_mm.min(axis=2), movement.axis_mm[parts.first, None])
        high_mm = np.minimum(on_axis_mm.max(axis=2), movement.axis_mm[parts.last, None] + 1)
        return cls(movement, routes, calls, run, named, timetabled, agreement > 0, low_mm, high_mm)

    @property
    def allowed(self) -> BoolArray:
        by_train = self.timetabled | ~self.timetabled.any(axis=1, keepdims=True)
        return np.where(self.named.any(axis=1, keepdims=True), self.named[:, :-1], by_train)

    def reasons(self) -> list[Reason]:
        axis_mm, parts = self.movement.axis_mm, self.movement.parts
        over = self.allowed & (self.high_mm - self.low_mm > 1)
        cases = {
            Reason.UNKNOWN_ROUTE: self.named[:, -1],
            Reason.STANDING: axis_mm[parts.first] == axis_mm[parts.last],
            Reason.WRONG_WAY: over.any(axis=1) & ~(over & self.forward).any(axis=1),
            Reason.OFF_ROUTE: np.ones(len(parts), dtype=bool),
        }
        reasons = list(cases)
        return [reasons[first] for first in np.argmax(list(cases.values()), axis=0)]

    def offers(self, part: int, fitting: IntArray, used: IntArray) -> list[Stretch]:
        """The stretches that a part with several routes may take, the best first."""
        offers = [Stretch(part, r, self.low_mm[part, r], self.high_mm[part, r]) for r in fitting]
        if self.named[part].any():
            return self._as_named(offers)
        if self.timetabled[part].any():
            return self._as_timetabled(offers, used)
        return self._only_fit(offers)

    def _as_named(self, offers: list[Stretch]) -> list[Stretch]:
        """Each route where the column names it, and then as far as the samples on either side."""
        movement, part = self.movement, offers[0].part
        first, last = movement.parts.first[part], movement.parts.last[part]
        named, axis_mm = movement.samples.route[first : last + 1], movement.axis_mm[first : last + 1]
        streaks = Intervals.starting_at(changes(named))
        padded_mm = np.concatenate([axis_mm[:1], axis_mm, axis_mm[-1:] + 1])
        return [
            offer._replace(low_mm=max(offer.low_mm, low_mm), high_mm=min(offer.high_mm, high_mm))
            for lows in (padded_mm[streaks.first + 1], padded_mm[streaks.first])
            for route, low_mm, high_mm in zip(
                named[streaks.first], lows, padded_mm[streaks.last + 2], strict=True
            )
            for offer in offers
            if offer.route == route
        ]

    def _as_timetabled(self, offers: list[Stretch], used: IntArray) -> list[Stretch]:
        """The route whose calls best match the part's km, then those that carry on along the same line."""
        movement, part = self.movement, offers[0].part
        calls = self.calls[self.calls["run"] == self.run[part]]
        own_mm = movement.axis_mm[[movement.parts.first[part], movement.parts.last[part]]]

        def rank(offer: Stretch) -> tuple[float, bool, int]:
            on_route = calls[calls["route"] == offer.route]
            ends_km = on_route["km"].to_numpy()[[0, -1]] * movement.direction[part]
            mismatch_km = np.abs(ends_km - (own_mm - movement.offset_mm[part]) / MM_PER_KM).sum()
            return round(mismatch_km), offer.route in used, on_route["call"].min()

        best, *others = sorted(offers, key=rank)
        return [best, *(o for o in others if not _overlap(best, o) or self._same_line(best, o))]

    def _same_line(self, one: Stretch, other: Stretch) -> bool:
        stations = self.routes[one.route].stations, self.routes[other.route].stations
        return not stations[0].merge(stations[1], on=["station", "km"]).empty

    def _only_fit(self, offers: list[Stretch]) -> list[Stretch]:
        """Routes that follow one another, else the only one that holds the whole part."""
        if not any(_overlap(*pair) for pair in combinations(offers, 2)):
            return offers
        movement, part = self.movement, offers[0].part
        length_mm = movement.axis_mm[movement.parts.last[part]] - movement.axis_mm[movement.parts.first[part]]
        whole = [offer for offer in offers if offer.high_mm - offer.low_mm >= _WHOLE_RUN * length_mm]
        return whole if len(whole) == 1 else []


def _overlap(one: Stretch, other: Stretch) -> bool:
    return max(one.low_mm, other.low_mm) < min(one.high_mm, other.high_mm)


def _each_once(offers: list[Stretch]) -> list[Stretch]:
    """Give each piece of track to the first offer that holds it."""
    cuts_mm = sorted({end for offer in offers for end in (offer.low_mm, offer.high_mm)})
    taken: list[Stretch] = []
    for low_mm, high_mm in pairwise(cuts_mm):
        owner = next((offer for offer in offers if offer.low_mm <= low_mm < offer.high_mm), None)
        if owner and taken and (taken[-1].route, taken[-1].high_mm) == (owner.route, low_mm):
            taken[-1] = taken[-1]._replace(high_mm=high_mm)
        elif owner:
            taken.append(owner._replace(low_mm=low_mm, high_mm=high_mm))
    return taken

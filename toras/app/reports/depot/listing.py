"""What the depot knows, listed for each train that passes the place while it holds."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from toras.app.reports.depot.history import Found, LineHistory
from toras.app.reports.depot.notices import stored_notices
from toras.app.reports.depot.places import Place, Places
from toras.app.reports.report import Depot, DepotItem, DepotKind
from toras.app.reports.sources import Sources
from toras.core.errors import InputError, explain
from toras.core.times import epoch_us
from toras.core.vocabulary import IntArray
from toras.io.writing import records
from toras.railway.route import Route, valid_us

_ALWAYS = (np.iinfo(np.int64).min, np.iinfo(np.int64).max)
_FEATURE_FACTS = ["kind", "start_km", "end_km", "speed_kmh", "name", "train_type", "valid_from", "valid_to"]
# Trains of a service date run until well into the next day.
_LONGEST_DAY = dt.timedelta(days=2)


class _Mark(NamedTuple):
    item: DepotItem
    place: Place
    valid_us: tuple[int, int] = _ALWAYS


class DepotListing:
    """Gathers one day's items once. ``warnings`` name what could not be looked up or placed."""

    def __init__(self, sources: Sources) -> None:
        self.warnings: list[str] = []
        self._sources, self._zone = sources, ZoneInfo(sources.settings.timezone)
        self._places, self._unread = Places(sources.routes), list[DepotKind]()
        self._day_us = self._midnight_us(sources.date), self._midnight_us(sources.date + _LONGEST_DAY)
        self._listed = {route.name: _restrictions_and_works(route) for route in sources.routes}
        history = LineHistory(sources)
        self._marks = [
            *(mark for route in sources.routes for mark in self._features(route)),
            *self._looked_up("accident", lambda: self._shared(history.accidents(), both_directions=True)),
            *self._looked_up("serious_event", lambda: self._shared(history.serious_events())),
            *self._looked_up("hot_spot", lambda: self._shared(history.hot_spots())),
            *self._looked_up("notice", self._notices),
        ]

    def of_trains(self, exposure: pd.DataFrame) -> dict[str, Depot]:
        """The depot's knowledge of each run. Ready-made shares that lie on no route get none."""
        if "route" not in exposure or "start_km" not in exposure:
            return {}
        items = self._items_by_train(exposure)
        dated = {name: self._dated(name) for name, listed in self._listed.items() if len(listed)}
        return {
            str(train): Depot(
                items=_in_running_order(items[str(train)]),
                restrictions_dated=min((dated[name] for name in routes if name in dated), default=None),
                restrictions_partial=not dated.keys() >= set(routes),
                unread=tuple(self._unread),
            )
            for train, routes in exposure.groupby("train")["route"].unique().items()
        }

    def _items_by_train(self, exposure: pd.DataFrame) -> dict[str, list[DepotItem]]:
        start_km, end_km = exposure[["start_km", "end_km"]].to_numpy(np.float64).T
        low_km, high_km = np.minimum(start_km, end_km), np.maximum(start_km, end_km)
        enters_us, leaves_us = self._times_us(exposure)
        trains, position = exposure["train"].to_numpy(), exposure.groupby("train").cumcount().to_numpy()
        routes = exposure["route"].to_numpy()
        run, on_route = pd.factorize(trains)[0], exposure.groupby("route").indices
        items, listed_works = defaultdict(list), np.zeros(len(exposure), dtype=bool)

        def add(item: DepotItem, rows: IntArray, within_km: tuple[float, float]) -> None:
            """A shuttle that comes back to the place meets the item anew."""
            breaks = np.flatnonzero((np.diff(position[rows]) != 1) | (np.diff(run[rows]) != 0))
            for first, last in zip([*rows[:1], *rows[breaks + 1]], [*rows[breaks], *rows[-1:]], strict=True):
                where = {
                    "route": routes[first],
                    "position": int(position[first]),
                    "last_position": int(position[last]),
                    "start_km": float(min(max(start_km[first], within_km[0]), within_km[1])),
                    "end_km": float(min(max(end_km[last], within_km[0]), within_km[1])),
                }
                items[trains[first]].append(item.model_copy(update=where))

        for item, place, (from_us, until_us) in dict.fromkeys(self._marks):
            rows = np.asarray(on_route.get(place.route, ()), dtype=np.int64)
            overlap_km = np.minimum(high_km[rows], place.high_km) - np.maximum(low_km[rows], place.low_km)
            there = overlap_km >= 0 if place.low_km == place.high_km else overlap_km > 0
            rows = rows[there & (leaves_us[rows] >= from_us) & (enters_us[rows] < until_us)]
            listed_works[rows] |= item.kind == "works"
            add(item, rows, (place.low_km, place.high_km))
        # Works may also be given as a share of a block, with no name and no dates.
        unlisted = (
            exposure.reindex(columns=["construction"])["construction"].gt(0).to_numpy(bool, na_value=False)
            & ~listed_works
        )
        for own in map(np.asarray, on_route.values()):
            add(DepotItem(kind="works", key="share"), own[unlisted[own]], (-np.inf, np.inf))
        return items

    def _times_us(self, exposure: pd.DataFrame) -> tuple[IntArray, IntArray]:
        """A run with no times may pass at any time of its day."""
        if "time" not in exposure or exposure["time"].isna().any():
            day_us = self._day_us[0], self._midnight_us(self._sources.date + dt.timedelta(days=1)) - 1
            return np.full(len(exposure), day_us[0]), np.full(len(exposure), day_us[1])
        leaves = exposure.get("exit_time", exposure["time"]).fillna(exposure["time"])
        return epoch_us(exposure["time"]), epoch_us(leaves)

    def _features(self, route: Route) -> Iterator[_Mark]:
        listed = self._listed[route.name]
        if listed.empty:
            return
        from_us, until_us = valid_us(listed)
        holds = (from_us < self._day_us[1]) & (until_us > self._day_us[0])
        periods = zip(from_us[holds].tolist(), until_us[holds].tolist(), strict=True)
        for row, period in zip(records(listed[holds]), periods, strict=True):
            end_km = row["start_km"] if row["end_km"] is None else row["end_km"]
            first, last = (row[name] and row[name][:10] for name in ("valid_from", "valid_to"))
            item = DepotItem(
                kind="works" if row["kind"] == "construction" else "restriction",
                key=f"{first}/{row['speed_kmh']}",
                date=first,
                until=last,
                text=row["name"],
                speed_kmh=row["speed_kmh"],
                train_type=row["train_type"],
            )
            own = Place.between(route.name, row["start_km"], end_km)
            yield from (
                _Mark(item, place, period) for place in self._places.shared(own, both_directions=False)
            )

    def _notices(self) -> Iterator[_Mark]:
        for notice in stored_notices(self._sources.workspace):
            period = self._midnight_us(notice.first), self._midnight_us(notice.last) + 86_400 * 10**6
            if notice.withdrawn or period[0] >= self._day_us[1] or period[1] <= self._day_us[0]:
                continue
            item = DepotItem(
                kind="notice", key=notice.notice_id, date=notice.first, until=notice.last, text=notice.text
            )
            try:
                yield from (_Mark(item, place, period) for place in notice.places(self._places))
            except InputError as error:
                self._unread = [*dict.fromkeys([*self._unread, "notice"])]
                self.warnings.append(
                    f"Notice {notice.notice_id} is in no briefing: {error.cause}. Post it anew."
                )

    def _shared(self, found: Found, *, both_directions: bool = False) -> Iterator[_Mark]:
        for item, own in found:
            yield from (
                _Mark(item, place) for place in self._places.shared(own, both_directions=both_directions)
            )

    def _looked_up(self, kind: DepotKind, marks: Callable[[], Iterator[_Mark]]) -> list[_Mark]:
        """Trains need their briefings whatever is wrong with one list. The page says which is missing."""
        try:
            return list(marks())
        except Exception as error:
            self._unread.append(kind)
            self.warnings.append(f"The briefings lack every {kind.replace('_', ' ')}: {explain(error)}")
            return []

    def _dated(self, route: str) -> dt.date:
        """When the route's list was last saved, in whichever form it is kept."""
        folder = self._sources.workspace.routes / route
        saved = max(path.stat().st_mtime for path in [*folder.glob("[Ff]eatures*")] or [folder])
        return dt.datetime.fromtimestamp(saved, self._zone).date()

    def _midnight_us(self, date: dt.date) -> int:
        return round(dt.datetime.combine(date, dt.time(), self._zone).timestamp()) * 10**6


def _restrictions_and_works(route: Route) -> pd.DataFrame:
    """A speed limit with dates is a restriction."""
    if route.features is None:
        return pd.DataFrame()
    features = route.features.reindex(columns=_FEATURE_FACTS)
    is_dated = features["valid_from"].notna() | features["valid_to"].notna()
    return features[features["kind"].eq("construction") | (features["kind"].eq("speed_limit") & is_dated)]


def _in_running_order(items: list[DepotItem]) -> tuple[DepotItem, ...]:
    """An accident or a notice where two routes meet is found on both, and listed once."""
    kept: list[DepotItem] = []
    reached: dict[tuple[str, str], int] = {}
    for item in sorted(items, key=lambda item: (item.position, item.kind, item.key)):
        name = item.kind, item.key
        if item.kind in ("restriction", "works") or item.position > reached.get(name, -2) + 1:
            kept.append(item)
        reached[name] = item.last_position
    return tuple(kept)

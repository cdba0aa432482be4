"""The time since the previous train in the same direction entered the block."""

import datetime as dt
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from toras.core.codes import as_known
from toras.core.times import epoch_us
from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.exposure.context import Context
from toras.railway.legs import legs_on
from toras.railway.passages import passages_of
from toras.railway.route import Route
from toras.railway.strays import possible_traffic
from toras.railway.ways import Ways, find_ways
from toras.settings import Settings
from toras.settings.exposure import ExposureSettings

_US_A_MINUTE = 60e6
_SAME_RUN_WITHIN = pd.Timedelta(hours=12)


@dataclass(frozen=True, eq=False)
class Traffic:
    """All the trains of the railway around some dates, laid on its routes once."""

    ways: Ways
    settings: ExposureSettings

    def passages(self, route: Route) -> pd.DataFrame:
        """Those of every train that runs over the route, as the timetable has them."""
        return passages_of(route, self.ways.pieces[self.ways.runs_over(self._positions[route.name])])

    def headways(self, route: Route, passages: pd.DataFrame) -> pd.DataFrame:
        """The headway columns for ``passages``, which are all those over the route."""
        strays = self._strays[self._strays["route"] == self._positions[route.name]]
        unseen = behind_strays(route, passages, strays, self.settings["headway_min"])
        return headways(passages, self._dates, self.settings, unseen)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {route.name: position for position, route in enumerate(self.ways.railway.routes)}

    @cached_property
    def _dates(self) -> pd.Index:
        return pd.DatetimeIndex(self.ways.legs["date"].unique())

    @cached_property
    def _strays(self) -> pd.DataFrame:
        return possible_traffic(self.ways)


def traffic_around(
    routes: Sequence[Route], timetable: pd.DataFrame, dates: Collection[dt.date], settings: Settings
) -> Traffic:
    """The neighbouring days count too, as headways cross midnight."""
    around = {date + dt.timedelta(days=shift) for date in dates for shift in (-1, 0, 1)}
    return Traffic(
        find_ways(routes, legs_on(timetable, sorted(around), settings.timezone)), settings.exposure
    )


def short_headway(context: Context) -> FloatArray:
    """A headway depends on all the traffic, so the passages bring it with them. See `headways`."""
    return context.passages["headway"].to_numpy(dtype=np.float64)


def headways(
    traffic: pd.DataFrame, known_dates: pd.Index, settings: ExposureSettings, unseen: BoolArray
) -> pd.DataFrame:
    """``headway, headway_min, headway_rough`` for all the passages over one route, on their index.

    ``known_dates`` are the service dates for which there is a timetable. Where a train that is not in
    ``traffic`` may have run just ahead, which ``unseen`` says, only a short headway is known.
    """
    block, time_us = pd.factorize(traffic["block"])[0], epoch_us(traffic["time"])
    ahead = _train_ahead(block, time_us)
    minutes = np.where(ahead >= 0, (time_us - time_us[ahead]) / _US_A_MINUTE, np.nan)
    is_short = minutes < settings["headway_min"]
    is_rough = traffic["leg_km"].to_numpy() > settings.rough_headway_km
    blind = _looks_into_unknown_day(traffic, known_dates, settings["headway_min"])
    return pd.DataFrame(
        {
            "headway": np.where((blind | unseen) & ~is_short, np.nan, is_short),
            "headway_min": np.where(unseen & ~is_short, np.nan, minutes),
            "headway_rough": pd.Series(is_rough | (is_rough[ahead] & (ahead >= 0)), traffic.index, "Int8"),
        },
        index=traffic.index,
    )


def behind_strays(route: Route, traffic: pd.DataFrame, strays: pd.DataFrame, headway_min: float) -> BoolArray:
    """The passages that may closely follow a train with no way, given the route's `possible_traffic`."""
    behind = np.zeros(len(traffic), dtype=bool)
    if strays.empty:
        return behind
    middle_km = (route.edges_km[:-1] + route.edges_km[1:]) / 2
    link_of_block = np.searchsorted(route.along_km(route.stations["km"]), middle_km) - 1
    link = link_of_block[pd.Index(route.blocks["block"]).get_indexer(pd.Index(traffic["block"]))]
    time_us = epoch_us(traffic["time"])
    for number, spans in strays.groupby("link"):
        begun = np.searchsorted(np.sort(spans["from_us"]), time_us, side="right")
        over = np.searchsorted(np.sort(spans["until_us"]), time_us - headway_min * _US_A_MINUTE, side="right")
        behind |= (link == number) & (begun > over)
    return behind


def with_real_times(planned: pd.DataFrame, real: pd.DataFrame) -> tuple[pd.DataFrame, IntArray]:
    """The traffic as it ran, and the position in it of each real passage.

    A real passage replaces the planned one of its train and block that is nearest in time, since a trace
    that starts after midnight does not know its service date. One that was not planned is added.
    """
    real = real.assign(train=as_known(real["train"], planned["train"].unique()))
    position = _nearest_planned(planned, real)
    unplanned = position < 0
    position[unplanned] = len(planned) + np.arange(unplanned.sum())
    real = real[["train", "date", "block", "time"]].set_axis(position).assign(leg_km=0.0)
    kept = planned[real.columns].reset_index(drop=True).drop(index=pd.Index(position[~unplanned]))
    # Two recorders on one train are still one train.
    earliest = real.sort_values("time", kind="stable")
    return pd.concat([kept, earliest[~earliest.index.duplicated()]]).sort_index(), position


def _nearest_planned(planned: pd.DataFrame, real: pd.DataFrame) -> IntArray:
    if planned.empty or real.empty:
        return np.full(len(real), -1)

    def keyed(passages: pd.DataFrame, position: str) -> pd.DataFrame:
        keys = passages[["train", "block"]].astype("str").fillna("")
        columns = {"time_us": epoch_us(passages["time"]), position: np.arange(len(passages))}
        return keys.assign(**columns).sort_values("time_us", kind="stable")

    matched = pd.merge_asof(
        keyed(real, "real"),
        keyed(planned, "planned"),
        on="time_us",
        by=["train", "block"],
        direction="nearest",
        tolerance=_SAME_RUN_WITHIN // pd.Timedelta(microseconds=1),
    )
    return matched.sort_values("real")["planned"].fillna(-1).to_numpy(dtype=np.int64, copy=True)


def _train_ahead(block: IntArray, time_us: IntArray) -> IntArray:
    """The position of the passage before each one, or -1. Trains with equal times are ahead of each other."""
    order = np.lexsort((time_us, block))
    same_block = np.diff(block[order]) == 0
    same_time = same_block & (np.diff(time_us[order]) == 0)
    ahead = np.full(len(order), -1)
    ahead[order[1:][same_block]] = order[:-1][same_block]
    ahead[order[:-1][same_time]] = order[1:][same_time]
    return ahead


def _looks_into_unknown_day(traffic: pd.DataFrame, known_dates: pd.Index, headway_min: float) -> BoolArray:
    """Just after midnight, the train ahead may belong to a day whose timetable is not at hand."""
    since_midnight = traffic["time"].dt.tz_localize(None) - traffic["date"]
    day_before_known = (traffic["date"] - pd.Timedelta(days=1)).isin(known_dates)
    return np.asarray((since_midnight < pd.Timedelta(minutes=headway_min)) & ~day_before_known)

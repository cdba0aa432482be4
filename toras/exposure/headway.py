"""The time since the previous train in the same direction entered the block."""

import numpy as np
import pandas as pd

from toras.codes import as_known
from toras.settings.exposure import ExposureSettings
from toras.times import epoch_us
from toras.vocabulary import BoolArray, IntArray

_US_A_MINUTE = 60e6
_SAME_RUN_WITHIN = pd.Timedelta(hours=12)


def headways(traffic: pd.DataFrame, known_dates: pd.Index, settings: ExposureSettings) -> pd.DataFrame:
    """``headway, headway_min, headway_rough`` for all the passages over one route, on their index.

    ``known_dates`` are the service dates for which there is a timetable.
    """
    block, time_us = pd.factorize(traffic["block"])[0], epoch_us(traffic["time"])
    ahead = _train_ahead(block, time_us)
    minutes = np.where(ahead >= 0, (time_us - time_us[ahead]) / _US_A_MINUTE, np.nan)
    is_short = minutes < settings.headway_min
    is_rough = traffic["leg_km"].to_numpy() > settings.rough_headway_km
    blind = _looks_into_unknown_day(traffic, known_dates, settings.headway_min)
    return pd.DataFrame(
        {
            "headway": np.where(blind & ~is_short, np.nan, is_short),
            "headway_min": minutes,
            "headway_rough": pd.Series(is_rough | (is_rough[ahead] & (ahead >= 0)), traffic.index, "Int8"),
        },
        index=traffic.index,
    )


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

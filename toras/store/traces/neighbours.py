"""Which few of many recordings are worth a close look, so that naming a year's runs takes linear time."""

import numpy as np
import pandas as pd

from toras.core.times import epoch_us
from toras.core.vocabulary import IntArray
from toras.store.traces.recordings import SEPARATOR

_UNSURE, _NONE = -1, -2


class Neighbours:
    """Recordings go by their positions in ``table``. Times are in microseconds."""

    def __init__(self, table: pd.DataFrame, run_gap: pd.Timedelta) -> None:
        self.start, self.end = epoch_us(table["start"]), epoch_us(table["end"])
        self._gap_us, self._longest_us = round(run_gap.total_seconds() * 1e6), (self.end - self.start).max()
        self._in_time = np.argsort(self.start, kind="stable")
        self._starts = self.start[self._in_time]
        self._id = pd.factorize(table["logged_id"])[0]
        self._train, self._vehicle = _codes(table["train"]), _codes(table["vehicle"])

    def before(self, number: int) -> IntArray:
        """Those earlier in the table that lie within the gap of a run, the nearest first."""
        start, end = self.start[number], self.end[number]
        low, high = self._starts.searchsorted(
            [start - self._gap_us - self._longest_us, end + self._gap_us + 1]
        )
        others = self._in_time[low:high]
        gaps_us = np.maximum(self.start[others], start) - np.minimum(self.end[others], end)
        is_near = (others < number) & (gaps_us <= self._gap_us)
        return np.asarray(others[is_near][np.lexsort((others[is_near], gaps_us[is_near]))])

    def not_surely_others(self, number: int, others: IntArray) -> IntArray:
        """Leave out those of another train that share neither the log's id nor a vehicle with this one."""
        train, vehicle = self._train[number], self._vehicle[number]
        if train < 0 or vehicle == _UNSURE:
            return others
        trains, vehicles = self._train[others], self._vehicle[others]
        shares_vehicle = (vehicles == _UNSURE) | ((vehicles == vehicle) & (vehicle != _NONE))
        shares_id = self._id[others] == self._id[number]
        return np.asarray(others[(trains < 0) | (trains == train) | shares_id | shares_vehicle])


def _codes(labels: pd.Series) -> IntArray:
    """A number for each label. Several labels are unsure, and so are those of format 1, which listed none."""
    codes, texts = pd.factorize(labels)
    own = [_UNSURE if SEPARATOR in text else at if text else _NONE for at, text in enumerate(texts)]
    return np.array([*own, _UNSURE])[codes]

"""A stream's trains, in one form whether they are counted or timed one by one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from toras.companions.junction.formulas import occupation_s
from toras.companions.junction.result import Study
from toras.core.vocabulary import FloatArray


@dataclass(frozen=True, eq=False)
class Traffic:
    """The arrays hold one value a movement, or one typical train where ``movements`` is empty."""

    stream_id: str
    trains: float
    speed_kmh: FloatArray
    train_length_m: FloatArray
    protected_share: float
    block_length_m: float
    movements: pd.DataFrame
    from_timetable: bool

    @property
    def timed(self) -> bool:
        return not self.movements.empty

    def occupation_s(self, track_m: float) -> FloatArray:
        return occupation_s(track_m, self.train_length_m, self.speed_kmh)

    def occupancy(self, track_m: float, period_s: float) -> float:
        """The fraction of the period in which this stream occupies a length of track."""
        return self.trains * float(self.occupation_s(track_m).mean()) / period_s if self.trains else 0.0


def traffic_by_stream(study: Study) -> dict[str, Traffic]:
    """Each stream's traffic. Movements replace the stream's own columns, which fill their gaps."""
    streams = {}
    for stream in study.streams.to_dict("records"):
        movements = study.movements[study.movements["stream_id"] == stream["stream_id"]]
        streams[stream["stream_id"]] = Traffic(
            stream_id=stream["stream_id"],
            trains=len(movements) or stream["trains"],
            speed_kmh=_own_or(movements["speed_kmh"], stream["speed_kmh"]),
            train_length_m=_own_or(movements["train_length_m"], stream["train_length_m"]),
            protected_share=float(_own_or(movements["protected"], stream["protected_share"]).mean()),
            block_length_m=stream["block_length_m"],
            movements=movements,
            from_timetable=pd.notna(stream["line"]),
        )
    return streams


def _own_or(own: pd.Series, typical: float) -> FloatArray:
    return own.fillna(typical).to_numpy(dtype=float) if len(own) else np.array([typical], dtype=float)

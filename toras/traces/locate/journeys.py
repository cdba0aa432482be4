"""Which parts of a run are its train's journey.

A vehicle often goes on reporting its last trip id on the way back, and all day. Those journeys are other
trains, whose calls and planned times are not this one's.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from toras.traces.locate.stretches import Stretches
from toras.traces.movement import MM_PER_KM, Movement

_SHUNT_MM, _BEGUN_MM = 2 * MM_PER_KM, 5 * MM_PER_KM


def with_own_journeys(movement: Movement, stretches: Stretches, calls: pd.DataFrame) -> Stretches:
    """A part off the train's routes is another journey. So is all that follows one, or a return to the start.

    A shunting move is neither, and nothing ends a journey that has hardly begun.
    """
    run = movement.samples.run[movement.parts.first[stretches.part]]
    pairs = pd.MultiIndex.from_arrays([run, stretches.route])
    is_timetabled = pairs.isin(pd.MultiIndex.from_frame(calls[["run", "route"]]))
    from_mm, to_mm = stretches.low_mm - stretches.offset_mm, stretches.high_mm - stretches.offset_mm
    reached_mm = pd.Series(to_mm, pairs).groupby(level=[0, 1]).cummax().groupby(level=[0, 1]).shift()
    lengths_mm = {
        "own": (to_mm - from_mm) * is_timetabled,
        "other": (to_mm - from_mm) * ~is_timetabled,
        "again": np.nan_to_num(np.minimum(reached_mm.to_numpy(), to_mm) - from_mm).clip(min=0),
    }
    parts = pd.DataFrame(lengths_mm).groupby([run, stretches.part]).sum()
    elsewhere = (parts["other"] > parts["own"]) & (parts["other"] > _SHUNT_MM)
    has_begun = parts["own"].groupby(level=0).cumsum() - parts["own"] > _BEGUN_MM
    is_over = (has_begun & (elsewhere | (parts["again"] > _SHUNT_MM))).groupby(level=0).cummax()
    is_other = (elsewhere | is_over).droplevel(0).reindex(stretches.part).to_numpy()
    return replace(stretches, as_train=~(is_other & np.isin(run, calls["run"])))

"""The routes' own speed limits, for the runs whose logs have no permitted speed."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from toras.core.vocabulary import IntArray
from toras.railway.limits import BASES as ROUTE_BASES
from toras.railway.limits import limits_at
from toras.railway.route import Route
from toras.traces.intervals import Intervals
from toras.traces.locate.stretches import Stretches
from toras.traces.movement import Movement
from toras.traces.samples import ASSUMED_LIMIT, BASES, UNKNOWN

_BASIS_OF_CODE = np.array([*map(BASES.index, ROUTE_BASES), UNKNOWN], dtype=np.int8)


def with_route_limits(
    movement: Movement,
    stretches: Stretches,
    routes: Sequence[Route],
    train_types: Callable[[IntArray, IntArray], pd.Series],
) -> Movement:
    """Give each such sample the highest limit within its doubt, which may reach onto the next route.

    ``train_types`` gives the type of train for some runs and rows of the trace table.
    """
    samples = movement.samples
    lacking = np.logical_and.reduceat(np.isnan(samples.permitted_kmh), samples.runs.first)
    if not lacking.any():
        return movement
    sample, stretch = _within_doubt(movement, stretches, np.flatnonzero(samples.runs.spread(lacking)))
    along_km = stretches.along_km(routes, stretch, movement.axis_mm[sample])
    types = train_types(samples.run[sample], samples.row[sample])
    kmh, basis = np.empty(len(sample)), np.empty(len(sample), dtype=np.int8)
    for route in np.unique(stretches.route[stretch]):
        on = np.flatnonzero(stretches.route[stretch] == route)
        time_us, doubt_km = samples.time_us[sample[on]], samples.position_doubt_m[sample[on]] / 1000
        found = limits_at(routes[route], along_km[on], time_us, types.iloc[on], doubt_km)
        kmh[on], basis[on] = found.kmh, _BASIS_OF_CODE[found.basis.codes]
    permitted_kmh, bases = samples.permitted_kmh.copy(), samples.basis.copy()
    # The highest is written last, and an unknown one may be the highest of all.
    order = np.argsort(kmh, kind="stable")
    permitted_kmh[sample[order]], bases[sample[order]] = kmh[order], basis[order]
    bases[sample[basis == ASSUMED_LIMIT]] = ASSUMED_LIMIT
    return replace(movement, samples=replace(samples, permitted_kmh=permitted_kmh, basis=bases))


def _within_doubt(movement: Movement, stretches: Stretches, at: IntArray) -> tuple[IntArray, IntArray]:
    """Each of these samples with each stretch of its part on which it may lie."""
    axis_mm, part = movement.axis_mm[at], np.searchsorted(movement.parts.last, at)
    doubt_mm = np.rint(movement.samples.position_doubt_m[at].clip(max=1e6) * 1000).astype(np.int64)
    first = np.maximum(
        np.searchsorted(stretches.high_mm, axis_mm - doubt_mm, "right"), np.searchsorted(stretches.part, part)
    )
    beyond = np.minimum(
        np.searchsorted(stretches.low_mm, axis_mm + doubt_mm, "right"),
        np.searchsorted(stretches.part, part, "right"),
    )
    near = Intervals(first, np.maximum(first, beyond) - 1)
    return near.spread(at), near.members()

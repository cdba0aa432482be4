"""When each train enters and leaves each block, interpolated by km between its timing points."""

import datetime as dt

import numpy as np
import pandas as pd

from toras.exposure.legs import ends_along_km, legs_on, on_route
from toras.route import Route
from toras.settings import Settings
from toras.times import epoch_us
from toras.vocabulary import FloatArray, IntArray


def scheduled_passages(
    route: Route, timetable: pd.DataFrame, date: dt.date, settings: Settings
) -> pd.DataFrame:
    """The passages over ``route`` of every train of one service date. See :func:`passages_of`."""
    return passages_of(route, legs_on(timetable, [date], settings.timezone))


def passages_of(route: Route, legs: pd.DataFrame) -> pd.DataFrame:
    """``train, date, block, time, exit_time, time_basis, leg, leg_km``, run by run in running order.

    A train that starts inside a block enters it when it departs. ``leg`` is the label in ``legs`` of the leg
    on which the block is entered, and ``leg_km`` is that leg's length.
    """
    legs = legs[on_route(route, legs)]
    start_km, end_km = ends_along_km(route, legs)
    leg, block = _pieces(route, start_km, end_km)
    pieces = legs.iloc[leg]
    start_km, length_km = start_km[leg], (end_km - start_km)[leg]
    entry, leaving = (
        _time_at(pieces, (route.edges_km[edge] - start_km) / length_km) for edge in (block, block + 1)
    )
    # A block that holds a station is met on two legs: entered on the first, and left on the second.
    run, label = pieces["run"].to_numpy(), pieces.index.to_numpy()
    enters = np.ones(len(block), dtype=bool)
    enters[1:] = (np.diff(run) != 0) | (np.diff(block) != 0) | (np.diff(label) != 1)
    return pd.DataFrame(
        {
            "train": pieces["train"].array[enters],
            "date": pieces["date"].array[enters],
            "block": route.blocks["block"].array[block[enters]],
            "time": entry[enters],
            "exit_time": leaving[np.roll(enters, -1)],
            "time_basis": pd.Categorical.from_codes(
                pieces["actual"].to_numpy(dtype=np.int8)[enters], pd.Index(["planned", "actual"])
            ),
            "leg": label[enters],
            "leg_km": length_km[enters],
        }
    )


def _pieces(route: Route, start_km: FloatArray, end_km: FloatArray) -> tuple[IntArray, IntArray]:
    """One (leg, block) pair for each block that a leg runs over."""
    inner_edges = route.edges_km[1:-1]
    first = np.searchsorted(inner_edges, start_km, side="right")
    count = np.searchsorted(inner_edges, end_km, side="left") - first + 1
    leg = np.arange(len(first)).repeat(count)
    return leg, first[leg] + np.arange(len(leg)) - (count.cumsum() - count)[leg]


def _time_at(legs: pd.DataFrame, part: FloatArray) -> pd.DatetimeIndex:
    running_us = epoch_us(legs["arrival"]) - epoch_us(legs["departure"])
    elapsed = np.round(running_us * part.clip(0, 1)).astype("timedelta64[us]")
    return pd.DatetimeIndex(legs["departure"]) + pd.TimedeltaIndex(elapsed)

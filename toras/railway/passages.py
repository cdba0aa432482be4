"""When each train enters and leaves each block, interpolated by km between its timing points."""

import datetime as dt

import numpy as np
import pandas as pd

from toras.core.vocabulary import FloatArray, IntArray
from toras.railway.legs import ends_along_km, legs_on
from toras.railway.route import Route
from toras.railway.ways import time_on_leg
from toras.settings import Settings


def scheduled_passages(
    route: Route, timetable: pd.DataFrame, date: dt.date, settings: Settings
) -> pd.DataFrame:
    """The passages over ``route`` of every train of one service date. See :func:`passages_of`."""
    return passages_of(route, legs_on(timetable, [date], settings.timezone))


def passages_of(route: Route, legs: pd.DataFrame) -> pd.DataFrame:
    """``train, date, block, time, exit_time, time_basis, leg, leg_km``, run by run in running order.

    A train that starts inside a block enters it when it departs. ``leg`` is the label in ``legs`` of the leg
    on which the block is entered, and ``leg_km`` is that leg's length, or that of the leg it was cut from.
    """
    start_km, end_km = ends_along_km(route, legs)
    fits = start_km.clip(0) < end_km.clip(max=route.edges_km[-1])
    legs, start_km, end_km = legs[fits], start_km[fits], end_km[fits]
    leg, block = _pieces(route, start_km, end_km)
    pieces = legs.iloc[leg]
    start_km, length_km = start_km[leg], (end_km - start_km)[leg]
    entry, leaving = (
        time_on_leg(pieces, (route.edges_km[edge] - start_km) / length_km).array
        for edge in (block, block + 1)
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
            "leg_km": np.fmax(length_km, np.asarray(pieces.get("leg_km", np.nan)))[enters],
        }
    )


def _pieces(route: Route, start_km: FloatArray, end_km: FloatArray) -> tuple[IntArray, IntArray]:
    """One (leg, block) pair for each block that a leg runs over."""
    inner_edges = route.edges_km[1:-1]
    first = np.searchsorted(inner_edges, start_km, side="right")
    count = np.searchsorted(inner_edges, end_km, side="left") - first + 1
    leg = np.arange(len(first)).repeat(count)
    return leg, first[leg] + np.arange(len(leg)) - (count.cumsum() - count)[leg]

"""How much running the timetable plans, against which the traces are measured."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from toras.railway.route import Route


def scheduled_blocks(calls: pd.DataFrame, routes: Sequence[Route]) -> "pd.Series[int]":
    """For each train, the blocks whose middle it is to pass. ``calls`` has ``train``, ``route``, ``km``."""
    middles = {
        route.name: np.sort(route.blocks[["start_km", "end_km"]].to_numpy().mean(axis=1)) for route in routes
    }
    stretches = calls.groupby(["route", "train"], as_index=False).agg(low=("km", "min"), high=("km", "max"))
    blocks = np.zeros(len(stretches), dtype=np.int64)
    for name, rows in stretches.groupby("route").indices.items():
        low, high = np.searchsorted(middles[str(name)], stretches[["low", "high"]].to_numpy()[rows]).T
        blocks[rows] = high - low
    return pd.Series(blocks).groupby(stretches["train"]).sum()

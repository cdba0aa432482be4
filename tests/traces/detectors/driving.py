"""Runs made from the laws of motion, on a line of 6 km whose middle station has a platform."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tests.traces.helpers import route, trace
from toras.settings import Settings
from toras.traces.locate.itinerary import train_routes
from toras.traces.tagging import tag

TIMETABLE = pd.DataFrame({"train": "1", "station": ["A", "B", "C"]})


def line(*features, mirrored=False):
    """Features are ``(kind, start_km, end_km, name)``. Mirrored, the same line has km that fall from 6."""
    rows = [("platform", 2.4, 2.6, None), ("signal", 4.5, None, "S45"), *features]
    table = pd.DataFrame(rows, columns=["kind", "start_km", "end_km", "name"])
    if mirrored:
        table[["start_km", "end_km"]] = 6 - table[["start_km", "end_km"]]
        return replace(route("line", 6, 0, {"A": 6, "B": 3.5, "C": 0}), features=table)
    return replace(route("line", 0, 6, {"A": 0, "B": 2.5, "C": 6}), features=table)


def run(*stops_km, braking_ms2=0.5, cruise_kmh=78, wait_s=30):
    """From km 0, with a wait at each of ``stops_km``. One braking rate, or one for each stop."""
    metres, speeds = [0.0] * 5, [0.0] * 5
    for stop_km, braking in zip(stops_km, np.broadcast_to(braking_ms2, len(stops_km)), strict=True):
        at = np.linspace(metres[-1], stop_km * 1000, 5000)
        speed = np.sqrt(np.minimum(at - at[0], 2 * braking * (at[-1] - at))).clip(max=cruise_kmh / 3.6)
        time = np.append(0, np.cumsum(2 * np.diff(at) / (speed[1:] + speed[:-1])))
        second = np.arange(1, time[-1] + wait_s)
        metres += list(np.interp(second, time, at))
        speeds += list(np.interp(second, time, speed) * 3.6)
    return trace(len(speeds) - 1, speed_kmh=np.round(speeds, 1)).assign(position_km=np.round(metres) / 1000)


def found(table, on=None, timetable=TIMETABLE, **settings):
    routes = [on or line()]
    calls = None if timetable is None else train_routes(timetable, routes)
    return tag(table, routes, Settings.model_validate(settings), train_routes=calls)


def kinds(result):
    return list(zip(result.events["kind"], result.events["block"], strict=True))

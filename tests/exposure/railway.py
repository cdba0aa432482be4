"""A small railway: stations A, B and C at km 0, 10 and 20, and ten blocks of 2 km."""

import datetime as dt

import numpy as np
import pandas as pd

from toras.exposure.shares import day_exposure
from toras.railway.route import Route
from toras.settings import Settings

DAY = dt.date(2024, 9, 16)
ZONE = "Asia/Taipei"


def route(name="main", stations="ABC", features=None, km=lambda along: along, not_surveyed=(), **shares):
    edges = km(np.arange(0, 10.0 * len(stations) - 9, 2))
    blocks = {"block": [str(n) for n in range(1, len(edges))], "section": name}
    if features is not None:
        features = pd.DataFrame(features or {"kind": [], "start_km": [], "end_km": []})
        features = features.assign(start_km=km(features["start_km"]), end_km=km(features["end_km"]))
    places = {"station": list(stations), "name": list(stations), "km": km(10.0 * np.arange(len(stations)))}
    return Route(
        name,
        pd.DataFrame(blocks | {"start_km": edges[:-1], "end_km": edges[1:]} | shares),
        pd.DataFrame(places | {"latitude": 25.0, "longitude": 121.5}),
        features,
        frozenset(not_surveyed),
    )


def train(number, calls, date=DAY, **columns):
    """``train("1", "A 10:00, B 10:10 10:12")``: a station, its arrival, and its departure if that differs."""
    rows = [call.split() for call in calls.split(",")]
    return pd.DataFrame(
        {
            "train": number,
            "station": [row[0] for row in rows],
            "arrival": clock([row[1] for row in rows]),
            "departure": clock([row[-1] for row in rows]),
            "date": pd.Timestamp(date),
            **columns,
        }
    )


def clock(texts):
    return pd.to_timedelta([text and f"{text}:00" for text in texts])


def at(text):
    return pd.Timestamp(text if "-" in text else f"{DAY} {text}", tz=ZONE)


def exposure(*trains, routes=None, weather=None, date=DAY, settings=None, crew=None):
    """The exposure of the first train among the others."""
    timetable = pd.concat(trains or [train("1", "A 10:00, C 10:20")], ignore_index=True)
    number = timetable["train"][0]
    return day_exposure(routes or [route()], timetable, date, weather, settings or Settings(), [number], crew)

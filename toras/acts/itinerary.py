"""What the timetable says about a run: its routes, where it starts and where it stops."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from toras.codes import as_known
from toras.route import Route

_CALLS = {"train": "str", "date": "datetime64[us]", "call": "int64", "route": "str", "km": "float64"}


def train_routes(timetable: pd.DataFrame, routes: Sequence[Route]) -> pd.DataFrame:
    """Each train's calls at the ends of its legs on ``routes``: ``train, date, call, route, km, stops``.

    ``call`` counts from 0 at the train's first station. An empty date means every day.
    """
    table = timetable.reindex(columns=["train", "date", "station", "passes"]).reset_index(drop=True)
    table = table.astype({"train": "str", "date": "datetime64[us]", "station": "str", "passes": "Int8"})
    trains = table.groupby(["train", "date"], dropna=False, sort=False)
    table = table.assign(call=trains.cumcount(), stops=table["passes"].fillna(0) == 0)
    train = trains.ngroup()
    found = [_no_calls()]
    for route in routes:
        km = table["station"].map(dict(zip(route.stations["station"], route.stations["km"], strict=True)))
        ahead = km.astype("float64").groupby(train)
        on_leg = (ahead.diff() * route.direction > 0) | (ahead.diff(-1) * route.direction < 0)
        found.append(table.assign(route=route.name, km=km)[on_leg][[*_CALLS, "stops"]].astype(_CALLS))
    return pd.concat(found).sort_index(kind="stable").reset_index(drop=True)


def calls_of_runs(runs: pd.DataFrame, calls: pd.DataFrame | None, routes: Sequence[Route]) -> pd.DataFrame:
    """``run, route, call, km, stops``, with runs and routes by position.

    A run takes its train's calls of its own date, else those of every day, else those of the day before,
    whose service may start after midnight.
    """
    calls = _no_calls() if calls is None else calls
    calls = calls.assign(
        route=pd.Index([route.name for route in routes]).get_indexer(pd.Index(calls["route"]))
    )
    calls = calls[calls["route"] >= 0].astype({"date": "datetime64[us]"})
    trains = as_known(runs["train"], calls["train"].unique())
    wanted = runs[["date"]].assign(train=trains, run=np.arange(len(runs)))
    dates = (wanted["date"], pd.Series(pd.NaT, wanted.index), wanted["date"] - pd.Timedelta(days=1))
    choices = [wanted.assign(date=date.dt.as_unit("us"), choice=rank) for rank, date in enumerate(dates)]
    matches = pd.concat(choices).merge(calls, on=["train", "date"])
    best = matches[matches["choice"] == matches.groupby("run")["choice"].transform("min")]
    return best.sort_values(["run", "call", "route"])[["run", "route", "call", "km", "stops"]]


def _no_calls() -> pd.DataFrame:
    return pd.DataFrame(columns=[*_CALLS, "stops"]).astype({**_CALLS, "stops": "bool"})

"""What the timetable says about a run: its routes, where it starts and where it stops."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from toras.core.codes import as_known
from toras.railway.route import Route
from toras.railway.ways import calls_on_ways

_CALLS = {"train": "str", "date": "datetime64[us]", "call": "int64", "route": "str", "km": "float64"}
_OF_TRAIN = ["train_type", "trip_id"]


def train_routes(timetable: pd.DataFrame, routes: Sequence[Route]) -> pd.DataFrame:
    """The stations on each train's way (see `calls_on_ways`), with its ``train_type`` and ``trip_id``."""
    trains = timetable.reindex(columns=["train", "date", *_OF_TRAIN])
    trains = trains.astype({"date": "datetime64[us]", **dict.fromkeys(["train", *_OF_TRAIN], "str")})
    trains = trains.groupby(["train", "date"], dropna=False, as_index=False).first()
    return calls_on_ways(timetable, routes).astype(_CALLS).merge(trains, "left", ["train", "date"])


def with_train_numbers(traces: pd.DataFrame, calls: pd.DataFrame | None) -> pd.DataFrame:
    """A feed of positions names a train by its trip id, where the timetable may have its public number."""
    if calls is None or "trip_id" not in calls or "train" not in traces:
        return traces
    trips = calls[~calls["trip_id"].isin(calls["train"].unique())].dropna(subset="trip_id")
    if trips.empty:
        return traces
    numbers = dict(zip(trips["trip_id"], trips["train"], strict=True))
    return traces.assign(train=traces["train"].astype("category").map(lambda name: numbers.get(name, name)))


def calls_of_runs(runs: pd.DataFrame, calls: pd.DataFrame | None, routes: Sequence[Route]) -> pd.DataFrame:
    """``run, route, call, km, stops, station, train_type``, with runs and routes by position.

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
    columns = ["run", "route", "call", "km", "stops", "station", "train_type"]
    return best.sort_values(["run", "call"], kind="stable").reindex(columns=columns)


def _no_calls() -> pd.DataFrame:
    return pd.DataFrame(columns=[*_CALLS, "stops"]).astype({**_CALLS, "stops": "bool"})

"""Where each train of a day runs, what part of that is not assessed, and how old its weather is."""

import datetime as dt
from collections.abc import Collection

import numpy as np
import pandas as pd

from toras.app.reports.report import Leg, RunCourse
from toras.app.reports.sources import Sources
from toras.core.codes import as_known
from toras.core.vocabulary import FloatArray
from toras.exposure.stations import weather_stations
from toras.io.writing import records
from toras.pages.wording import texts
from toras.railway.legs import legs_on
from toras.railway.route import Route
from toras.railway.runs import AT_STATION_KM, KM_PREFIX, route_of_legs, unassessed_stretches

_ENDS = {"from_station": "first", "to_station": "last", "departure": "first", "arrival": "last"}


def scheduled_runs(sources: Sources, trains: Collection[str]) -> dict[str, Leg]:
    """Each train's run from where it first joins a route to where it last leaves one."""
    legs = legs_on(_calls(sources, trains), [sources.date], sources.settings.timezone)
    runs = legs[route_of_legs(sources.routes, legs) >= 0].groupby("train", as_index=False).agg(_ENDS)
    return {train: legs[0] for train, legs in _named_legs(runs, sources).items()}


def gaps_in_runs(sources: Sources, trains: Collection[str]) -> dict[str, list[Leg]]:
    gaps = unassessed_stretches(sources.routes, _calls(sources, trains), sources.date, sources.settings)
    return _named_legs(gaps, sources)


def given_run(exposure: pd.DataFrame, routes: list[Route]) -> Leg | None:
    """The run that ready-made shares cover, if both of its ends are at stations."""
    first, last = records(exposure.iloc[[0, -1]])
    origin = _station_at(routes, first.get("route"), first.get("start_km"))
    destination = _station_at(routes, last.get("route"), last.get("end_km"))
    if origin is None or destination is None:
        return None
    return Leg(
        origin=origin, destination=destination, departure=first.get("time"), arrival=last.get("exit_time")
    )


def weather_received(exposure: pd.DataFrame, sources: Sources) -> dict[str, dt.datetime]:
    """For each train, when the oldest of the weather values that it uses arrived."""
    passages = exposure.loc[exposure["rain"].notna(), ["train", "route", "block", "time"]]
    if passages.empty:
        return {}
    stations = pd.concat(
        pd.DataFrame(
            {"route": route.name, "block": route.blocks["block"].array, "station": weather_stations(route)}
        )
        for route in sources.routes
    )
    hours = sources.conditions.weather[["station", "time", "received"]].sort_values("time")
    stations["station"] = as_known(stations["station"], hours["station"].unique()).array
    passages = passages.merge(stations).astype({"time": hours["time"].dtype}).sort_values("time")
    used = pd.merge_asof(
        passages, hours, on="time", by="station", direction="forward", allow_exact_matches=False
    )
    # A block may be served by its nearest station, or by a file for everywhere: then any value may be in use.
    anywhere = pd.merge_asof(
        passages,
        hours.groupby("time", as_index=False)["received"].min(),
        on="time",
        direction="forward",
        allow_exact_matches=False,
    )
    received = used["received"].fillna(anywhere["received"]).groupby(used["train"]).min()
    return {row["train"]: row["received"] for row in records(received.reset_index())}


def section_ends(routes: list[Route]) -> dict[tuple[str | None, str], tuple[str | None, str | None]]:
    """The stations at the entry and the exit of each section, by its route and name."""
    ends: dict[tuple[str | None, str], tuple[str | None, str | None]] = {}
    for route in routes:
        spans: dict[str, list[float]] = {}
        for section, start_km, end_km in zip(
            *(route.blocks[name].tolist() for name in ("section", "start_km", "end_km")), strict=True
        ):
            spans.setdefault(section, [start_km, end_km])[1] = end_km
        stations = _stations_at(route, np.ravel(list(spans.values())))
        ends |= {
            (route.name, section): (stations[2 * at], stations[2 * at + 1])
            for at, section in enumerate(spans)
        }
    return ends


def run_courses(exposure: pd.DataFrame, routes: list[Route]) -> dict[str, RunCourse]:
    """Where each train's blocks lie on the earth, for the runs that are wholly on a map."""
    if not {"route", "start_km", "end_km"} <= set(exposure):
        return {}
    ends = np.full((len(exposure), 4), np.nan)
    by_name, ends_km = (
        {route.name: route for route in routes},
        exposure[["start_km", "end_km"]].to_numpy(float),
    )
    for name, rows in exposure.groupby("route").indices.items():
        if route := by_name.get(str(name)):
            points = (route.coordinates(route.along_km(line_km)) for line_km in ends_km[rows].T)
            ends[rows] = np.column_stack([degrees for point in points for degrees in point]).round(4)
    names = exposure["route"].to_numpy()
    return {
        str(train): RunCourse(
            blocks=ends[rows].tolist(),
            credits=tuple(
                dict.fromkeys(one for name in dict.fromkeys(names[rows]) for one in by_name[name].credits)
            ),
        )
        for train, rows in exposure.groupby("train").indices.items()
        if not np.isnan(ends[rows]).any()
    }


def _calls(sources: Sources, trains: Collection[str]) -> pd.DataFrame:
    timetable = sources.conditions.timetable
    return timetable[timetable["train"].isin(list(trains))]


def _named_legs(table: pd.DataFrame, sources: Sources) -> dict[str, list[Leg]]:
    names, t = _station_names(sources), texts("briefing", sources.settings.language)
    legs: dict[str, list[Leg]] = {}
    for row in records(table):
        codes = row["from_station"], row["to_station"]
        origin, destination = (
            names.get(code) or (code if code.startswith(KM_PREFIX) else t("station", code=code))
            for code in codes
        )
        leg = Leg(origin=origin, destination=destination, departure=row["departure"], arrival=row["arrival"])
        legs.setdefault(row["train"], []).append(leg)
    return legs


def _station_names(sources: Sources) -> dict[str, str]:
    """The routes' names, and the timetable's own for stations that are on none."""
    listed = sources.conditions.timetable.reindex(columns=["station", "station_name"]).drop_duplicates()
    names: dict[str, str] = dict(listed.dropna().itertuples(index=False))
    for route in sources.routes:
        own = as_known(listed["station"], route.stations["station"])
        named = listed.assign(station_name=own.map(route.stations.set_index("station")["name"]))
        names.update(named.dropna().itertuples(index=False))
    return names


def _station_at(routes: list[Route], route_name: str | None, km: float | None) -> str | None:
    route = next((route for route in routes if route.name == route_name), None)
    return None if route is None or km is None else _stations_at(route, np.array([km]))[0]


def _stations_at(route: Route, line_km: FloatArray) -> list[str | None]:
    distance_km = np.abs(route.stations["km"].to_numpy(np.float64) - line_km[:, None])
    names = route.stations["name"].to_numpy(object)[distance_km.argmin(axis=1)]
    return [
        name if near else None
        for name, near in zip(names, distance_km.min(axis=1) <= AT_STATION_KM, strict=True)
    ]

"""Exposure tables: every factor's share for each passage of a train through a block."""

import datetime as dt
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from toras.errors import InputError
from toras.exposure.crew import crew_shares
from toras.exposure.headway import headways, with_real_times
from toras.exposure.legs import legs_on
from toras.exposure.light import light_share, night
from toras.exposure.passages import passages_of
from toras.exposure.rain import rain_share, weather_stations
from toras.exposure.runs import route_of_legs
from toras.exposure.track import track_shares
from toras.route import Route
from toras.settings import Settings
from toras.tables import joined_names
from toras.times import epoch_us


def day_exposure(
    routes: Sequence[Route],
    timetable: pd.DataFrame,
    date: dt.date,
    weather: pd.DataFrame | None,
    settings: Settings,
    trains: Collection[str] | None = None,
    crew: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """The exposure of every train of a service date, or of ``trains``, run by run in running order."""
    if not routes:
        raise InputError("there is no route", "Add a route folder, which `toras route import` can make")
    legs = _legs_around(timetable, [date], settings)
    wanted = legs["date"].eq(pd.Timestamp(date)) & (trains is None or legs["train"].isin(list(trains)))
    route_of_leg = np.where(wanted, route_of_legs(routes, legs), -1)
    parts = []
    # With no train at all, the first route still gives the table its columns.
    for position in np.unique(route_of_leg[route_of_leg >= 0]).tolist() or [0]:
        traffic = passages_of(routes[position], legs)
        traffic = traffic.join(headways(traffic, pd.Index(legs["date"].unique()), settings.exposure))
        own = traffic[route_of_leg[traffic["leg"]] == position]
        parts.append(_with_shares(routes[position], own, weather, settings, crew))
    exposure = pd.concat(parts).sort_values("leg", kind="stable", ignore_index=True)
    return exposure.drop(columns=["leg", "leg_km"]).assign(
        time=_whole_seconds(exposure["time"]), exit_time=_whole_seconds(exposure["exit_time"])
    )


def passage_exposure(
    route: Route,
    passages: pd.DataFrame,
    timetable: pd.DataFrame,
    weather: pd.DataFrame | None,
    settings: Settings,
    crew: pd.DataFrame | None = None,
) -> pd.DataFrame:
    """Add the factors to real passages (``train, date, block, time``) over one route, on their index.

    Their times take the place of the planned ones in all headways. A run with no timetable entry counts as
    traffic, but its own headway is unknown: nothing says that the trains around it are all on record.
    """
    dates = [date.date() for date in passages["date"].unique()] or [dt.date.today()]  # none: any day serves
    legs = _legs_around(timetable, dates, settings)
    planned = passages_of(route, legs)
    traffic, position = with_real_times(planned, passages)
    spacing = headways(traffic, pd.Index(legs["date"].unique()), settings.exposure).iloc[position]
    spacing = spacing.set_axis(passages.index)
    spacing.loc[position >= len(planned)] = np.nan
    basis = pd.Categorical(["actual"] * len(passages), ["planned", "actual"])
    timed = passages.assign(
        time_basis=passages.get("time_basis", basis), **{name: spacing[name] for name in spacing.columns}
    )
    return _with_shares(
        route, timed.drop(columns=["leg", "leg_km"], errors="ignore"), weather, settings, crew
    )


def exposure_notes(exposure: pd.DataFrame, routes: Sequence[Route], settings: Settings) -> list[str]:
    """What a reader of one run's exposure should know about how it was made."""
    notes = [f"Passing times are {' and '.join(exposure['time_basis'].unique())}."]
    if rough := exposure["headway_rough"].sum():
        gap = f"timing points are over {settings.exposure.rough_headway_km:g} km apart"
        notes.append(f"The headway is a rough estimate in {rough} of {len(exposure)} blocks, where {gap}.")
    for name in settings.all_factors:
        if unknown := exposure[name].isna().sum():
            notes.append(f"{name} is unknown in {unknown} of {len(exposure)} blocks, and is left empty.")
    for route in routes:
        no_rain = exposure.loc[exposure["route"].eq(route.name) & exposure["rain"].isna(), "block"]
        if silent := sorted(set(weather_stations(route)[route.blocks["block"].isin(no_rain).to_numpy()])):
            notes.append(f"There is no weather for the hours of this run at {', '.join(silent)}.")
        notes += route.cautions
    return notes + [f"{route.name}: {route.note['en']}" for route in routes if "en" in route.note]


def _legs_around(timetable: pd.DataFrame, dates: Collection[dt.date], settings: Settings) -> pd.DataFrame:
    """The neighbouring days count too, as headways cross midnight."""
    around = {date + dt.timedelta(days=shift) for date in dates for shift in (-1, 0, 1)}
    return legs_on(timetable, sorted(around), settings.timezone)


def _with_shares(
    route: Route,
    passages: pd.DataFrame,
    weather: pd.DataFrame | None,
    settings: Settings,
    crew: pd.DataFrame | None,
) -> pd.DataFrame:
    block = pd.Index(route.blocks["block"]).get_indexer(pd.Index(passages["block"]))
    time_us = epoch_us(passages["time"])
    shares = track_shares(route, block, time_us, settings.exposure)
    is_night = night(route, block, time_us)
    shares["light"] = light_share(is_night, shares["tunnel"])
    shares["rain"], rain_basis = rain_share(route, block, time_us, weather, settings.exposure.rain_mm)
    shares |= crew_shares(passages, crew, settings.factors) | {"headway": passages["headway"].to_numpy()}
    exposure = passages.assign(
        route=route.name,
        **{name: route.blocks[name].array[block] for name in ("section", "start_km", "end_km")},
        **shares,
        night=pd.Series(is_night, passages.index).astype("Int8"),
        rain_basis=rain_basis,
        assumed=joined_names({name: np.isnan(shares[name]) for name in settings.all_factors}),
    )
    leading = ["block", "section", *settings.all_factors, "time", "assumed", "route"]
    return exposure[[*leading, *exposure.columns.drop(leading)]]


def _whole_seconds(times: pd.Series) -> pd.Series:
    whole: pd.Series = times - pd.to_timedelta(times.dt.microsecond, unit="us")
    return whole

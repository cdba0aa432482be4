"""Exposure tables: every factor's share for each passage of a train through a block."""

import datetime as dt
from collections.abc import Collection, Sequence
from pkgutil import resolve_name

import numpy as np
import pandas as pd

from toras.core.errors import InputError
from toras.core.factors import BASE_FACTORS, FACTORS
from toras.exposure.context import Context
from toras.exposure.crew import crew_shares
from toras.exposure.headway import Traffic, traffic_around, with_real_times
from toras.exposure.light import night
from toras.exposure.stations import weather_stations
from toras.exposure.track import tunnel
from toras.exposure.weather import rain_basis
from toras.io.writing import joined_names
from toras.railway.route import Route
from toras.settings import Settings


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
    traffic = traffic_around(routes, timetable, [date], settings)
    pieces = traffic.ways.pieces
    wanted = pieces["date"].eq(pd.Timestamp(date)) & (trains is None or pieces["train"].isin(list(trains)))
    route_of_piece = np.where(wanted, traffic.ways.route, -1)
    parts = []
    # With no train at all, the first route still gives the table its columns.
    for position in np.unique(route_of_piece[route_of_piece >= 0]).tolist() or [0]:
        route = routes[position]
        planned = traffic.passages(route)
        own = planned.join(traffic.headways(route, planned))[route_of_piece[planned["leg"]] == position]
        context = Context(route, own, traffic.ways.links, weather, settings.exposure)
        parts.append(_with_shares(context, settings, crew))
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
    traffic: Traffic | None = None,
) -> pd.DataFrame:
    """Add the factors to real passages (``train, date, block, time``) over one route, on their index.

    Their times take the place of the planned ones in all headways. A run with no timetable entry counts as
    traffic, but its own headway is unknown: nothing says that the trains around it are all on record.
    Give the ``traffic`` of the whole railway where there are other routes, or their expresses are missed.
    """
    if traffic is None:
        dates = [date.date() for date in passages["date"].unique()] or [dt.date.today()]  # any day serves
        traffic = traffic_around([route], timetable, dates, settings)
    planned = traffic.passages(route)
    as_run, position = with_real_times(planned, passages)
    spacing = traffic.headways(route, as_run).iloc[position]
    spacing = spacing.set_axis(passages.index)
    spacing.loc[position >= len(planned)] = np.nan
    basis = pd.Categorical(["actual"] * len(passages), ["planned", "actual"])
    timed = passages.assign(
        time_basis=passages.get("time_basis", basis), **{name: spacing[name] for name in spacing.columns}
    )
    timed = timed.drop(columns=["leg", "leg_km"], errors="ignore")
    return _with_shares(Context(route, timed, traffic.ways.links, weather, settings.exposure), settings, crew)


def exposure_notes(exposure: pd.DataFrame, routes: Sequence[Route], settings: Settings) -> list[str]:
    """What a reader of one run's exposure should know about how it was made."""
    notes = [f"Passing times are {' and '.join(exposure['time_basis'].unique())}."]
    if rough := exposure["headway_rough"].sum():
        gap = f"timing points are over {settings.exposure.rough_headway_km:g} km apart"
        notes.append(f"The headway is a rough estimate in {rough} of {len(exposure)} blocks, where {gap}.")
    for name in exposure.columns.intersection(list(settings.all_factors)):
        if unknown := exposure[name].isna().sum():
            notes.append(f"{name} is unknown in {unknown} of {len(exposure)} blocks, and is left empty.")
    for route in routes:
        no_rain = exposure.loc[exposure["route"].eq(route.name) & exposure["rain"].isna(), "block"]
        if silent := sorted(set(weather_stations(route)[route.blocks["block"].isin(no_rain).to_numpy()])):
            notes.append(f"There is no weather for the hours of this run at {', '.join(silent)}.")
        notes += route.cautions
    # Imported routes all have the same note, which is said once.
    for text in dict.fromkeys(route.note["en"] for route in routes if "en" in route.note):
        notes.append(f"{', '.join(route.name for route in routes if route.note.get('en') == text)}: {text}")
    return notes


def _with_shares(context: Context, settings: Settings, crew: pd.DataFrame | None) -> pd.DataFrame:
    route, passages = context.route, context.passages
    declared = {name: resolve_name(str(factor.share))(context) for name, factor in FACTORS.items()}
    shares = {name: share for name, share in declared.items() if share is not None}
    shares |= crew_shares(passages, crew, settings.factors)
    required = [*BASE_FACTORS, *settings.factors]
    exposure = passages.assign(
        route=route.name,
        **{name: route.blocks[name].array[context.block] for name in ("section", "start_km", "end_km")},
        tunnel=tunnel(context),
        **shares,
        night=pd.Series(night(context), passages.index).astype("Int8"),
        rain_basis=rain_basis(context),
        assumed=joined_names({name: np.isnan(shares[name]) for name in required}),
    )
    leading = ["block", "section", *required, "time", "assumed", "route"]
    return exposure[[*leading, *exposure.columns.drop(leading)]]


def _whole_seconds(times: pd.Series) -> pd.Series:
    whole: pd.Series = times - pd.to_timedelta(times.dt.microsecond, unit="us")
    return whole

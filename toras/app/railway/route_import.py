"""A route folder from an outside description of a line, or from the route in the other direction."""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from toras.app.railway.route_files import write_route
from toras.core.errors import InputError
from toras.core.factors import TRACK_SHARES
from toras.core.vocabulary import FloatArray, Language
from toras.io.columns.checks import LONGEST_LINE_KM
from toras.io.source import Source, open_source
from toras.pages.wording import texts
from toras.railway.readers.gtfs.feed import is_gtfs
from toras.railway.readers.gtfs.line import survey_gtfs
from toras.railway.readers.railml.line import is_railml, survey_railml
from toras.railway.readers.route import Inspection, inspect_route, read_route
from toras.railway.readers.survey import Feature, Station, Survey, as_table
from toras.railway.readers.ttobench import is_ttobench, survey_ttobench
from toras.railway.readers.tying import tied_course
from toras.railway.route import Route
from toras.settings import Settings

_RECOGNISERS = {"gtfs": is_gtfs, "railml": is_railml, "ttobench": is_ttobench}
_LANGUAGES: tuple[Language, ...] = ("en", "zh-TW")


def survey_line(
    path: Path,
    settings: Settings,
    *,
    file_format: str | None = None,
    train: str | None = None,
    track: str | None = None,
    down: bool = False,
) -> Survey:
    """``train`` chooses the line of a GTFS feed, and ``track`` and ``down`` that of a railML file."""
    source = open_source(path, settings.reading)
    name = _format_of(source, file_format)
    if (train and name != "gtfs") or ((track or down) and name != "railml"):
        cause = f"it is read as {name}, but --train is for GTFS, and --track and --down are for railML"
        raise InputError(cause, "Leave the option out. `toras route reverse` gives the other direction", path)
    if name == "gtfs":
        return survey_gtfs(source, settings, train)
    return (
        survey_railml(source, settings, track, down=down)
        if name == "railml"
        else survey_ttobench(source, settings)
    )


def import_route(survey: Survey, block_m: float, out: Path, settings: Settings) -> Inspection:
    write_route(surveyed_route(survey, block_m), out)
    return inspect_route(out, settings)


def reverse_route(folder: Path, out: Path, settings: Settings) -> Inspection:
    write_route(reversed_route(read_route(folder, settings)), out)
    return inspect_route(out, settings)


def surveyed_route(survey: Survey, block_m: float) -> Route:
    """Blocks run from signal to signal. With no signals, each section is cut evenly, near ``block_m``."""
    stations = as_table(survey.stations, Station._fields)
    features = as_table(survey.features, Feature._fields)
    if not (length_km := stations["km"].max() - stations["km"].min()) or length_km > LONGEST_LINE_KM:
        raise InputError(
            f"the line comes to {length_km:,.0f} km", "Check the source's positions and their unit"
        )
    signals_km = _between(np.round(survey.signals_km, 6), stations["km"].to_numpy())
    edges_km = signals_km if len(signals_km) > 2 else _even_edges(stations["km"].unique(), block_m)
    known = survey.surveyed | ({"signal_density"} if len(signals_km) > 2 else set())
    note = {} if "signal_density" in known else _in_each_language("cut_blocks", length=f"{block_m:,.0f}")
    route = Route("", _blocks(edges_km, stations), stations, features, frozenset(TRACK_SHARES) - known, note)
    if survey.line is None:
        return route
    places = stations[["latitude", "longitude"]].to_numpy()
    return replace(route, geometry=tied_course(survey.line, places, route.along_km(stations["km"])))


def reversed_route(route: Route) -> Route:
    """The same track the other way. Signals differ by direction, and downhill shares cannot be turned."""
    blocks = _turned(route.blocks).iloc[::-1].drop(columns=["steep_grade", "signal_density"], errors="ignore")
    names = {*route.stations["name"], *route.stations["station"], *route.stations.get("local_name", ())}
    blocks["section"] = blocks["section"].map(lambda section: _turned_name(section, names))
    features = None if route.features is None else _turned(route.features)
    unknown = {"signal_density", *({"steep_grade"} & set(route.blocks.columns))}
    added = _in_each_language("reversed", name=route.name)
    note = {language: f"{route.note.get(language, '')} {text}".strip() for language, text in added.items()}
    stations = route.stations.iloc[::-1]
    return replace(
        route,
        blocks=blocks,
        stations=stations,
        features=features,
        not_surveyed=route.not_surveyed | unknown,
        note=note,
        imported=False,
    )


def _format_of(source: Source, name: str | None) -> str:
    name = name or next((each for each, recognises in _RECOGNISERS.items() if recognises(source)), None)
    if name not in _RECOGNISERS:
        cause = (
            f"routes have no format {name!r}"
            if name
            else "it is not a GTFS feed, railML 2 or a TTOBench track"
        )
        remedy = f"Give one of {', '.join(_RECOGNISERS)}. Tables of blocks and stations need no import"
        raise InputError(cause, remedy, source.path)
    return name


def _between(signals_km: FloatArray, stations_km: FloatArray) -> FloatArray:
    """The first station, the signals on the way in running order, and the last station."""
    first, last = stations_km[0], stations_km[-1]
    inside = np.unique(
        signals_km[(signals_km > min(first, last) + 0.001) & (signals_km < max(first, last) - 0.001)]
    )
    return np.concatenate([[first], inside if last > first else inside[::-1], [last]])


def _even_edges(stations_km: FloatArray, block_m: float) -> FloatArray:
    cuts = (
        np.linspace(start, end, max(1, round(abs(end - start) * 1000 / block_m)), endpoint=False)
        for start, end in pairwise(stations_km)
    )
    return np.concatenate([*cuts, stations_km[-1:]]).round(6)


def _blocks(edges_km: FloatArray, stations: pd.DataFrame) -> pd.DataFrame:
    """A block belongs to the section that holds its middle."""
    sections = np.array([f"{first}-{second}" for first, second in pairwise(stations["name"])])
    middles_km = np.abs((edges_km[:-1] + edges_km[1:]) / 2 - edges_km[0])
    section = np.searchsorted(np.abs(stations["km"] - edges_km[0]), middles_km, side="right") - 1
    names = np.arange(1, len(edges_km)).astype(str)
    return pd.DataFrame(
        {"block": names, "section": sections[section], "start_km": edges_km[:-1], "end_km": edges_km[1:]}
    )


def _turned(table: pd.DataFrame) -> pd.DataFrame:
    start_km, end_km = table["start_km"], table["end_km"]
    signed = {"grade_permille": 0.0 - table["grade_permille"]} if "grade_permille" in table else {}
    return table.assign(start_km=end_km.fillna(start_km), end_km=start_km.where(end_km.notna()), **signed)


def _turned_name(section: str, stations: set[str]) -> str:
    """Shulin-Banqiao as Banqiao-Shulin, where both parts are stations."""
    for position, mark in enumerate(section):
        first, second = section[:position], section[position + 1 :]
        if mark in "-–~" and first in stations and second in stations:
            return f"{second}{mark}{first}"
    return section


def _in_each_language(key: str, **fields: str) -> dict[Language, str]:
    return {language: texts("route", language)(key, **fields) for language in _LANGUAGES}

"""Where on the routes an accident happened: at its recorded km, or at the stations that its report names."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import pandas as pd

from toras.incidents.investigation.report import read_report
from toras.incidents.text import HAN, fold
from toras.railway.route import Route

PLACE_COLUMNS = ["incident_id", "route", "start_km", "end_km", "stations", "placed_by"]
# "The service from Ashby to Thorne" says where a train ran, and not where anything happened.
_BEFORE_PLACE = re.compile(
    r"(?:\b(?:at|near|in|outside|approaching|entering|leaving|approach to|between"
    r"|(?:north|south|east|west) of) (?:the )?|於|在|進入|行經|通過|接近)$"
)
_AFTER_PLACE = re.compile(r"(?:車?站)?(?:間|內|附近|[東西南北][側方端]|正線)")
_SECOND_OF_PAIR = re.compile(r"(?: station)? and |(?:車?站)?[至與和到及~\-]")


@dataclass(frozen=True)
class _Named:
    name: str
    km: float
    start: int
    end: int


def place_accidents(accidents: pd.DataFrame, routes: Sequence[Route]) -> pd.DataFrame:
    """One row for each accident and each route that it lies on. The words are searched for stations.

    Between two stations, ``start_km`` is the lower km. An accident that cannot be placed has no row.
    """
    texts = accidents["narrative"].fillna("")
    reports = list(map(read_report, texts))
    scenes = accidents.assign(
        narrative=[
            fold(f"{own.title}. {own.text}" if own else text)
            for own, text in zip(reports, texts, strict=True)
        ],
        # Every line has a km 12, and an investigation report may be of any line.
        km_suffices=accidents["route"].notna()
        | pd.Series([len(routes) == 1 and not own for own in reports], accidents.index, bool),
    )
    rows = [row for route in routes for row in _on_route(scenes, route)]
    return pd.DataFrame(rows, columns=PLACE_COLUMNS).astype({"start_km": float, "end_km": float})


def _on_route(accidents: pd.DataFrame, route: Route) -> Iterator[tuple[object, ...]]:
    ends = route.blocks[["start_km", "end_km"]].to_numpy()
    stations = _spellings(route)
    pattern = _any_station(stations)
    columns = ["incident_id", "route", "km", "narrative", "km_suffices"]
    for name, recorded, km, text, km_suffices in accidents[columns].to_numpy():
        if pd.notna(recorded) and recorded != route.name:
            continue
        named = _at_the_scene(text, pattern, stations)
        names, kms = ";".join(own.name for own in named), [own.km for own in named]
        if ends.min() <= km <= ends.max() and (km_suffices or named):
            yield name, route.name, km, km, names, "km"
        elif named:
            yield name, route.name, min(kms), max(kms), names, "stations"


def _spellings(route: Route) -> dict[str, tuple[str, float]]:
    """Each station's name and km, by every way of writing it."""
    stations = route.stations
    return {
        _plain(fold(spelling)): (name, km)
        for column in stations.columns.intersection(["name", "local_name"])
        for spelling, name, km in zip(stations[column], stations["name"], stations["km"], strict=True)
        if isinstance(spelling, str) and spelling.strip()
    }


def _plain(folded: str) -> str:
    return folded.replace("臺", "台")


def _any_station(stations: dict[str, tuple[str, float]]) -> re.Pattern[str]:
    choices = "|".join(map(re.escape, sorted(stations, key=len, reverse=True))) or "(?!)"
    return re.compile(rf"(?<![^\W_{HAN}])(?:{choices})(?![^\W_{HAN}])|(?=[{HAN}])(?:{choices})")


def _at_the_scene(
    text: str, pattern: re.Pattern[str], stations: dict[str, tuple[str, float]]
) -> list[_Named]:
    """The first station, or pair of stations, that the text gives as a place."""
    text = _plain(text)
    named = [_Named(*stations[found[0]], *found.span()) for found in pattern.finditer(text)]
    for number, first in enumerate(named):
        second = named[number + 1 : number + 2]
        is_pair = bool(second and _SECOND_OF_PAIR.fullmatch(text, first.end, second[0].start))
        scene = [first, *second] if is_pair else [first]
        if _BEFORE_PLACE.search(text[max(first.start - 20, 0) : first.start]) or _AFTER_PLACE.match(
            text, scene[-1].end
        ):
            return scene
    return []

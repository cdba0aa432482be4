"""TTOBench tracks: stops, speed limits, gradients and curvatures, each a list of where a section starts."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from toras.core.errors import InputError
from toras.io.columns.units import UNITS
from toras.io.documents import is_json, load_json, shaped_as
from toras.io.source import Source
from toras.railway.readers.survey import Feature, Station, Survey, curve_pieces
from toras.settings import Settings

_SURVEYS = {"gradients": "steep_grade", "curvatures": "curve"}
_STATIONS_NOTE = "TTOBench has no station codes or coordinates. Put your timetable's into stations.csv."

Track = Mapping[str, Any]


def is_ttobench(source: Source) -> bool:
    return is_json(source) and '"stops"' in source.decoded.text


def survey_ttobench(source: Source, settings: Settings) -> Survey:
    track = load_json(source)
    with shaped_as(source, "a TTOBench track"):
        stops_km = [
            float(each) * _scale("km", track["stops"].get("unit", "m")) for each in track["stops"]["values"]
        ]
        if len(stops_km) < 2 or not (np.diff(stops_km) > 0).all() or not np.isfinite(stops_km).all():
            raise InputError("its stops are not two or more rising positions", "Correct them", source.path)
        features = [
            *_curves(track, stops_km, settings.exposure["curve_radius_m"]),
            *_grades(track, stops_km),
            *_speed_limits(track, stops_km),
        ]
        names = _stop_names(track, len(stops_km))
    stations = [Station(name, name, km) for name, km in zip(names, stops_km, strict=True)]
    surveyed = frozenset(share for key, share in _SURVEYS.items() if track.get(key))
    return Survey(stations, features, surveyed, notes=[_STATIONS_NOTE])


def _stop_names(track: Track, count: int) -> list[str]:
    """An id such as CH_StGallen_Wil names the two ends."""
    names = [f"Stop {number}" for number in range(1, count + 1)]
    parts = str(track.get("metadata", {}).get("id", "")).split("_")
    if len(parts) == 3 and parts[0].isalpha() and all(parts) and parts[1] != parts[2]:
        names[0], names[-1] = parts[1:]
    return names


def _curves(track: Track, stops_km: list[float], threshold_m: float) -> Iterator[Feature]:
    for start_km, end_km, values in _sections(track, "curvatures", stops_km):
        scale = _scale("m", _unit(track, "curvatures", "radius at start", "m"))
        if np.isnan(values).any():
            yield Feature("curve", start_km, end_km)
        else:
            first, last = (radius * scale or np.inf for radius in (values[0], values[-1]))
            yield from curve_pieces(start_km, end_km, first, last, threshold_m)


def _grades(track: Track, stops_km: list[float]) -> Iterator[Feature]:
    for start_km, end_km, (slope,) in _sections(track, "gradients", stops_km):
        scale = _scale("permille", _unit(track, "gradients", "slope", "permil"))
        yield Feature("grade", start_km, end_km, grade_permille=slope * scale)


def _speed_limits(track: Track, stops_km: list[float]) -> Iterator[Feature]:
    for start_km, end_km, (speed,) in _sections(track, "speed limits", stops_km):
        scale = _scale("km/h", _unit(track, "speed limits", "velocity", "km/h"))
        yield Feature("speed_limit", start_km, end_km, speed_kmh=speed * scale)


def _sections(track: Track, key: str, stops_km: list[float]) -> Iterator[tuple[float, float, list[float]]]:
    """Each section ends where the next starts. Any track before the first has no value."""
    if not track.get(key):
        return
    scale = _scale("km", _unit(track, key, "position", "m"))
    rows = [
        (float(position) * scale, [float(each) for each in rest]) for position, *rest in track[key]["values"]
    ]
    if not (np.diff([km for km, _ in rows]) >= 0).all():
        raise ValueError(f"the positions of its {key} do not rise")
    rows.insert(0, (stops_km[0], [np.nan]))
    for (start_km, values), end_km in zip(rows, [*(km for km, _ in rows[1:]), stops_km[-1]], strict=True):
        if end_km > start_km:
            yield start_km, end_km, values


def _unit(track: Track, key: str, quantity: str, usual: str) -> str:
    return str(track[key].get("units", {}).get(quantity, usual))


def _scale(wanted: str, unit: str) -> float:
    if unit not in UNITS[wanted]:
        raise ValueError(f"the unit {unit!r} is not known")
    return UNITS[wanted][unit]

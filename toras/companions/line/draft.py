"""A first item table from a route folder, to be completed on site.

A route does not say where its signs stand, so none is invented: permanent limits become changes of line
speed, and temporary ones come without their announcements, which the findings then ask for.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from toras.companions.line.items import SPEED_STEP_KMH
from toras.companions.line.layout import Line
from toras.core.errors import InputError
from toras.railway.route import Route

_Rows = Iterator[dict[str, Any]]  # each with ``at``, its distance along the route
_FEATURE_COLUMNS = ["kind", "start_km", "end_km", "radius_m", "speed_kmh", "valid_from", "valid_to"]
_ASSUMED = "position assumed"


def draft_line(route: Route, line_speed_kmh: int | None = None, atp: str = "none") -> Line:
    """``line_speed_kmh`` holds where the route has no permanent speed limit, and caps those that it has."""
    length_km = float(route.edges_km[-1])
    features = _features(route, length_km)
    limits = features[(features["kind"] == "speed_limit") & (features["speed_kmh"] >= SPEED_STEP_KMH)]
    dated = limits[["valid_from", "valid_to"]].notna().any(axis=1)
    rows = [
        *_line_speeds(route, limits[~dated], line_speed_kmh),
        *_temporary_limits(limits[dated]),
        *_signals(route),
        *_curves(features),
        *_tunnels(route, features),
        *_level_crossings(route, features),
        {"at": length_km, "kind": "end"},
    ]
    table = pd.DataFrame(rows).sort_values("at", kind="stable", ignore_index=True)
    table = table.assign(km=route.line_km(table["at"]).round(6), atp=atp).set_axis(table.index + 2)
    line = Line.from_table(table, f"the draft of {route.name}")
    return replace(line, notes=tuple(_notes(route, features, table)))


def _features(route: Route, length_km: float) -> pd.DataFrame:
    """The features that touch the route, from ``entry`` to ``exit`` along it."""
    table = pd.DataFrame() if route.features is None else route.features
    table = table.reindex(columns=_FEATURE_COLUMNS)
    ends = route.along_km(table["start_km"]), route.along_km(table["end_km"].fillna(table["start_km"]))
    table = table.assign(entry=np.minimum(*ends), exit=np.maximum(*ends))
    table = table.loc[(table["exit"] >= 0) & (table["entry"] <= length_km)]
    return table.assign(entry=table["entry"].clip(lower=0), exit=table["exit"].clip(upper=length_km))


def _line_speeds(route: Route, limits: pd.DataFrame, highest_kmh: int | None) -> _Rows:
    edges = np.unique([0, route.edges_km[-1], *limits["entry"], *limits["exit"]])
    current = None
    for entry, exit_ in pairwise(edges):
        speeds = limits.loc[(limits["entry"] < exit_) & (limits["exit"] > entry), "speed_kmh"].tolist()
        if not speeds and highest_kmh is None:
            cause = f"it has no speed limit at km {route.line_km(entry):g}"
            raise InputError(cause, "Give the line speed with --speed-kmh", route.folder or route.name)
        speed = _on_grid(min([*speeds, highest_kmh or np.inf]))
        if speed != current:
            yield {"at": entry, "kind": "line_speed" if current else "start", "speed_kmh": speed}
        current = speed


def _temporary_limits(limits: pd.DataFrame) -> _Rows:
    for number, limit in enumerate(limits.to_dict("records"), start=1):
        dates = [(word, limit[f"valid_{word}"]) for word in ("from", "to")]
        name = " ".join(f"{word} {time:%Y-%m-%d}" for word, time in dates if pd.notna(time))
        sign = {"name": name, "limit_id": f"temporary-{number}", "temporary": 1}
        yield {"at": limit["entry"], "kind": "limit_start", "speed_kmh": _on_grid(limit["speed_kmh"]), **sign}
        yield {"at": limit["exit"], "kind": "limit_end", **sign}


def _signals(route: Route) -> _Rows:
    """Three-aspect block signalling: a signal ends each block, and the one before announces it."""
    for block, (entry, exit_) in zip(route.blocks["block"], pairwise(route.edges_km), strict=True):
        yield {"at": entry, "kind": "distant_signal", "name": f"block {block} entry, {_ASSUMED}"}
        yield {"at": exit_, "kind": "main_signal", "name": f"block {block} exit"}


def _curves(features: pd.DataFrame) -> _Rows:
    curves = features[(features["kind"] == "curve") & (features["radius_m"].abs() > 0)]
    for entry, radius_m in curves[["entry", "radius_m"]].to_numpy():
        yield {"at": entry, "kind": "curve", "radius_m": abs(radius_m)}


def _tunnels(route: Route, features: pd.DataFrame) -> _Rows:
    portals = features.loc[features["kind"] == "tunnel", ["entry", "exit"]].to_numpy().ravel()
    yield from ({"at": at, "kind": "tunnel"} for at in portals)
    if not len(portals):
        changes = np.diff(_blocks_with(route, "tunnel"), prepend=False, append=False)
        yield from ({"at": at, "kind": "tunnel", "name": _ASSUMED} for at in route.edges_km[changes])


def _level_crossings(route: Route, features: pd.DataFrame) -> _Rows:
    crossings = features.loc[features["kind"] == "level_crossing", ["entry", "exit"]].mean(axis=1)
    yield from ({"at": at, "kind": "level_crossing"} for at in crossings)
    if crossings.empty:
        middles = ((route.edges_km[:-1] + route.edges_km[1:]) / 2)[_blocks_with(route, "level_crossing")]
        yield from ({"at": at, "kind": "level_crossing", "name": _ASSUMED} for at in middles)


def _blocks_with(route: Route, share: str) -> list[bool]:
    return (route.blocks.reindex(columns=[share])[share] > 0).tolist()


def _on_grid(speed_kmh: float) -> int:
    return int(speed_kmh // SPEED_STEP_KMH) * SPEED_STEP_KMH


def _notes(route: Route, features: pd.DataFrame, table: pd.DataFrame) -> Iterator[str]:
    yield "This is a draft. Check the rows named 'position assumed', and add signs, switches and viaducts."
    if caveat := route.note.get("en"):
        yield f"About the route: {caveat}"
    drafted = table["kind"].value_counts()
    curves = (features["kind"] == "curve").sum() or any(_blocks_with(route, "curve"))
    if curves > drafted.get("curve", 0):
        yield "Curves without a radius in features.csv are left out, so nothing is known of their risk."
    if "limit_start" in drafted:
        yield "Every temporary limit is listed, with its dates: remove those that do not apply."
    if ((features["kind"] == "speed_limit") & ~(features["speed_kmh"] >= SPEED_STEP_KMH)).any():
        yield f"Speed limits with no speed, or below {SPEED_STEP_KMH} km/h, are left out."
    if unknown := sorted(route.not_surveyed & {"curve", "tunnel", "level_crossing"}):
        yield f"Not surveyed on this route, and so missing from the draft: {', '.join(unknown)}."

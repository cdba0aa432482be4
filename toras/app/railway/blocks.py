"""Every block of a workspace's routes, as the table that BI and GIS tools join the others to."""

from dataclasses import replace

import numpy as np
import pandas as pd

from toras.app.railway.routes import route_folders
from toras.core.factors import TRACK_SHARES
from toras.exposure.track import track_shares
from toras.railway.places import with_coordinates
from toras.railway.readers.route import read_route
from toras.railway.route import Route
from toras.settings import Settings
from toras.store.workspace import Workspace

_COLUMNS = [
    "route",
    "block",
    "section",
    "start_km",
    "end_km",
    "length_km",
    *TRACK_SHARES,
    "mapped",
    "credits",
]


def export_blocks(workspace: Workspace) -> pd.DataFrame:
    """One row a ``route`` and ``block``, as the routes are now, with ``latitude, longitude, geometry``.

    The shares are the track's own, without dated works. ``mapped`` is 0 where any of the block is only a
    straight line between known places.
    """
    settings = workspace.settings()
    routes = [read_route(folder, settings) for folder in route_folders(workspace)]
    tables = [_blocks(route, settings) for route in routes] or [pd.DataFrame(columns=_COLUMNS)]
    return with_coordinates(pd.concat(tables, ignore_index=True), routes, lines=True)


def _blocks(route: Route, settings: Settings) -> pd.DataFrame:
    features = route.features
    if features is not None:
        features = features[features.filter(regex="^valid_").isna().all(axis=1)]
    block, edges_km = np.arange(len(route.blocks)), route.edges_km
    starts_km, ends_km = route.course.bridged_km.T
    is_bridged = ((starts_km < edges_km[1:, None]) & (edges_km[:-1, None] < ends_km)).any(axis=1)
    return route.blocks.assign(
        **track_shares(replace(route, features=features), block, np.zeros_like(block), settings.exposure),
        route=route.name,
        length_km=np.diff(edges_km).round(6),
        mapped=(~is_bridged).astype("int8"),
        credits="; ".join(route.credits) or None,
    )[_COLUMNS]

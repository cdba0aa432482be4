"""A route drawn, in text and as a page, so that a wrong km or a missing stretch shows at a glance."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from toras.exposure.track import track_shares
from toras.io.files import write_text
from toras.railway.readers.route import Inspection, inspect_route
from toras.railway.route import Route
from toras.settings import Settings

_SKETCH_WIDTH = 72
_SHADES = ".-=#"


def check_route(folder: Path, settings: Settings) -> Inspection:
    return inspect_route(folder, settings)


def draw_route(inspection: Inspection, name: str, settings: Settings, page: Path) -> None:
    from toras.railway.check_page import RouteCheck, route_page

    route = inspection.route
    shares = _shares(route, settings) if route and not inspection.problems else None
    check = RouteCheck(
        name, route, shares, [str(problem) for problem in inspection.problems], inspection.notes
    )
    write_text(page, route_page(check, settings.language), durable=False)


def sketch(route: Route, settings: Settings) -> str:
    """The line from left to right, with a strip for each track share."""
    edges_km = np.linspace(0, route.edges_km[-1], _SKETCH_WIDTH + 1)
    first, last = route.block_at(edges_km[:-1]), np.searchsorted(route.edges_km[1:-1], edges_km[1:])
    has_station = np.histogram(route.along_km(route.stations["km"]), edges_km)[0] > 0
    start, end = (f"{km:g}" for km in route.line_km(edges_km[[0, -1]]))
    rows = {
        "km": start + end.rjust(_SKETCH_WIDTH - len(start)),
        "stations": "".join(np.where(has_station, "o", "-")),
    }
    for name, share in _shares(route, settings).items():
        rows[str(name)] = "".join(
            _shade(share.to_numpy()[i : j + 1].max()) for i, j in zip(first, last, strict=True)
        )
    rows[""] = "share of the block:  . none   - to 1/3   = to 2/3   # more   ? unknown"
    return "\n".join(f"{name:>14}  {strip}" for name, strip in rows.items())


def _shade(share: float) -> str:
    return "?" if np.isnan(share) else _SHADES[int(np.ceil(share * 3))]


def _shares(route: Route, settings: Settings) -> pd.DataFrame:
    """With every dated feature counted, whatever its dates."""
    undated = route.features if route.features is None else route.features.filter(regex="^(?!valid_)")
    blocks = np.arange(len(route.blocks))
    return pd.DataFrame(
        track_shares(replace(route, features=undated), blocks, np.zeros_like(blocks), settings.exposure)
    )

"""A route as the files of its folder."""

import io
import json
from pathlib import Path

import pandas as pd
import tomli_w

from toras.core.errors import InputError
from toras.core.factors import TRACK_SHARES
from toras.core.vocabulary import FloatArray
from toras.io.files import write_text
from toras.io.writing import write_csv
from toras.railway.readers.route import GEOMETRY_FILE
from toras.railway.route import Route

_ROUTE_FILE_HEAD = (
    "# A factor listed here is unknown. Take it off the list once the tables give it in full.\n"
)


def route_files(route: Route, line: FloatArray | None = None) -> dict[str, str]:
    """Each file's text by its name. ``line`` is the course, as rows of latitude and longitude."""
    about = {
        "not_surveyed": [name for name in TRACK_SHARES if name in route.not_surveyed],
        **({"imported": True} if route.imported else {}),
        **({"credits": route.credits} if route.credits else {}),
        "note": dict(route.note),
    }
    tables = {"features": route.features, "stations": route.stations, "blocks": route.blocks}
    files = {f"{name}.csv": _csv(table) for name, table in tables.items() if table is not None}
    if line is not None:
        geometry = {"type": "LineString", "coordinates": line[:, ::-1].round(6).tolist()}
        feature = {
            "type": "Feature",
            "properties": {"credits": "; ".join(route.credits)},
            "geometry": geometry,
        }
        files[GEOMETRY_FILE] = json.dumps(feature, separators=(",", ":")) + "\n"
    return files | {"route.toml": _ROUTE_FILE_HEAD + tomli_w.dumps(about)}


def write_route(route: Route, folder: Path) -> None:
    """Write a new folder. One that holds anything is left alone, as it may have been edited by hand."""
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError("it already exists", "Name a new folder, or remove this one first", folder)
    line = route.geometry.drawn() if route.geometry else None
    # Blocks go last: until they are there, the folder is not a route.
    for name, text in sorted(route_files(route, line).items(), reverse=True):
        write_text(folder / name, text)


def _csv(table: pd.DataFrame) -> str:
    stream = io.BytesIO()
    write_csv(table, stream)
    return stream.getvalue().decode()

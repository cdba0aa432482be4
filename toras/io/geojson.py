"""A table of places as GeoJSON (RFC 7946)."""

import json
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from toras.core.errors import InputError

_DECIMALS = 7  # of a degree: about a centimetre


def shapes_of(table: pd.DataFrame, path: Path) -> list[dict[str, Any] | None]:
    """Each row's ``geometry``, which is WKT in longitude and latitude, or else its point, or else None."""
    if "geometry" not in table and not {"latitude", "longitude"} <= set(table.columns):
        cause = "this table has no latitude and longitude, so it cannot go on a map"
        raise InputError(cause, "Write .csv, .json, .parquet or .xlsx instead", path)
    places = table.reindex(columns=["longitude", "latitude"]).to_numpy(dtype=np.float64, na_value=np.nan)
    points = [
        {"type": "Point", "coordinates": place} if known else None
        for place, known in zip(
            places.round(_DECIMALS).tolist(), np.isfinite(places).all(axis=1), strict=True
        )
    ]
    if "geometry" not in table:
        return points
    import shapely

    drawn = shapely.from_wkt([None if pd.isna(each) else str(each) or None for each in table["geometry"]])
    return [
        point if shape is None or shape.is_empty else dict(shape.__geo_interface__)
        for shape, point in zip(drawn, points, strict=True)
    ]


def write_features(
    shapes: list[dict[str, Any] | None], rows: list[dict[str, Any]], stream: IO[bytes]
) -> None:
    """A row with no known place is kept, as a feature with no geometry."""
    features = (
        json.dumps({"type": "Feature", "geometry": shape, "properties": row}, ensure_ascii=False, default=str)
        for shape, row in zip(shapes, rows, strict=True)
    )
    stream.write(('{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n").encode())

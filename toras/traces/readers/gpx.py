"""GPX tracks, as phones and hand-held receivers log them."""

import datetime as dt
import re
from xml.etree.ElementTree import Element

from toras.core.errors import InputError
from toras.core.schemas import Column, Schema
from toras.io.documents import load_xml
from toras.io.reading import ParsedTable
from toras.io.source import Source
from toras.io.table import Cells, table_from_cells
from toras.settings import Settings
from toras.traces.readers.fixes import finish_fixes

_POINTS = Schema(
    "track points",
    (
        Column("time", "time", "filled"),
        *(Column(name, "number", "filled") for name in ("latitude", "longitude")),
        *(Column(name, "number") for name in ("speed_kmh", "accuracy_m", "hdop")),
    ),
)
# GPX 1.1 has no speed or accuracy, so loggers put them in the point itself or in extensions of their own.
_TAGS = {
    "time": ("time",),
    "speed_kmh": ("speed",),
    "accuracy_m": ("accuracy", "hacc", "horizontalaccuracy", "accuracy_horizontal"),
    "hdop": ("hdop",),
}


def is_gpx(source: Source) -> bool:
    return bool(re.match(rb"[^<\w]*(?=<).*?<(\w+:)?gpx\b", source.head.replace(b"\x00", b""), re.DOTALL))


def parse_gpx(source: Source, settings: Settings, _: dt.date | None) -> ParsedTable:
    """All the file's tracks are one run. A row is a track point, counted from 1."""
    points = [_facts(point) for point in load_xml(source).iter("trkpt")]
    if not any(point["time"] for point in points):
        cause = "it has no track points with times, so it is a planned route and not a recording"
        raise InputError(cause, "Export the recorded track, with its times", source.path)
    source.require_within("rows", len(points))
    columns = {name: [point[name] for point in points] for name in _POINTS.names}
    cells = Cells.of(source.path, columns, range(1, len(points) + 1))
    parsed = table_from_cells(cells, _POINTS, settings.model_copy(update={"timezone": "UTC"}))
    speed_ms = parsed.table["speed_kmh"]
    parsed.table["speed_kmh"] = (speed_ms.where(speed_ms.between(0, 1e6)) * 3.6).round(4)
    parsed.headers = {"speed_kmh": "speed", "latitude": "lat", "longitude": "lon"}
    return finish_fixes(parsed, settings, 3.6)


def _facts(point: Element) -> dict[str, str | None]:
    texts = {element.tag.lower(): element.text for element in point.iter()}
    facts = {name: next((texts[tag] for tag in tags if tag in texts), None) for name, tags in _TAGS.items()}
    return facts | {"latitude": point.get("lat"), "longitude": point.get("lon")}

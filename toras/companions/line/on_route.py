"""A line's item table from its file, and its findings for the train report. No probability is worked out."""

from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from toras.companions.line.layout import Line
from toras.companions.line.parameters import LineParameters
from toras.companions.line.reader import read_line_items
from toras.companions.line.remedies import findings
from toras.companions.line.result import Finding
from toras.companions.line.wording import finding_text, remedy_text
from toras.core.errors import InputError
from toras.core.vocabulary import Language
from toras.railway.route import Route
from toras.settings import Settings

ITEMS_FILE, PARAMETERS_FILE = "items.csv", "line.toml"


def read_line(path: str | Path, settings: Settings | None = None) -> Line:
    """Read and check an item table. What was assumed or repaired is in the line's ``notes``."""
    reading = read_line_items(Path(path), settings or Settings())
    line = Line.from_table(reading.table, path)
    return replace(line, notes=(*reading.notes, *line.notes))


def findings_table(line: Line, parameters: LineParameters, language: Language) -> pd.DataFrame:
    rows = [
        (f.row, f.km, f.kind, f.name, f.code, finding_text(f, language), remedy_text(f, language))
        for f in findings(line, parameters)
    ]
    return pd.DataFrame(rows, columns=["row", "km", "kind", "name", "code", "finding", "remedy"])


class RouteFindings(NamedTuple):
    by_section: dict[str, tuple[Finding, ...]]
    simulated: bool = False


def route_findings(route: Route, settings: Settings) -> RouteFindings:
    """The findings of the route's item table by section. The table may reach beyond the route's ends."""
    if route.folder is None or not (path := route.folder / ITEMS_FILE).is_file():
        return RouteFindings({})
    line, own = read_line(path, settings), route.folder / PARAMETERS_FILE
    _require_same_track(line, route, path)
    found = findings(line, LineParameters.from_toml(own) if own.is_file() else LineParameters())
    along_km = route.along_km([finding.km for finding in found])
    # An item on a boundary, such as a signal, is approached through the block before it.
    blocks = np.maximum(np.searchsorted(route.edges_km, along_km) - 1, 0)
    by_section = defaultdict(list)
    for finding, along, block in zip(found, along_km, blocks, strict=True):
        if 0 <= along <= route.edges_km[-1]:
            by_section[str(route.blocks["section"].iloc[block])].append(finding)
    return RouteFindings({section: tuple(found) for section, found in by_section.items()}, line.simulated)


def _require_same_track(line: Line, route: Route, path: Path) -> None:
    first, last = route.along_km([line.km(line.items[0]), line.km(line.items[-1])])
    if last < first:
        cause = "its km run against those of the route's blocks"
        raise InputError(cause, "Give each direction a route folder and an item table of its own", path)
    if last < 0 or first > route.edges_km[-1]:
        raise InputError("none of its km lie on the route", "Use the same km as blocks.csv", path)

"""The item table of a line: one row a sign, signal, curve or hazard, in travel order."""

from pathlib import Path

from toras.companions.line.result import ATP_SYSTEMS, KINDS, TERRAINS
from toras.core.schemas import Column, Schema
from toras.io.layout_tables import read_model_table
from toras.io.reading import Reading
from toras.settings import Settings

LINE_ITEMS = Schema(
    "line items",
    (
        Column("km", "km", "filled"),
        Column("kind", "choice", "filled", KINDS),
        Column("name", "text"),
        Column("speed_kmh", "number", "present"),
        Column("limit_id", "text"),
        Column("temporary", "flag"),
        Column("radius_m", "number"),
        Column("hazard_prob", "share"),
        Column("atp", "choice", choices=ATP_SYSTEMS),
        Column("terrain", "choice", choices=TERRAINS),
        Column("simulated", "flag"),
    ),
)


def read_line_items(path: Path, settings: Settings) -> Reading:
    """No row is ever set aside: without one sign, the line would be a different line."""
    return read_model_table(path, LINE_ITEMS, settings)

"""A line in one direction of travel, to and from its item table."""

from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from toras.companions.line.checks import check_table, unused_values
from toras.companions.line.items import SHOWS_SPEED, Item
from toras.companions.line.result import ATP_SYSTEMS, HAZARDS, LIMIT_SIGNS
from toras.core.errors import InputError
from toras.io.writing import is_simulated

_FIRST_ROW = 2  # as a spreadsheet shows it, under the header
_BLANKS = {"name": "", "limit_id": "", "temporary": 0}
_TEXTS = ("kind", "name", "limit_id", "atp", "terrain")
_COLUMNS = [
    *("km", "kind", "name", "speed_kmh", "limit_id", "temporary"),
    *("radius_m", "hazard_prob", "atp", "terrain"),
]


@dataclass(frozen=True)
class Line:
    """Checked items in travel order. ``direction`` is 1 where km rise, and -1 where they fall."""

    name: str
    items: tuple[Item, ...]
    start_km: float
    direction: int
    simulated: bool = False
    notes: tuple[str, ...] = ()

    @classmethod
    def from_table(cls, table: pd.DataFrame, source: str | Path = "line") -> Self:
        """Check an item table, whose index holds the row numbers that results and messages show."""
        simulated = is_simulated(table)
        table = table.reindex(columns=_COLUMNS).astype(dict.fromkeys(_TEXTS, "str")).fillna(_BLANKS)
        check_table(table, source)
        start_km, end_km = table["km"].iloc[[0, -1]]
        direction = -1 if end_km < start_km else 1
        name = Path(source).stem
        return cls(name, _items(table), float(start_km), direction, simulated, unused_values(table))

    @property
    def top_speed_kmh(self) -> int:
        return max(item.speed_kmh for item in self.items)

    def km(self, item: Item) -> float:
        return round(self.start_km + self.direction * item.along_mm / 1e6, 6)

    def with_atp(self, system: str) -> Self:
        """The same layout with one ATP system throughout."""
        if system not in ATP_SYSTEMS:
            raise InputError(f"there is no ATP system {system!r}", f"Choose from {', '.join(ATP_SYSTEMS)}")
        items = tuple(replace(item, atp=system) for item in self.items)
        return replace(self, name=f"{self.name} ({system})", items=items)

    def to_table(self) -> pd.DataFrame:
        """The item table, with ``atp`` and ``terrain`` only where they change."""
        table = pd.DataFrame(self.items).assign(km=[self.km(item) for item in self.items])
        signs = table["kind"].isin(LIMIT_SIGNS)
        table = table.assign(
            speed_kmh=table["speed_kmh"].astype("Int64").where(table["kind"].isin(SHOWS_SPEED)),
            limit_id=table["group"].map(_distinct_ids(self.items)),
            temporary=table["temporary"].astype("Int8").where(signs),
            **{name: table[name].astype(float) for name in ("radius_m", "hazard_prob")},
            **{name: table[name].where(table[name] != table[name].shift()) for name in ("atp", "terrain")},
        )[_COLUMNS].set_axis(table.index + _FIRST_ROW)
        return table.assign(simulated=1) if self.simulated else table


def _items(table: pd.DataFrame) -> tuple[Item, ...]:
    kind = table["kind"]
    columns = {
        "row": table.index,
        "along_mm": np.rint((table["km"] - table["km"].iloc[0]).abs() * 1e6).astype(int),
        "kind": kind,
        "name": table["name"],
        "speed_kmh": table["speed_kmh"].where(kind.isin(SHOWS_SPEED), 0).astype(int),
        "limit_id": table["limit_id"],
        "group": _groups(table),
        "temporary": table["temporary"].astype(bool) & kind.isin(LIMIT_SIGNS),
        "radius_m": _or_none(table["radius_m"].where(kind == "curve")),
        "hazard_prob": _or_none(table["hazard_prob"].where(kind.isin(HAZARDS))),
        "atp": table["atp"].ffill().fillna("none"),
        "terrain": table["terrain"].ffill().fillna("plain"),
    }
    return tuple(Item(*values) for values in zip(*(c.tolist() for c in columns.values()), strict=True))


def _or_none(values: pd.Series) -> pd.Series:
    return values.astype(object).where(values.notna(), None)


def _groups(table: pd.DataFrame) -> pd.Series:
    """Number the restrictions from 1. Rows that are not limit signs get 0."""
    signs = table[table["kind"].isin(LIMIT_SIGNS)]
    ends = (signs["kind"] == "limit_end").astype(int)
    earlier_uses = ends.groupby(signs["limit_id"]).cumsum() - ends
    numbers = signs.groupby([signs["limit_id"], earlier_uses], sort=False).ngroup() + 1
    return numbers.reindex(table.index, fill_value=0)


def _distinct_ids(items: tuple[Item, ...]) -> dict[int, str]:
    """An id for each restriction. A moved sign may overlap an earlier use of its id, so none is reused."""
    given = {item.group: item.limit_id for item in items if item.group}
    ids: dict[int, str] = {}
    taken, uses = {"", *given.values()}, Counter[str]()
    for group, name in given.items():
        uses[name] += 1
        ids[group] = name
        while ids[group] in taken and (uses[name] > 1 or not name):
            ids[group] = f"{name or 'limit'}-{uses[name]}"
            uses[name] += ids[group] in taken
        taken.add(ids[group])
    return ids

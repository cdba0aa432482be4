"""Level crossings: one in a TOML file, or an inventory with one a row, such as Transport Canada's."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from toras.companions.crossing.result import (
    HAZARD_RATES,
    PROTECTION_FACTORS,
    USERS,
    Crossing,
    Crossings,
    Sampling,
)
from toras.core.errors import InputError
from toras.core.remark import Remark
from toras.core.schemas import Column, Schema
from toras.io.reading import ParsedTable
from toras.io.table import Layout, read_cells, table_from_cells
from toras.io.writing import is_simulated
from toras.settings import Settings
from toras.settings.base import read_toml, validated

_BLANK = Crossing.model_validate(
    {"crossing_id": "", "trains_per_day": 0} | {user: {"flow_per_h": 0} for user in USERS}
)
DEFAULTS = {
    name: value
    for name, value in _BLANK.parameters().items()
    if name not in _BLANK.parameters(only_given=True)
}
_FLOWS = [name for user in USERS for name in (f"{user}s_per_day", f"{user}_flow_per_h")]
INVENTORY = Schema(
    "crossings",
    (
        Column("crossing_id", "text", "filled"),
        Column("trains_per_day", "number", "present", minimum=0),
        *(Column(name, "number", minimum=0) for name in _FLOWS),
        Column("name", "text"),
        Column("region", "text"),
        Column("province", "text"),
        Column("km", "km"),
        Column("protection", "choice", choices=tuple(PROTECTION_FACTORS)),
        # Without "none" as a choice it would be read as a blank, and so as half barriers.
        Column("barrier", "choice", choices=("half", "full", "none")),
        Column("caution_factor", "number", minimum=1),
        *(Column(name, "number", minimum=0) for name in ("accidents", "lanes", "tracks")),
        *(Column(name, "number", minimum=0) for name in ("train_speed_kmh", "road_speed_kmh")),
        *(Column(name, "flag") for name in ("urban", "public", "simulated")),
    ),
).extended(*(Column(name, "number", minimum=0, maximum=1 if "_p_" in name else None) for name in DEFAULTS))
_LAYOUT = Layout(
    aliases={
        "crossing_id": ("TC Number", "crossing", "id"),
        "trains_per_day": ("Trains Daily",),
        "vehicles_per_day": ("Vehicles Daily", "AADT"),
        "name": ("Location",),
        "province": ("State",),
        "accidents": ("Accident",),
        "train_speed_kmh": ("Train Max Speed",),
        "road_speed_kmh": ("Road Max Speed",),
        "urban": ("IsUrban",),
        "public": ("Access",),
        # As the TOML spells them: hazards.O13.rate_per_h.
        **{name: (f"hazards.{name}",) for name in DEFAULTS if name.split("_")[0] in HAZARD_RATES},
    },
    codes={
        # Flashing lights and bells, with or without gates. "Active" alone is not known to have gates.
        "protection": {"Active - FLBG": "gates", "Active - FLB": "lights", "Active": "lights"},
        "public": {"Public": 1, "Private": 0},
    },
)


def read_crossings(path: Path, settings: Settings) -> Crossings:
    return _read_one(path) if path.suffix.lower() == ".toml" else _read_inventory(path, settings)


def _read_one(path: Path) -> Crossings:
    content = read_toml(path)
    run = {name: content.pop(name) for name in Sampling.model_fields if name in content}
    upgrades = content.pop("upgrades", {})
    crossing = validated(Crossing, content, path)
    if not isinstance(upgrades, dict) or not all(isinstance(changes, dict) for changes in upgrades.values()):
        raise InputError("it is not a table of upgrades", "Write each as [upgrades.NAME]", path, "upgrades")
    return Crossings(
        source=path,
        parameters=pd.DataFrame([crossing.parameters()]).assign(protection="gates"),
        is_inventory=False,
        simulated=crossing.simulated,
        defaults_used=tuple(name for name in DEFAULTS if name not in crossing.parameters(only_given=True)),
        upgrades={
            name: validated(Crossing, _merged(content, changes), f"{path}, upgrades.{name}").parameters()
            for name, changes in upgrades.items()
        },
        sampling=validated(Sampling, run, path),
    )


def _merged(content: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    return dict(content) | {
        key: _merged(content[key], value)
        if isinstance(value, dict) and isinstance(content.get(key), dict)
        else value
        for key, value in changes.items()
    }


def _read_inventory(path: Path, settings: Settings) -> Crossings:
    headers = [*INVENTORY.names, *(alias for aliases in _LAYOUT.aliases.values() for alias in aliases)]
    parsed = table_from_cells(read_cells(path, settings, headers), INVENTORY, settings, _LAYOUT)
    given = parsed.table
    if given.empty:
        raise InputError("it lists no crossing", "Add a row for each", path)
    if "vehicles_per_day" not in given and "vehicle_flow_per_h" not in given:
        raise InputError(
            "it has no road traffic", "Add a column vehicles_per_day or vehicle_flow_per_h", path
        )
    table = given.reindex(columns=list(dict.fromkeys([*given.columns, *_FLOWS, *DEFAULTS])))
    protection, barrier = _protection(parsed, table), table["barrier"].astype("str")
    table["protection"], table["barrier"] = protection.fillna("passive"), barrier.mask(barrier == "none")
    if "province" in table:  # the finer of the two, where a file has both
        table["region"] = table.pop("province")
    for user in USERS:
        table[f"{user}_flow_per_h"] = table[f"{user}_flow_per_h"].fillna(table.pop(f"{user}s_per_day") / 24)
    for speed in table.columns.intersection(["train_speed_kmh", "road_speed_kmh"]):
        table[speed] = table[speed].mask(table[speed] == 0)  # inventories write 0 for a speed that they lack
    defaults_used = tuple(name for name in DEFAULTS if table[name].isna().any())
    parsed.table = table.fillna(DEFAULTS)
    _check_rows(parsed)
    reading = parsed.finish()
    blanks = int(protection.isna().sum())
    return Crossings(
        source=path,
        parameters=reading.table,
        is_inventory=True,
        defaults_used=defaults_used,
        notes=reading.notes,
        remarks=(Remark.counting("crossing.no_protection", blanks),) if blanks else (),
        simulated=is_simulated(table),
    )


def _protection(parsed: ParsedTable, table: pd.DataFrame) -> pd.Series:
    """With no such column, the automatic gates that the model describes, unless there is no barrier."""
    has_barrier, has_none = table["barrier"].isin(["half", "full"]), table["barrier"].isin(["none"])
    if "protection" not in table:
        return pd.Series("gates", table.index).mask(has_none)
    protection = table["protection"].astype("str")
    protection = protection.mask(protection.isna() & has_barrier, "gates")
    has_gates = protection == "gates"
    parsed.refuse(has_barrier & ~has_gates, "it has a barrier but no gates", "Correct one of the two")
    parsed.refuse(has_none & has_gates, "it has gates but no barrier", "Correct one of the two")
    return protection


def _check_rows(parsed: ParsedTable) -> None:
    table, names = parsed.table, parsed.table["crossing_id"]
    parsed.refuse(
        names.duplicated(), lambda row: f"crossing {names[row]} is there twice", "Rename or remove one"
    )
    needed_s = table[[f"{user}_exposure_s" for user in USERS]].max(axis="columns")
    parsed.refuse(table["warning_s"] < needed_s, "warning_s is below an exposure_s", "Correct one of the two")
    if "accidents" in table:
        parsed.refuse(
            table["accidents"] % 1 > 0, "accidents is not a whole number", "Give a count, not a rate"
        )

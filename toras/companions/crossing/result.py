"""Level crossings: what a file describes, and what is computed from it.

The engines take a table of parameters with one row a crossing, so that an inventory, a set of upgrades and
a sensitivity sample are each one call. Its columns are the file's keys, flattened: ``warning_s``,
``vehicle_flow_per_h``, ``O13_rate_per_h``.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Self

import pandas as pd
from pydantic import ConfigDict, Field, model_validator

from toras.core.remark import Remark
from toras.settings.base import Section

Method = Literal["closed-form", "conditional", "simulation"]

USERS = ("vehicle", "pedestrian")
MODES = ("dangerous", "error", "cautious", "normal")
# The accident types of Simeonova and Ivanov (2012). A cautious train has none.
ACCIDENT_TYPES = {
    "PO1": ("vehicle", "normal"),
    "PO2": ("vehicle", "dangerous"),
    "PO3": ("vehicle", "error"),
    "PO4": ("pedestrian", "normal"),
    "PO5": ("pedestrian", "dangerous"),
    "PO6": ("pedestrian", "error"),
}
# Onsets an hour: the published lowest, the chosen default and the published highest.
HAZARD_RATES = {
    "O11": (1e-8, 1e-7, 1e-6),
    "O12": (1e-8, 1e-7, 1e-6),
    "O13": (1e-6, 1e-5, 1e-4),
    "O21": (1e-8, 1e-7, 1e-6),
    "O22": (1e-4, 3e-4, 1e-3),
    "O23": (1e-3, 3e-3, 1e-2),
}
DANGEROUS_HAZARDS = ("O11", "O12", "O13", "O21")
# The paper covers gates alone. For inventories, how many times as often users go on without them (chosen).
PROTECTION_FACTORS = {"passive": 10.0, "lights": 3.0, "gates": 1.0}


class Vehicles(Section):
    flow_per_h: float = Field(ge=0)
    exposure_s: float = Field(8, ge=0)
    p_circumvent: float = Field(0.001, ge=0, le=1)
    p_miss_closed: float = Field(0.001, ge=0, le=1)
    p_miss_open: float = Field(0.05, ge=0, le=1)
    p_fatal: float = Field(0.3, ge=0, le=1)
    uses_per_year: float = Field(500, ge=0)


class Pedestrians(Vehicles):
    exposure_s: float = Field(12, ge=0)
    p_circumvent: float = Field(0.01, ge=0, le=1)
    p_fatal: float = Field(0.6, ge=0, le=1)


class Hazard(Section):
    rate_per_h: float | None = Field(None, ge=0)
    duration_h: float = Field(1, ge=0)


class Crossing(Section):
    """One automatic crossing, as its TOML file describes it."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    crossing_id: str
    trains_per_day: float = Field(ge=0)
    barrier: Literal["half", "full"] = "half"
    warning_s: float = Field(30, ge=0)
    occupation_s: float = Field(10, ge=0)
    caution_factor: float = Field(3, ge=1)
    incident_block_h: float = Field(2, ge=0)
    vehicle: Vehicles
    pedestrian: Pedestrians
    simulated: bool = Field(False, exclude=True)
    hazards: dict[Literal["O11", "O12", "O13", "O21", "O22", "O23"], Hazard] = Field(default_factory=dict)

    def parameters(self, *, only_given: bool = False) -> dict[str, Any]:
        """This crossing's row of a table of parameters."""
        values = self.model_dump(exclude_unset=only_given, exclude_none=True)
        hazards = values.pop("hazards", {})
        if not only_given:
            hazards = {
                name: Hazard(rate_per_h=rate).model_dump() | hazards.get(name, {})
                for name, (_, rate, _) in HAZARD_RATES.items()
            }
        groups = {user: values.pop(user) for user in USERS} | hazards
        return values | {
            f"{name}_{key}": value for name, keys in groups.items() for key, value in keys.items()
        }

    @model_validator(mode="after")
    def _time_to_clear(self) -> Self:
        needed_s = max(self.vehicle.exposure_s, self.pedestrian.exposure_s)
        if self.warning_s < needed_s:
            raise ValueError(f"warning_s is {self.warning_s:g}, below an exposure_s of {needed_s:g}")
        return self


class Sampling(Section):
    """How long the two sampled methods run."""

    samples: int = Field(100_000, ge=1, le=10_000_000)
    years: float = Field(5, gt=0)
    random_state: int = Field(0, ge=0)


@dataclass(frozen=True, eq=False)
class Crossings:
    """A checked crossing file or inventory. Unknown traffic is NaN; every other parameter has a value.

    ``notes`` say what the reader assumed or repaired, and ``remarks`` are the model's own cautions.
    """

    source: Path
    parameters: pd.DataFrame
    is_inventory: bool
    defaults_used: tuple[str, ...] = ()
    upgrades: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    sampling: Sampling = field(default_factory=Sampling)
    notes: tuple[str, ...] = ()
    remarks: tuple[Remark, ...] = ()
    simulated: bool = False


@dataclass(frozen=True, eq=False)
class Calibration:
    """A Poisson model fitted to an inventory's own record. Counts are for the period of that record."""

    estimates: pd.DataFrame
    form: str
    penalty: float
    overdispersion: float

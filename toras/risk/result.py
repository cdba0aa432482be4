"""One run of one train, assessed: its blocks, its sections and the plans that would lower their risk.

An unknown value is None. A ``dry_daylight`` figure is that of the same run on a dry day in daylight.
"""

import datetime as dt
from typing import Literal

from pydantic import BaseModel, ConfigDict

from toras.core.events import TAGS
from toras.core.vocabulary import Actor


class Record(BaseModel):
    """A frozen value that goes to JSON and back unchanged."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, defer_build=True)


class Stretch(Record):
    """Where and when. Ready-made shares may come with neither km nor times."""

    route: str | None = None
    section: str
    start_km: float | None = None
    end_km: float | None = None
    time: dt.datetime | None = None
    exit_time: dt.datetime | None = None

    @property
    def length_km(self) -> float | None:
        return None if self.start_km is None or self.end_km is None else abs(self.end_km - self.start_km)


class Rated(Record):
    """The figures that blocks and sections share. ``lower`` and ``upper`` bound a 90% interval."""

    risk_index: float
    risk_index_worst: float
    risk_index_dry_daylight: float
    risk_level: int
    fixed_level: int
    fixed_level_worst: int
    fixed_level_dry_daylight: int
    weighted_risk: float
    assumed: tuple[str, ...]
    risk_index_lower: float | None = None
    risk_index_upper: float | None = None
    weighted_risk_lower: float | None = None
    weighted_risk_upper: float | None = None


class BlockRisk(Rated, Stretch):
    """The probability of an act is None if the model does not have that act.

    The model saw ``history_acts`` in this block, where its tables give ``history_expected``. Both are None
    under a model with no block effects, and in a block that it never saw.
    """

    block: str
    p_overspeed: float | None
    p_late_deceleration: float | None
    p_human_failure: float
    p_intrusion: float
    human_band: int
    intrusion_band: int
    shares: dict[str, float | None]
    tunnel: float | None = None
    night: bool | None = None
    headway_min: float | None = None
    headway_rough: bool | None = None
    time_basis: str | None = None
    rain_basis: str | None = None
    crossing_rate_ratio: float | None = None
    p_further_acts: dict[str, float] = {}
    history_acts: int | None = None
    history_expected: float | None = None


class SectionRisk(Rated, Stretch):
    """``positions`` are those of its blocks in the run. ``causes`` raise its worst block, most first.

    ``contributions`` has each factor and, under a model with block effects, ``history``.
    """

    worst_block: str
    causes: tuple[str, ...]
    contributions: dict[str, float]
    positions: tuple[int, ...]
    watch: bool
    p_worst_three: float | None = None


class Plan(Record):
    """The least cut in shares that takes a section to a goal.

    ``planner_cuts`` is the least among the factors that a planner can change, or None if they cannot do it.
    ``position`` is the section's first block in the run, which tells two passages through it apart.
    """

    route: str | None = None
    section: str
    position: int
    goal: str
    target: float
    status: Literal["met", "reached", "unreachable"]
    cuts: dict[str, float]
    risk_after: float | None
    planner_cuts: dict[str, float] | None


class FactorUse(Record):
    """A factor as the report names it. ``base_rate`` is the share that stands in where it is unknown."""

    label: str
    actor: Actor
    base_rate: float


class Assessment(Record):
    """The run as a whole takes its highest block, and the sum of ``weighted_risk``.

    ``forecasts`` are the kinds of event that the model forecasts. Where the ATP brake is not among them,
    ``p_human_failure`` only weighs the acts, and is no rate of this railway. With ``limit_assumed``, the
    overspeeds in a block's history were judged against an assumed limit, and blame nobody.
    """

    risk_index: float
    risk_index_worst: float
    fixed_level: int
    fixed_level_worst: int
    fixed_level_dry_daylight: int
    weighted_risk: float
    risk_index_dry_daylight: float
    level_edges: tuple[float, ...]
    factors: dict[str, FactorUse]
    sections: tuple[SectionRisk, ...]
    plans: tuple[Plan, ...]
    blocks: tuple[BlockRisk, ...]
    forecasts: tuple[str, ...] = TAGS
    limit_assumed: bool = False

    @property
    def watched(self) -> list[SectionRisk]:
        """The three worst sections, in running order."""
        return [section for section in self.sections if section.watch]

    @property
    def assumed(self) -> dict[str, int]:
        """Each factor that is unknown somewhere, with its number of blocks."""
        counts = {name: sum(name in block.assumed for block in self.blocks) for name in self.factors}
        return {name: count for name, count in counts.items() if count}

    def blocks_of(self, section: SectionRisk) -> list[BlockRisk]:
        return [self.blocks[position] for position in section.positions]

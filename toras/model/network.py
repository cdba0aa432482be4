"""The network of three tiers: factors, unsafe acts, and the ATP brake."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any, Literal

import numpy as np
import pandas as pd

from toras.core.events import ATP_BRAKE
from toras.core.vocabulary import FloatArray
from toras.model.block_effects import BlockEffects, Place, scaled

# What an unknown share is taken to be where the model has seen no data on that factor.
UNINFORMED_SHARE = 0.5
# The acts of Chen (2024). Every model has a field for each, and every table of scores a column.
PUBLISHED_ACTS = ("overspeed", "late_deceleration")

BandSpan = Literal["lowest_to_highest", "none_to_all"]


@dataclass(frozen=True, eq=False)
class Table:
    """P(node = 1) for each combination of its parents, in arrays with one axis of (safe, unsafe) a parent.

    ``lower`` and ``upper`` bound a 90% interval. They and ``passages`` are None where they are not known.
    A learned cell's posterior is Beta(``alpha``, ``beta``). ``correlation`` (cells × cells) ties them
    together, and is None where they are independent.
    """

    node: str
    parents: tuple[str, ...]
    probability: FloatArray
    lower: FloatArray | None = None
    upper: FloatArray | None = None
    passages: FloatArray | None = None
    alpha: FloatArray | None = None
    beta: FloatArray | None = None
    correlation: FloatArray | None = None

    def cells(self) -> pd.DataFrame:
        """One row a combination of parents."""
        given = [
            describe_states(dict(zip(self.parents, states, strict=True)))
            for states in product((0, 1), repeat=len(self.parents))
        ]
        figures = {name: getattr(self, name) for name in ("probability", "lower", "upper", "passages")}
        columns = {name: np.nan if cells is None else np.ravel(cells) for name, cells in figures.items()}
        return pd.DataFrame({"node": self.node, "given": given, **columns})


@dataclass(frozen=True, eq=False)
class Model:
    """A network, with what scoring needs beside it.

    ``base_rates`` fill unknown shares. ``level_edges`` are the four risk indices between the five fixed
    levels, where the weights of the two risk events sum to ``level_weight``. ``record`` says how the model
    was made, in values that JSON can hold. The ten bands span the lowest to the highest probability that the
    model can give or, as in Chen (2024), no hazard to all hazards; ``band_range`` stands over both.

    The acts are the parents of ``atp_brake``. Where ``overspeed`` or ``late_deceleration`` is not among them,
    its probability is NaN. ``seen_by_checks`` has, for an act that was learned from spot checks, its rate in
    each class of `toras.model.spot_checks` over the rate that the tables give.
    """

    version: str
    overspeed: Table
    late_deceleration: Table
    atp_brake: Table
    level_edges: tuple[float, ...]
    base_rates: Mapping[str, float] = field(default_factory=dict)
    simulated: bool = False
    record: Mapping[str, Any] = field(default_factory=dict)
    band_span: BandSpan = "lowest_to_highest"
    level_weight: float = 1.575676  # with the accident figures of Lin (2020)
    further_acts: tuple[Table, ...] = ()
    block_effects: BlockEffects | None = None
    band_range: tuple[float, float] | None = None
    seen_by_checks: Mapping[str, tuple[float, ...]] = field(default_factory=dict)

    @property
    def acts(self) -> tuple[str, ...]:
        """The kinds of event that lead to an ATP brake in this model."""
        return self.atp_brake.parents

    @cached_property
    def act_tables(self) -> tuple[Table, ...]:
        tables = {table.node: table for table in (self.overspeed, self.late_deceleration, *self.further_acts)}
        return tuple(tables[act] for act in self.acts)

    @property
    def tables(self) -> tuple[Table, ...]:
        """Those of the acts, and last that of the ATP brake."""
        return *self.act_tables, self.atp_brake

    @cached_property
    def factors(self) -> tuple[str, ...]:
        """The parents of any act."""
        return tuple(dict.fromkeys(name for table in self.act_tables for name in table.parents))

    @property
    def forecasts(self) -> tuple[str, ...]:
        """The kinds of event that it forecasts. One that its data never evaluated has a stand-in table."""
        return tuple(table.node for table in self.tables if table.passages is None or table.passages.any())

    @property
    def limit_assumed(self) -> bool:
        """Whether it learned overspeed from passages that were judged against an assumed limit."""
        return "overspeed" in self.acts and bool(self.record.get("data", {}).get("limit_assumed"))

    def with_tables(self, tables: Sequence[Table]) -> "Model":
        """This model with other tables: those of the acts, and last that of the ATP brake."""
        *acts, brake = tables
        by_act = {act: Table(act, (), np.array(np.nan)) for act in PUBLISHED_ACTS}
        overspeed, late, *further = (by_act | {table.node: table for table in acts}).values()
        return replace(
            self, overspeed=overspeed, late_deceleration=late, atp_brake=brake, further_acts=tuple(further)
        )

    def without_block_effects(self) -> "Model":
        """What the factors alone give. Hot spots are judged against this, or learning one would hide it."""
        return self if self.block_effects is None else replace(self, block_effects=None)

    def in_block(self, place: Place) -> "Model":
        """The plain network of one block that it has seen, with that block's ratios in the tables."""
        if not (effects := self.block_effects):
            return self
        ratios = {act: own.ratios[effects.places.index(place)] for act, own in effects.history.items()}
        acts = (
            Table(act.node, act.parents, scaled(act.probability, ratios[act.node])) for act in self.act_tables
        )
        return self.without_block_effects().with_tables([*acts, self.atp_brake])

    def base_rate(self, factor: str) -> float:
        return self.base_rates.get(factor, UNINFORMED_SHARE)

    def cells(self) -> pd.DataFrame:
        """Every cell of the tables: ``node, given, probability, lower, upper, passages``."""
        return pd.concat([table.cells() for table in self.tables], ignore_index=True)


def describe_states(states: Mapping[str, int]) -> str:
    return ";".join(f"{name}={state}" for name, state in states.items())


# Chen (2024) prints the brake table as .00002, 0, .017 and .25. These counts follow from the thesis's
# totals, and they reproduce its other tables where the rounded figures do not.
_BRAKES = np.array([[2.0, 0.0], [24.0, 2.0]])
_PASSAGES = np.array([[72_152.0, 711.0], [1_395.0, 8.0]])

PUBLISHED = Model(
    version="published",
    overspeed=Table(
        "overspeed",
        ("headway", "light", "rain", "curve"),
        np.array(
            [
                # neither, curve, rain, both
                [0.000, 0.003, 0.006, 0.007],  # neither
                [0.020, 0.003, 0.004, 0.008],  # light
                [0.006, 0.012, 0.007, 0.024],  # headway
                [0.017, 0.017, 0.018, 0.038],  # both
            ]
        ).reshape(2, 2, 2, 2),
    ),
    late_deceleration=Table(
        "late_deceleration", ("steep_grade", "signal_density"), np.array([[0.006, 0.009], [0.002, 0.015]])
    ),
    atp_brake=Table(ATP_BRAKE, PUBLISHED_ACTS, _BRAKES / _PASSAGES, passages=_PASSAGES),
    level_edges=(2.336, 3.095, 3.855, 4.615),
    record={"source": "Chen (2024): 523 runs of one type of tilting express over three months, in Taiwan"},
    band_span="none_to_all",
)

"""The network of three tiers: factors, the two unsafe acts, and the ATP brake."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import product
from typing import Any, Literal

import numpy as np
import pandas as pd

from toras.vocabulary import ACTS, ATP_BRAKE, FloatArray

# What an unknown share is taken to be where the model has seen no data on that factor.
UNINFORMED_SHARE = 0.5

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
    model can give or, as in Chen (2024), no hazard to all hazards.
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

    @property
    def tables(self) -> tuple[Table, Table, Table]:
        return self.overspeed, self.late_deceleration, self.atp_brake

    @property
    def factors(self) -> tuple[str, ...]:
        """The parents of either act."""
        return tuple(dict.fromkeys((*self.overspeed.parents, *self.late_deceleration.parents)))

    def base_rate(self, factor: str) -> float:
        return self.base_rates.get(factor, UNINFORMED_SHARE)

    def cells(self) -> pd.DataFrame:
        """Every cell of the three tables: ``node, given, probability, lower, upper, passages``."""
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
    atp_brake=Table(ATP_BRAKE, ACTS, _BRAKES / _PASSAGES, passages=_PASSAGES),
    level_edges=(2.336, 3.095, 3.855, 4.615),
    record={"source": "Chen (2024): 523 runs of one type of tilting express over three months, in Taiwan"},
    band_span="none_to_all",
)

"""How the network is learned and retrained."""

import re
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from toras.core.errors import suggest
from toras.core.events import ACTS, ATP_BRAKE
from toras.settings.base import Section

Method = Literal["mixture", "monotone", "counting"]
Search = Literal["thorough", "hill-climb"]

MOST_ACTS = 10  # the ATP brake has a cell for each combination of them


class LearningSettings(Section):
    """How the network is learned and retrained."""

    method: Method = Field(
        "mixture",
        description="mixture fits the shares as they are scored; monotone also lets no hazard lower a "
        "probability; counting is the plain counting of Chen (2024).",
    )
    search: Search = Field(
        "thorough",
        description="thorough moves several arcs at once and, with block effects, averages over the "
        "plausible ones; hill-climb is pgmpy's hill-climb with BIC alone, as in Chen (2024).",
    )
    block_effects: bool = Field(
        True, description="Give each block a rate of its own, with drivers and vehicles allowed for."
    )
    half_life_days: float = Field(
        365, ge=30, description="In a block's own rate, a passage of this age counts half."
    )
    acts: tuple[str, ...] = Field(
        (), description=f"The kinds of event to learn and forecast. Default: {', '.join(ACTS)}."
    )
    required_arcs: tuple[str, ...] = Field((), description='Arcs to keep, such as "rain -> overspeed".')
    forbidden_arcs: tuple[str, ...] = Field((), description="Arcs to rule out, in the same form.")
    bootstrap_samples: int = Field(
        50, ge=0, description="Samples of whole runs behind each arc's strength in retraining; 0 for none."
    )
    rivals: bool = Field(
        True, description="Also backtest logistic regression, gradient boosting and each step of the method."
    )
    test_share: float = Field(
        0.25, gt=0, lt=1, description="This share of the days, the latest, is for testing."
    )
    min_test_days: int = Field(3, ge=2, description="Never test on fewer days than this.")
    max_test_days: int = Field(28, ge=2, description="Never keep more days than this from learning.")
    min_events: int = Field(50, ge=1, description="Retraining needs this many unsafe acts to learn from.")
    min_test_events: int = Field(10, ge=1, description="And this many in the days that it tests on.")
    activation: Literal["automatic", "approval"] = Field(
        "automatic", description="With approval, a better model waits for `toras model activate`."
    )
    retrain_after_passages: int = Field(
        50_000, ge=1, description="The nightly flow retrains once this many new passages have come."
    )
    retrain_after_growth: float = Field(
        0.05, ge=0, description="They must also be this share of the passages that it last tried."
    )

    @field_validator("required_arcs", "forbidden_arcs")
    @classmethod
    def _tidy_arcs(cls, arcs: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(sorted({" -> ".join(parse_arc(arc)) for arc in arcs}))

    @field_validator("acts")
    @classmethod
    def _tidy_acts(cls, acts: tuple[str, ...]) -> tuple[str, ...]:
        """The ATP brake is forecast in any case, as what the acts lead to."""
        acts = tuple(act for act in dict.fromkeys(acts) if act != ATP_BRAKE)
        if len(acts) > MOST_ACTS:
            raise ValueError(f"Name {MOST_ACTS} kinds at most")
        if taken := {"human_failure", "intrusion"}.intersection(acts):
            raise ValueError(f"Give the kind another name: p_{taken.pop()} is already a column of the scores")
        return acts

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        acts = self.acts or ACTS
        for _, act in map(parse_arc, (*self.required_arcs, *self.forbidden_arcs)):
            if act not in acts:
                raise ValueError(
                    f"an arc ends in {act}, which is no act. {suggest(act, acts)}"
                    f"The acts are {', '.join(acts)}"
                )
        if both := sorted(set(self.required_arcs) & set(self.forbidden_arcs)):
            raise ValueError(f"the arc {both[0]} is both required and forbidden")
        if self.min_test_days > self.max_test_days:
            raise ValueError("min_test_days is above max_test_days")
        return self


def parse_arc(text: str) -> tuple[str, str]:
    """``"rain -> overspeed"`` as its factor and its act."""
    match = re.fullmatch(r"\s*(\w+)\s*(?:->|→)\s*(\w+)\s*", text)
    if not match:
        raise ValueError('Write each arc as "factor -> act", such as "rain -> overspeed"')
    factor, act = match.groups()
    return factor, act

"""How a model was learned and tested. A model file keeps this as its ``record``."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd
from pydantic import BaseModel, ConfigDict, ValidationError

from toras.core.errors import InputError
from toras.model.network import Model

LeftOut = Literal["never known", "never varies", "forbidden", "no effect"]
Forecaster = Literal[
    "learned", "overall rate", "block history", "published", "logistic regression", "gradient boosting"
]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, defer_build=True)


class TrainingData(_Part):
    sha256: str  # of the counts, so it does not depend on the order or the format of a file
    passages: int
    evaluated: dict[str, int]  # by tag
    events: dict[str, int]
    days: tuple[dt.date, ...]
    files: dict[str, str] = {}  # the stored counts of each day, tested or learned, named after their hashes
    spot_checked: int = 0  # of the passages
    lower_bounds: tuple[str, ...] = ()  # the acts with too few watched events to tell what spot checks miss
    limit_assumed: int = 0  # the passages in which overspeed was judged against an assumed limit


class ArcEvidence(_Part):
    factor: str
    act: str
    bic_gain: float
    forced: bool  # it is there only because every factor keeps an arc
    required: bool
    strength: float | None
    probability: float | None = None  # given the data, where the tables are averaged over arcs

    @property
    def is_doubtful(self) -> bool:
        """Less likely than not, and in the table so that the intervals carry the doubt."""
        return not self.forced and self.probability is not None and self.probability < 0.5


class Bootstrap(_Part):
    samples: int
    unit: Literal["runs", "days", "passages"]


class Gain(_Part):
    """How far one log loss per passage lies below another, with its 90% interval."""

    gain: float
    lower: float
    upper: float


class ForecastScore(_Part):
    """``lead`` is the learned model's over this forecaster. It takes two days to have one."""

    tag: str
    forecaster: Forecaster
    passages: int
    events: int
    log_loss: float
    brier: float
    observed_over_expected: float | None
    top_tenth: float | None
    lead: Gain | None = None


class Step(_Part):
    """The acts' log loss per passage, as the method grows from that of Chen (2024) to the one in use."""

    name: Literal["thesis", "shares", "blocks", "search"]
    log_loss: float
    gain: Gain | None  # over the step before


class CalibrationPoint(_Part):
    """A fifth of the test passages, by the learned model's forecast. The bounds are those of ``observed``."""

    tag: str
    forecast: float
    observed: float
    lower: float
    upper: float


class Backtest(_Part):
    days: tuple[dt.date, ...]
    scores: tuple[ForecastScore, ...]
    calibration: tuple[CalibrationPoint, ...]
    steps: tuple[Step, ...] = ()

    @property
    def tags(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(score.tag for score in self.scores))

    def winner(self, tag: str) -> Forecaster | None:
        """The lowest log loss."""
        scores = [score for score in self.scores if score.tag == tag]
        return min(scores, key=lambda score: score.log_loss).forecaster if scores else None

    def strongest_rival(self, tag: str) -> ForecastScore | None:
        rivals = (score for score in self.scores if score.tag == tag and score.forecaster != "learned")
        return min(rivals, key=lambda score: score.log_loss, default=None)


class Comparison(Gain):
    """The gain over the model ``against``. A flat rate stands in for it in the ``new_acts`` that it lacks."""

    against: str
    days: int
    events: int
    new_acts: tuple[str, ...] = ()

    @property
    def is_better(self) -> bool:
        """Clearly better; or not clearly worse, and it forecasts what the other cannot."""
        return (self.upper if self.new_acts else self.lower) > 0


class LearningRecord(_Part):
    settings: dict[str, Any]
    data: TrainingData
    bic: float
    arcs: tuple[ArcEvidence, ...]
    left_out: dict[str, LeftOut]
    binned: bool  # the search, though not always the fit, took very fine shares in bins
    bootstrap: Bootstrap | None = None
    backtest: Backtest | None = None
    comparison: Comparison | None = None
    # By act, the standard deviation of the ratios of blocks, and of any drivers and vehicles.
    spreads: dict[str, dict[str, float]] = {}


def learning_record(record: Mapping[str, Any]) -> LearningRecord | None:
    """A model's ``record``, unless it was not learned here, as the published one was not."""
    try:
        return LearningRecord.model_validate(record) if "data" in record else None
    except ValidationError as error:
        place = ".".join(map(str, error.errors()[0]["loc"]))
        raise InputError(
            f"the model's record is damaged at {place}", "Restore it, or learn it again"
        ) from error


@dataclass(frozen=True)
class Changes:
    """``shifts`` has ``factor, before, after``: the probability of an ATP brake with that hazard alone."""

    earlier: str
    earlier_simulated: bool
    added: tuple[tuple[str, str], ...]
    removed: tuple[tuple[str, str], ...]
    shifts: pd.DataFrame


@dataclass(frozen=True)
class Origin:
    """When a model was made, and from the store or a file of observations. Else only its file is known."""

    created: dt.datetime
    kind: Literal["store", "observations", "file"]
    name: str


@dataclass(frozen=True)
class ModelCard:
    model: Model
    checks: pd.DataFrame
    record: LearningRecord | None  # None for the published model
    changes: Changes | None
    origin: Origin | None

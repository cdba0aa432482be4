"""How a model was learned and tested. A model file keeps this as its ``record``."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd
from pydantic import BaseModel, ConfigDict, ValidationError

from toras.errors import InputError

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


class ArcEvidence(_Part):
    factor: str
    act: str
    bic_gain: float
    forced: bool  # it is there only because every factor keeps an arc
    required: bool
    strength: float | None


class Bootstrap(_Part):
    samples: int
    unit: Literal["runs", "days", "passages"]


class ForecastScore(_Part):
    tag: str
    forecaster: Forecaster
    passages: int
    events: int
    log_loss: float
    brier: float
    observed_over_expected: float | None
    top_tenth: float | None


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

    def winner(self, tag: str) -> Forecaster | None:
        """The lowest log loss."""
        scores = [score for score in self.scores if score.tag == tag]
        return min(scores, key=lambda score: score.log_loss).forecaster if scores else None


class Comparison(_Part):
    """How far the acts' log loss per passage lies below that of ``against``, with its 90% interval."""

    against: str
    days: int
    events: int
    gain: float
    lower: float
    upper: float

    @property
    def is_better(self) -> bool:
        return self.lower > 0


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
class ModelCard:
    version: str
    simulated: bool
    parents: dict[str, tuple[str, ...]]
    cells: pd.DataFrame
    checks: pd.DataFrame
    record: LearningRecord | None  # None for the published model
    changes: Changes | None

"""From observations to a finished model: learned, tested on request, and given its fixed levels."""

from dataclasses import replace

import numpy as np
import pandas as pd

from toras.errors import InputError
from toras.learning.backtest import backtest, forecast, held_out_days
from toras.learning.counts import PLACE, count_patterns
from toras.learning.learner import days_of, learn_network
from toras.learning.sample import numbers
from toras.network.model import Model
from toras.network.modelfile import to_document
from toras.results.learning import Backtest, LearningRecord
from toras.risk.scale import LEVELS, RiskScale
from toras.settings import Settings
from toras.store.manifest import digest
from toras.vocabulary import ATP_BRAKE, INTRUSION_FACTORS, TAGS

_SOURCE = "the observations"


def learn(
    observations: pd.DataFrame,
    settings: Settings | None = None,
    *,
    bootstrap_samples: int = 0,
    with_backtest: bool = False,
) -> Model:
    """Learn a model from all of ``observations``.

    The backtest learns a second time without the latest days and tests on those, so it needs dates.
    """
    settings = settings or Settings()
    by = ["date", *(["run_id"] if bootstrap_samples else []), *(PLACE if with_backtest else [])]
    counts = _counted(observations, settings, by)
    model, record = learn_network(counts, settings, bootstrap_samples)
    if with_backtest:
        record = record.model_copy(update={"backtest": _backtest(counts, settings)})
    return finished(model, record, counts, settings)


def finished(model: Model, record: LearningRecord, counts: pd.DataFrame, settings: Settings) -> Model:
    """``model`` with its level edges and its record, and named after its content."""
    model = replace(_with_level_edges(model, counts, settings), record=record.model_dump(mode="json"))
    return replace(model, version=f"learned-{digest(to_document(model))[:8]}")


def _counted(observations: pd.DataFrame, settings: Settings, by: list[str]) -> pd.DataFrame:
    """The counts. A table from a notebook has been through no reader, so it is checked here."""
    if missing := [name for name in TAGS if name not in observations]:
        raise InputError(
            f"there is no column {missing[0]}", "Add it, empty where it is not evaluated", _SOURCE
        )
    counts = count_patterns(observations, settings, by)
    for name in (*settings.all_factors, *TAGS):
        values = numbers(counts, name)
        wrong = values[(values < 0) | (values > 1) | ((name in TAGS) & (values % 1 > 0))]
        if wrong.size:
            remedy = "Give a share from 0 to 1 for a factor, and 0 or 1 for a tag"
            raise InputError(f"{name} holds {wrong[0]:g}", remedy, _SOURCE)
    return counts.assign(date=pd.to_datetime(counts["date"])) if "date" in counts else counts


def _backtest(counts: pd.DataFrame, settings: Settings) -> Backtest:
    days = held_out_days(days_of(counts), settings.learning)
    if not days:
        raise InputError(
            "a backtest learns from earlier days and tests on later ones, and there are not two dates",
            "Give observations of several days, with a date column, or do without the backtest",
        )
    start = pd.Timestamp(days[0])
    train, test = counts[counts["date"] < start], counts[counts["date"] >= start]
    return backtest(learn_network(train, settings)[0], train, test, settings)


def _with_level_edges(model: Model, counts: pd.DataFrame, settings: Settings) -> Model:
    """Five equal steps from the lowest to the highest index of the training blocks."""
    scale = RiskScale.of(model, settings)
    # Here 0 is the cautious stand-in for an unknown share: lower edges put a block in a higher level.
    shares = {name: np.nan_to_num(numbers(counts, name)) for name in INTRUSION_FACTORS}
    intrusion = scale.p_intrusion(shares | {"crossing_rate_ratio": np.ones(len(counts))})
    index = scale.risk_index(forecast(model, counts)[ATP_BRAKE], intrusion)
    if index.min() == index.max():
        return model
    edges = np.linspace(index.min(), index.max(), LEVELS + 1)[1:-1].round(12)
    weight = round(scale.human_weight + scale.intrusion_weight, 12)
    return replace(model, level_edges=tuple(edges.tolist()), level_weight=weight)

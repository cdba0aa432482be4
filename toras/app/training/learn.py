"""From observations to a finished model: learned, tested on request, and given its fixed levels."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from toras.core.errors import InputError
from toras.core.events import TAGS
from toras.core.factors import INTRUSION_FACTORS
from toras.model.block_effects import PLACE, Place
from toras.model.expectation import expected
from toras.model.extremes import brake_range
from toras.model.file import to_document
from toras.model.learning.allowances import CREWS
from toras.model.learning.backtest import backtest, held_out_days
from toras.model.learning.counts import count_patterns, distinct_rows
from toras.model.learning.learner import days_of, learn_network
from toras.model.network import Model
from toras.model.record import Backtest, LearningRecord
from toras.model.spot_checks import numbers
from toras.risk.scale import LEVELS, RiskScale
from toras.settings import Settings
from toras.store.manifest import digest

_SOURCE = "the observations"


def learn(
    observations: pd.DataFrame,
    settings: Settings | None = None,
    *,
    bootstrap_samples: int = 0,
    with_backtest: bool = False,
    measures: Mapping[Place, dt.date] | None = None,
) -> Model:
    """Learn a model from all of ``observations``.

    The backtest learns a second time without the latest days and tests on those, so it needs dates.
    ``measures`` has the date on which the latest measure was done in each block.
    """
    settings = settings or Settings()
    counts = _counted(
        observations, settings, ["date", *(["run_id"] if bootstrap_samples else []), *PLACE, *CREWS]
    )
    model, record = learn_network(counts, settings, bootstrap_samples, measures=measures)
    if with_backtest:
        record = record.model_copy(update={"backtest": _backtest(counts, settings, measures)})
    return finished(model, record, counts, settings)


def finished(model: Model, record: LearningRecord, counts: pd.DataFrame, settings: Settings) -> Model:
    """``model`` with its bands, its level edges and its record, and named after its content."""
    blocks = counts.iloc[distinct_rows(counts, (*PLACE, *model.factors, *INTRUSION_FACTORS))[1]]
    model = replace(_with_scales(model, blocks, settings), record=record.model_dump(mode="json"))
    return replace(model, version=f"learned-{digest(to_document(model))[:8]}")


def _counted(observations: pd.DataFrame, settings: Settings, by: list[str]) -> pd.DataFrame:
    """The counts. A table from a notebook has been through no reader, so it is checked here."""
    if missing := [name for name in TAGS if name not in observations]:
        raise InputError(
            f"there is no column {missing[0]}", "Add it, empty where it is not evaluated", _SOURCE
        )
    counts = count_patterns(observations, settings, by)
    tags = settings.event_kinds.keys() - settings.factors.keys()
    for name in (*settings.all_factors, *settings.event_kinds):
        values = numbers(counts, name)
        wrong = values[(values < 0) | (values > 1) | ((name in tags) & (values % 1 > 0))]
        if wrong.size:
            remedy = "Give a share from 0 to 1 for a factor, and 0 or 1 for a tag"
            raise InputError(f"{name} holds {wrong[0]:g}", remedy, _SOURCE)
    return counts.assign(date=pd.to_datetime(counts["date"])) if "date" in counts else counts


def _backtest(counts: pd.DataFrame, settings: Settings, measures: Mapping[Place, dt.date] | None) -> Backtest:
    days = held_out_days(days_of(counts), settings.learning)
    if not days:
        raise InputError(
            "a backtest learns from earlier days and tests on later ones, and there are not two dates",
            "Give observations of several days, with a date column, or do without the backtest",
        )
    start = pd.Timestamp(days[0])
    train, test = counts[counts["date"] < start], counts[counts["date"] >= start]
    return backtest(learn_network(train, settings, measures=measures)[0], train, test, settings, measures)


def _with_scales(model: Model, counts: pd.DataFrame, settings: Settings) -> Model:
    """Bands that reach every training block, and five equal steps from the lowest to the highest index."""
    human = expected(model, counts).atp_brake
    if model.block_effects:
        reached = np.append(human, brake_range(model))
        model = replace(model, band_range=(float(f"{reached.min():.9g}"), float(f"{reached.max():.9g}")))
    scale = RiskScale.of(model, settings)
    # Here 0 is the cautious stand-in for an unknown share: lower edges put a block in a higher level.
    shares = {name: np.nan_to_num(numbers(counts, name)) for name in INTRUSION_FACTORS}
    intrusion = scale.p_intrusion(shares | {"crossing_rate_ratio": np.ones(len(counts))})
    index = scale.risk_index(human, intrusion)
    if index.min() == index.max():
        return model
    edges = np.linspace(index.min(), index.max(), LEVELS + 1)[1:-1].round(12)
    weight = round(scale.human_weight + scale.intrusion_weight, 12)
    return replace(model, level_edges=tuple(edges.tolist()), level_weight=weight)

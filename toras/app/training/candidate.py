"""Learning a candidate from the store, and testing it on days that neither it nor the active model saw."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from toras.app.observe.traced_days import days_to_come
from toras.app.training.learn import finished
from toras.app.training.measures import done_measures
from toras.core.errors import counted
from toras.core.events import ATP_BRAKE
from toras.model.block_effects import PLACE
from toras.model.learning.allowances import CREWS
from toras.model.learning.backtest import act_events, backtest, compare, held_out_days
from toras.model.learning.counts import PASSAGES, count_patterns, counted_columns, merge_counts
from toras.model.learning.learner import has_block_effects, learn_network, recorded_settings
from toras.model.network import Model
from toras.model.record import learning_record
from toras.model.spot_checks import CHECKS
from toras.settings import Settings
from toras.store.manifest import Partition
from toras.store.models import resolve_model, versions
from toras.store.snapshot import Snapshot

_MOST_BATCHES = 50  # of consecutive days, each added up as it is read, so that memory does not grow with time
# Beyond this the bootstrap draws batches of days, which hold whole runs, and crews are read for some days.
_MOST_PASSAGES_BY_RUN = 2_000_000


@dataclass(frozen=True)
class Refusal:
    reason: str


def repeats_latest(snapshot: Snapshot, settings: Settings) -> str | None:
    """The latest version, if it was made from just this data and these settings."""
    made_from = _files(_stored_days(snapshot, settings)), recorded_settings(settings)
    for version in list(versions(snapshot.workspace))[-1:]:
        record = learning_record(resolve_model(version, snapshot.workspace).record)
        if record and (record.data.files, record.settings) == made_from:
            return version
    return None


def learn_candidate(snapshot: Snapshot, active: Model, settings: Settings) -> Model | Refusal:
    stored = _stored_days(snapshot, settings)
    seen = learning_record(active.record)
    test_days = held_out_days(list(stored), settings.learning, seen.data.days if seen else ())
    if len(test_days) < (least := settings.learning.min_test_days):
        return Refusal(
            f"there are too few days. The store has {len(stored)}, of which {len(test_days)} can be tested "
            f"on. It takes one to learn from, and {least} later ones that neither model has learned from "
            "(learning.min_test_days)"
        )
    train_days = [day for day in stored if day < test_days[0]]
    train, crews = _training_counts(snapshot, {day: stored[day] for day in train_days}, settings)
    test = pd.concat([_added_up(snapshot, [stored[day]], settings) for day in test_days], ignore_index=True)
    if refusal := _too_few_events(train, test, settings):
        return refusal
    measures, samples = done_measures(snapshot.workspace, settings), settings.learning.bootstrap_samples
    model, record = learn_network(train, settings, samples, crews=crews, measures=measures)
    tested = {
        "data": record.data.model_copy(update={"days": tuple(train_days), "files": _files(stored)}),
        "backtest": backtest(model, train, test, settings, measures),
        "comparison": compare(model, active, test),
    }
    return finished(model, record.model_copy(update=tested), train, settings)


def _too_few_events(train: pd.DataFrame, test: pd.DataFrame, settings: Settings) -> Refusal | None:
    for counts, use, setting in ((train, "learn from", "min_events"), (test, "test on", "min_test_events")):
        if (events := act_events(counts, settings.acts)) < (least := getattr(settings.learning, setting)):
            return Refusal(
                f"there are too few events. The days to {use} hold {counted(events, 'unsafe act')} "
                f"({', '.join(settings.acts)}), and {least} are needed (learning.{setting}). "
                "learning.acts can name other kinds of event"
            )
    return None


def _training_counts(
    snapshot: Snapshot, days: Mapping[dt.date, Partition], settings: Settings
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """The counts, and those of some days with their crews where the first are too many to have them.

    The stored counts name no run and no crew, so those come from the observations.
    """
    batches = np.array_split(np.array(list(days)), min(len(days), _MOST_BATCHES))
    counts = pd.concat(
        [_added_up(snapshot, [days[day] for day in batch], settings) for batch in batches], ignore_index=True
    )
    by_block, passages = has_block_effects(counts, settings), int(counts[PASSAGES].sum())
    if passages <= _MOST_PASSAGES_BY_RUN and (by_block or settings.learning.bootstrap_samples):
        return _observed(snapshot, list(days), ("date", "run_id", *PLACE, *CREWS), settings), None
    wanted = max(1, len(days) * _MOST_PASSAGES_BY_RUN // (2 * max(passages, 1)))
    # At random, since every seventh day would be the same day of the roster.
    some = sorted(np.random.default_rng(0).permutation(np.array(list(days)))[:wanted])
    return counts, _observed(snapshot, some, (*PLACE, *CREWS), settings) if by_block else None


def _observed(
    snapshot: Snapshot, days: Sequence[dt.date], by: Sequence[str], settings: Settings
) -> pd.DataFrame:
    columns = list(dict.fromkeys((*by, "coverage", CHECKS, *counted_columns(settings))))
    each_day = (
        snapshot.read("observations", day, day, columns).dropna(axis="columns", how="all") for day in days
    )
    return merge_counts(count_patterns(rows, settings, by) for rows in each_day)


def _added_up(snapshot: Snapshot, days: Sequence[Partition], settings: Settings) -> pd.DataFrame:
    """The days' counts, all under the first one's date, without the kinds of event that are not learned."""
    others = settings.event_kinds.keys() - {*settings.acts, ATP_BRAKE, *settings.factors}
    counts = merge_counts(map(snapshot.open, days), without=["date", *others])
    return counts.assign(date=pd.Timestamp(str(days[0].first)))


def _stored_days(snapshot: Snapshot, settings: Settings) -> dict[dt.date, Partition]:
    """The counts of each day that has a passage to learn from.

    Days that a wrong clock has put in the future would be the test days of every candidate to come.
    """
    days, to_come = snapshot.partitions("counts").values(), days_to_come(snapshot, settings)
    return {dt.date.fromisoformat(day.first): day for day in days if day.first and day.first not in to_come}


def _files(days: Mapping[dt.date, Partition]) -> dict[str, str]:
    return {str(day): partition.file for day, partition in days.items()}

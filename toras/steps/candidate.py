"""Learning a candidate from the store, and testing it on days that neither it nor the active model saw."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from toras.errors import counted
from toras.learning.backtest import act_events, backtest, compare, held_out_days
from toras.learning.counts import PASSAGES, PLACE, count_patterns, merge_counts
from toras.learning.learner import learn_network, recorded_settings
from toras.network.model import Model
from toras.results.learning import learning_record
from toras.settings import Settings
from toras.steps.learn import finished
from toras.steps.traced_days import days_to_come
from toras.store.manifest import Partition
from toras.store.models import resolve_model, versions
from toras.store.snapshot import Snapshot
from toras.vocabulary import TAGS

_MOST_BATCHES = 50  # of consecutive days, each added up as it is read, so that memory does not grow with time
_MOST_PASSAGES_BY_RUN = 2_000_000  # beyond this the bootstrap draws batches of days, which hold whole runs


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
    train = _training_counts(snapshot, {day: stored[day] for day in train_days}, settings)
    test = pd.concat([snapshot.open(stored[day]) for day in test_days], ignore_index=True)
    if refusal := _too_few_events(train, test, settings):
        return refusal
    model, record = learn_network(train, settings, settings.learning.bootstrap_samples)
    tested = {
        "data": record.data.model_copy(update={"days": tuple(train_days), "files": _files(stored)}),
        "backtest": backtest(model, train, test, settings),
        "comparison": compare(model, active, test),
    }
    return finished(model, record.model_copy(update=tested), train, settings)


def _too_few_events(train: pd.DataFrame, test: pd.DataFrame, settings: Settings) -> Refusal | None:
    for counts, use, setting in ((train, "learn from", "min_events"), (test, "test on", "min_test_events")):
        if (events := act_events(counts)) < (least := getattr(settings.learning, setting)):
            return Refusal(
                f"there are too few events. The days to {use} hold {counted(events, 'unsafe act')}, "
                f"and {least} are needed (learning.{setting})"
            )
    return None


def _training_counts(
    snapshot: Snapshot, days: Mapping[dt.date, Partition], settings: Settings
) -> pd.DataFrame:
    batches = np.array_split(np.array(list(days)), min(len(days), _MOST_BATCHES))
    counts = pd.concat(
        [_added_up(snapshot, [days[day] for day in batch]) for batch in batches], ignore_index=True
    )
    if not settings.learning.bootstrap_samples or counts[PASSAGES].sum() > _MOST_PASSAGES_BY_RUN:
        return counts
    by = ("date", "run_id", *PLACE)
    columns = [*by, "coverage", *settings.all_factors, *TAGS, "simulated"]
    return count_patterns(snapshot.read("observations", min(days), max(days), columns), settings, by)


def _added_up(snapshot: Snapshot, days: Sequence[Partition]) -> pd.DataFrame:
    """The days' counts, all under the first one's date."""
    return merge_counts(map(snapshot.open, days), without=["date"]).assign(
        date=pd.Timestamp(str(days[0].first))
    )


def _stored_days(snapshot: Snapshot, settings: Settings) -> dict[dt.date, Partition]:
    """The counts of each day that has a passage to learn from.

    Days that a wrong clock has put in the future would be the test days of every candidate to come.
    """
    days, to_come = snapshot.partitions("counts").values(), days_to_come(snapshot, settings)
    return {dt.date.fromisoformat(day.first): day for day in days if day.first and day.first not in to_come}


def _files(days: Mapping[dt.date, Partition]) -> dict[str, str]:
    return {str(day): partition.file for day, partition in days.items()}

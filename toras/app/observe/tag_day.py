"""Tag one day's runs."""

from collections.abc import Iterator
from functools import partial

import pandas as pd

from toras.app.observe.plan import DISAGREEMENTS, Day
from toras.core.errors import counted
from toras.core.overlap import one_ahead
from toras.railway.route import Route
from toras.store.conditions import days_around, timetable_of
from toras.store.manifest import Partition
from toras.store.parquet import stack
from toras.store.samples import gather_samples
from toras.traces.locate.itinerary import train_routes
from toras.traces.tagging import tag

_SAMPLES_AT_ONCE = 1_000_000  # this, and not the size of a day or a backfill, sets the memory needed


def tag_day(day: Day) -> dict[str, Partition]:
    settings, routes = day.rules()
    itineraries = day_itineraries(day, routes)
    found, disputes = [], []
    gather = partial(gather_samples, day.snapshot.workspace, timezone=settings.timezone)
    for samples, disagreements in one_ahead(map(gather, whole_runs(day.recordings))):
        found.append(tag(samples, routes, settings, train_routes=itineraries))
        disputes.append(disagreements)
    runs = _with_notes(stack(each.runs for each in found), stack(each.notes for each in found))
    tags, events = stack(each.tags for each in found), stack(each.events for each in found)
    tables = {"tags": tags, "tagged_events": events, "tagged_runs": runs}
    return day.write(tables | ({DISAGREEMENTS: stack(disputes)} if any(map(len, disputes)) else {}))


def day_itineraries(day: Day, routes: list[Route]) -> pd.DataFrame:
    return train_routes(timetable_of(day.snapshot, days_around(day.date, day.date)[:2]), routes)


def whole_runs(recordings: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Batches in the order of ``run_id``, which is the order of the tagger's rows."""
    batch = recordings.groupby("run_id")["about_samples"].sum().cumsum() // _SAMPLES_AT_ONCE
    return (rows for _, rows in recordings.groupby(recordings["run_id"].map(batch)))


def _with_notes(runs: pd.DataFrame, notes: pd.DataFrame) -> pd.DataFrame:
    facts = zip(notes["action"], notes["reason"], notes["samples"], strict=True)
    words = (f"{action}: {reason} ({counted(samples, 'sample')})" for action, reason, samples in facts)
    texts = pd.Series(list(words), dtype="str").groupby(notes["run_id"]).agg("; ".join)
    return runs.assign(notes=runs["run_id"].map(texts).astype("str"))

"""What the detectors saw around some events: the samples of their runs, and the shares of their blocks."""

import datetime as dt
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from toras.analytics.result import RunEvents
from toras.app.desk.history import History
from toras.app.observe.plan import Day, dated_recordings
from toras.app.observe.tag_day import day_itineraries, whole_runs
from toras.core.factors import BASE_FACTORS
from toras.railway.route import Route
from toras.railway.station_names import local_names
from toras.settings import Settings
from toras.store.samples import load_samples
from toras.store.workspace import Workspace
from toras.traces.tagging import samples_around

_SECONDS_AROUND, _SECONDS_AROUND_SPARSE = 45, 300


@dataclass(frozen=True)
class EventBatch:
    """The events of some runs of one day, with what their samples were placed by: a unit of work."""

    workspace: Workspace
    settings: Settings
    local_names: Mapping[str, str]
    tagged_under: Settings
    routes: list[Route]
    itineraries: pd.DataFrame
    events: pd.DataFrame
    recordings: pd.DataFrame

    def runs(self) -> Iterator[RunEvents]:
        factors = {name: factor for name, factor in self.settings.all_factors.items() if name in self.events}
        samples, signals = self._samples(), _signals(self.routes)
        in_time = self.events.sort_values("start", kind="stable")
        rows = in_time.to_dict("records")
        for own in in_time.groupby("run_id").indices.values():
            events = [rows[at] for at in own]
            yield RunEvents(events, samples, signals, factors, self.local_names, self.settings.event_kinds)

    def _samples(self) -> dict[str, dict[str, np.ndarray]]:
        if self.recordings.empty:
            return {}
        traces = load_samples(self.workspace, self.recordings, self.tagged_under.timezone)
        by_event: dict[str, dict[str, np.ndarray]] = {}
        for is_sparse, alike in self.events.groupby("is_sparse"):
            seconds = _SECONDS_AROUND_SPARSE if is_sparse else _SECONDS_AROUND
            around = samples_around(
                alike, traces, self.routes, self.tagged_under, train_routes=self.itineraries, seconds=seconds
            )
            by_event |= _split(around)
        return by_event


def event_batches(history: History, day: str, events: pd.DataFrame) -> list[EventBatch]:
    """The samples are placed as they were for tagging, under that day's own routes and rules.

    A run whose traces have expired has no samples.
    """
    if events.empty:
        return []
    snapshot, settings = history.snapshot, history.settings
    unit = Day(
        snapshot, settings, dt.date.fromisoformat(day), str(snapshot.partitions("tags")[day].basis), ""
    )
    (tagged_under, routes), events = unit.rules(), with_shares(history, day, events)
    events["is_sparse"] = events["coverage"].astype("float64") < tagged_under.tagging.min_coverage
    recordings = dated_recordings(snapshot, settings, set(events["run_id"]))
    recordings = recordings[recordings["date"] == day]
    recordings = recordings[~recordings["run_id"].isin(recordings.loc[recordings["expired"], "run_id"])]
    expired = EventBatch(
        workspace=history.workspace,
        settings=settings,
        local_names=local_names(history.routes, settings.language),
        tagged_under=tagged_under,
        routes=routes,
        itineraries=day_itineraries(unit, routes),
        events=events[~events["run_id"].isin(recordings["run_id"])],
        recordings=recordings[:0],
    )
    batches = [
        replace(expired, events=events[events["run_id"].isin(some["run_id"])], recordings=some)
        for some in whole_runs(recordings)
    ]
    return [*batches, expired] if len(expired.events) else batches


def run_of_event(history: History, day: str, event: pd.DataFrame) -> RunEvents | None:
    """``event`` is a table of one row, or of none if the day no longer has it."""
    return next((run for batch in event_batches(history, day, event) for run in batch.runs()), None)


def with_shares(history: History, day: str, events: pd.DataFrame) -> pd.DataFrame:
    """Add the blocks' coverage and shares. A block that is no observation has unknown ones."""
    keys, part = ["run_id", "part", "route", "block"], history.snapshot.manifest.tables["observations"][day]
    shares = history.snapshot.open(part, [*keys, "coverage", *history.settings.all_factors])
    shares = shares.reindex(columns=shares.columns.union([*keys, "coverage", *BASE_FACTORS], sort=False))
    shares = shares.astype(events[keys].dtypes.to_dict())
    return events.merge(shares.drop_duplicates(keys), "left", keys, suffixes=("_of_event", ""))


def _split(samples: pd.DataFrame) -> dict[str, dict[str, np.ndarray]]:
    channels = samples.assign(atp_brake=samples["atp_brake"].isin(["service", "emergency"]))
    channels = channels.drop(columns=["event_id", "time"]).astype("float64")
    arrays = {str(name): column.to_numpy() for name, column in channels.items()}
    return {
        str(event_id): {name: values[rows] for name, values in arrays.items()}
        for event_id, rows in samples.groupby("event_id").indices.items()
    }


def _signals(routes: list[Route]) -> dict[str, dict[str, float]]:
    """A signal stands at each block's entry."""
    return {
        route.name: dict(zip(route.blocks["block"], route.blocks["start_km"], strict=True))
        for route in routes
    }

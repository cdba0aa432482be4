"""Trains made ready for their reports. One train, a whole day and an earlier report all go this way."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import pandas as pd

from toras.exposure.shares import day_exposure
from toras.network.model import Model
from toras.readers.kinds import read
from toras.results.report import Issue, Provenance, Report
from toras.risk.assessment import Assessor, expected_casualties
from toras.settings import Settings
from toras.steps.given_exposure import placed, rows_of_run
from toras.steps.report_runs import gaps_in_runs, given_run, scheduled_runs, weather_received
from toras.steps.report_sources import Sources, kept_file
from toras.steps.report_wayside import Wayside
from toras.store.workspace import Workspace
from toras.tables import is_simulated


@dataclass(frozen=True)
class Batch:
    """Some trains of one day. ``surroundings`` has the fields of each one's report that are not its risk."""

    workspace: Workspace
    settings: Settings
    model: Model
    provenance: Provenance
    store_revision: int
    exposure: pd.DataFrame
    surroundings: dict[str, dict[str, Any]]
    warnings: tuple[str, ...]

    def part(self, trains: Collection[str]) -> Self:
        exposure = self.exposure[self.exposure["train"].isin(list(trains))]
        return replace(
            self, exposure=exposure, surroundings={train: self.surroundings[train] for train in trains}
        )

    def report(self, train: str, issue: Issue, *, all_plans: bool) -> Report:
        assessment = self.assessor.run(self._rows[train], all_plans=all_plans)
        return Report(
            **dict(assessment),
            **self.surroundings[train],
            issue=issue,
            casualties_per_million_train_km=expected_casualties(
                assessment, self.model, self.provenance.consequences
            ),
            provenance=self.provenance,
        )

    @cached_property
    def assessor(self) -> Assessor:
        return Assessor(self.exposure, self.model, self.settings)

    @cached_property
    def _rows(self) -> dict[Any, list[int]]:
        return {train: list(rows) for train, rows in self.exposure.groupby("train").indices.items()}


def train_batch(sources: Sources, train: str) -> Batch:
    """One train, from its ready-made shares if the sources have any."""
    file = sources.provenance.exposure_file
    if file is None:
        return day_batch(sources, [train])
    reading = read("exposure", kept_file(sources.workspace, file.sha256, file.name), sources.settings)
    exposure = placed(rows_of_run(reading.table, train, sources.date, file.name), sources)
    is_timed = "time" in exposure and "time" not in reading.table
    fields = {
        "run": given_run(exposure, sources.routes),
        "not_assessed": gaps_in_runs(sources, [train]).get(train, []) if is_timed else [],
        "weather_received": None,
    }
    simulated = is_simulated(exposure) or (is_timed and sources.conditions.simulated)
    batch = _batch(sources, exposure, {train: fields}, simulated=simulated)
    return replace(batch, warnings=(*reading.notes, *batch.warnings))


def day_batch(sources: Sources, trains: Collection[str] | None = None) -> Batch:
    """These trains of the timetable, or all of the day that run on a route."""
    known = sources.conditions
    exposure = day_exposure(
        sources.routes, known.timetable, sources.date, known.weather, sources.settings, trains, known.crew
    )
    trains = exposure["train"].unique().tolist()
    runs, gaps = scheduled_runs(sources, trains), gaps_in_runs(sources, trains)
    received = weather_received(exposure, sources)
    fields = {
        train: {
            "run": runs[train],
            "not_assessed": gaps.get(train, []),
            "weather_received": received.get(train),
        }
        for train in trains
    }
    return _batch(sources, exposure, fields, simulated=known.simulated)


def _batch(
    sources: Sources, exposure: pd.DataFrame, runs: dict[str, dict[str, Any]], *, simulated: bool
) -> Batch:
    sections = _sections_by_train(exposure)
    wayside = Wayside(sources, {route for passed in sections.values() for route, _ in passed})
    if "crossing_rate_ratio" not in exposure:
        exposure = wayside.with_crossing_rates(exposure)
    simulated |= wayside.simulated
    common = {
        "date": sources.date,
        "language": sources.settings.language,
        "simulated": simulated or sources.model.simulated or sources.provenance.consequences.simulated,
    }
    surroundings = {
        train: {"train": train, **common, **run}
        | wayside.along(train, sections[train], [run["run"], *run["not_assessed"]])
        for train, run in runs.items()
    }
    return Batch(
        workspace=sources.workspace,
        settings=sources.settings,
        model=sources.model,
        provenance=sources.provenance,
        store_revision=sources.conditions.revision,
        exposure=exposure,
        surroundings=surroundings,
        warnings=tuple(wayside.warnings),
    )


def _sections_by_train(exposure: pd.DataFrame) -> dict[str, list[tuple[str, str]]]:
    passed = exposure.reindex(columns=["train", "route", "section"]).drop_duplicates()
    sections: dict[str, list[tuple[str, str]]] = {}
    for train, route, section in passed.itertuples(index=False):
        sections.setdefault(train, []).append((route, section))
    return sections

"""Trains made ready for their reports. One train, a whole day and an earlier report all go this way."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import pandas as pd

from toras.app.ingest.kinds import read
from toras.app.reports.depot.listing import DepotListing
from toras.app.reports.given_exposure import placed, rows_of_run
from toras.app.reports.levels.edges import edges_in_force, edges_on
from toras.app.reports.levels.known import weather_factors
from toras.app.reports.levels.sections import ShownLevels
from toras.app.reports.report import Depot, InputFile, Issue, LevelEdges, Provenance, Report
from toras.app.reports.route_context import RouteContext
from toras.app.reports.runs import (
    gaps_in_runs,
    given_run,
    run_courses,
    scheduled_runs,
    section_ends,
    weather_received,
)
from toras.app.reports.sources import Sources, kept_file
from toras.app.reports.translations import Translator
from toras.core.factors import BASE_FACTORS, OPTIONAL_FACTORS
from toras.exposure.shares import day_exposure
from toras.io.writing import is_simulated, records
from toras.model.network import Model
from toras.risk.assessment import Assessor, expected_casualties
from toras.risk.result import Assessment
from toras.settings import Settings
from toras.store.workspace import Workspace


@dataclass(frozen=True)
class Batch:
    """Some trains of one day. ``surroundings`` has the fields of each one's report that are not its risk.

    A batch with no ``edges`` serves for its exposure alone, and gives no reports.
    """

    workspace: Workspace
    settings: Settings
    model: Model
    provenance: Provenance
    store_revision: int
    exposure: pd.DataFrame
    surroundings: dict[str, dict[str, Any]]
    warnings: tuple[str, ...]
    edges: LevelEdges | None = None
    section_ends: Mapping[tuple[str | None, str], tuple[str | None, str | None]] = field(default_factory=dict)

    def part(self, trains: Collection[str]) -> Self:
        exposure = self.exposure[self.exposure["train"].isin(list(trains))]
        return replace(
            self, exposure=exposure, surroundings={train: self.surroundings[train] for train in trains}
        )

    def assessments(self, *, all_plans: bool) -> dict[str, Assessment]:
        """Of every train. Without ``all_plans``, only the three worst sections of each have plans."""
        return dict(
            zip(self.rows, self.assessor.runs([*self.rows.values()], all_plans=all_plans), strict=True)
        )

    def report(self, train: str, assessment: Assessment, issue: Issue) -> Report:
        rows = self.rows[train]
        further = {name: [shares[row] for row in rows] for name, shares in self._further_shares.items()}
        return Report(
            **dict(assessment) | self.levels.fields(rows, assessment.sections),
            section_ends=tuple(
                self.section_ends.get((one.route, one.section), (None, None)) for one in assessment.sections
            ),
            further_shares={name: shares for name, shares in further.items() if set(shares) != {None}},
            weather_factors=tuple(name for name in weather_factors() if name in self.factors),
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
    def levels(self) -> ShownLevels:
        assert self.edges is not None
        return ShownLevels(self.exposure, self.model, self.settings, self.edges)

    @cached_property
    def factors(self) -> list[str]:
        """Those that the model rates, and then the others that the railway has data on."""
        given = (name for name in self.settings.all_factors if name in self.exposure)
        return list(dict.fromkeys((*BASE_FACTORS, *self.model.factors, *given)))

    @cached_property
    def _further_shares(self) -> dict[str, list[float | None]]:
        unrated = [name for name in self.factors if name not in (*BASE_FACTORS, *self.model.factors)]
        rows = records(self.exposure[unrated].astype(float).round(3)) if unrated else []
        return {name: [row[name] for row in rows] for name in unrated}

    @cached_property
    def rows(self) -> dict[Any, list[int]]:
        """The positions of each train's blocks in the exposure."""
        return {train: list(map(int, rows)) for train, rows in self.exposure.groupby("train").indices.items()}


def train_batch(sources: Sources, train: str, recorded: Report | None = None) -> Batch:
    """One train, from its ready-made shares if the sources have any.

    To make a ``recorded`` report again, its level edges and the depot's list are taken from it.
    """
    file = sources.provenance.exposure_file
    batch = exposure_batch(sources, [train]) if file is None else _given_batch(sources, train, file)
    if batch.exposure.empty:
        return batch
    if recorded:
        batch = _briefed(
            batch, sources, recorded.levels or edges_on(batch.exposure, sources), {train: recorded.depot}
        )
        batch.surroundings[train]["wording"] = recorded.wording or batch.surroundings[train]["wording"]
        return batch
    if file and not _is_scheduled(sources, train):
        return _briefed(batch, sources, edges_on(batch.exposure, sources))
    return _briefed(batch, sources, edges_in_force(sources, lambda: exposure_batch(sources).exposure))


def day_batch(sources: Sources, trains: Collection[str] | None = None) -> Batch:
    """These trains of the timetable, or all of the day that run on a route."""
    batch = exposure_batch(sources, trains)
    if batch.exposure.empty:
        return batch
    edges = edges_in_force(sources, lambda: (batch if trains is None else exposure_batch(sources)).exposure)
    return _briefed(batch, sources, edges)


def _is_scheduled(sources: Sources, train: str) -> bool:
    is_listed = bool(sources.routes) and sources.conditions.timetable["train"].eq(train).any()
    return bool(is_listed) and train in scheduled_runs(sources, [train])


def _briefed(
    batch: Batch, sources: Sources, edges: LevelEdges, depots: dict[str, Depot] | None = None
) -> Batch:
    """Add what only a briefing needs: the level edges, what the depot knows, and the other languages."""
    translator, warnings = Translator(sources, batch.factors), list(batch.warnings)
    if depots is None:
        listing = DepotListing(sources)
        depots, warnings = listing.of_trains(batch.exposure), warnings + listing.warnings
    surroundings, courses = {}, run_courses(batch.exposure, sources.routes)
    ends = section_ends(sources.routes)
    for train, passed in _sections_by_train(batch.exposure).items():
        fields, depot = batch.surroundings[train], depots.get(train, Depot())
        legs = filter(None, (fields["run"], *fields["not_assessed"]))
        names = (
            *(section for _, section in passed),
            *(station for section in passed for station in ends.get(section, ()) if station),
            *(station for leg in legs for station in (leg.origin, leg.destination)),
            *(conflict.junction for conflict in fields.get("conflicts", ())),
        )
        surroundings[train] = fields | {
            "depot": depot,
            "course": courses.get(train),
            "simulated": fields["simulated"] or any(item.simulated for item in depot.items),
            "wording": translator.of_run(names, (route for route, _ in passed)),
        }
    return replace(
        batch,
        edges=edges,
        section_ends=ends,
        surroundings=surroundings,
        warnings=(*warnings, *translator.warnings),
    )


def _given_batch(sources: Sources, train: str, file: InputFile) -> Batch:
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


def exposure_batch(sources: Sources, trains: Collection[str] | None = None) -> Batch:
    """As `day_batch`, for callers that issue no report."""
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
    exposure = _with_recorded_factors(exposure, sources)
    sections = _sections_by_train(exposure)
    context = RouteContext(sources, {route for passed in sections.values() for route, _ in passed})
    if "crossing_rate_ratio" not in exposure:
        exposure = context.with_crossing_rates(exposure)
    simulated |= context.simulated
    common = {
        "date": sources.date,
        "language": sources.settings.language,
        "simulated": simulated or sources.model.simulated or sources.provenance.consequences.simulated,
    }
    surroundings = {
        train: {"train": train, **common, **run}
        | context.along(train, sections[train], [run["run"], *run["not_assessed"]])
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
        warnings=tuple(context.warnings),
    )


def _with_recorded_factors(exposure: pd.DataFrame, sources: Sources) -> pd.DataFrame:
    """A factor that was declared after a report was issued stays out of it when it is made again."""
    recorded = {*sources.provenance.factors, *sources.settings.factors, *sources.model.factors}
    return exposure.drop(columns=[name for name in OPTIONAL_FACTORS if name not in recorded], errors="ignore")


def _sections_by_train(exposure: pd.DataFrame) -> dict[str, list[tuple[str, str]]]:
    passed = exposure.reindex(columns=["train", "route", "section"]).drop_duplicates()
    sections: dict[str, list[tuple[str, str]]] = {}
    for train, route, section in passed.itertuples(index=False):
        sections.setdefault(train, []).append((route, section))
    return sections

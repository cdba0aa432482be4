"""A day that is still to run: its trains against their usual risk, and what would change it."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import pandas as pd

from toras.analytics import what_if
from toras.analytics.attention import USUAL_DAYS, against_usual, heat_map, train_profiles
from toras.analytics.places import within
from toras.analytics.ranking import risk_removed
from toras.analytics.what_if import OTHER, RETIME, TRACK_ACTIONS, Measure
from toras.errors import InputError
from toras.exposure.runs import require_run
from toras.results.desk import Outlook, Weather
from toras.risk.filling import filling_notes
from toras.settings import Settings
from toras.steps.day_index import read_index
from toras.steps.desk.aggregates import Aggregates
from toras.steps.desk.measures import described
from toras.steps.report_batch import Batch, day_batch
from toras.steps.report_sources import current_sources
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace

_SUMMARY = [
    "train",
    "fixed_level",
    "fixed_level_worst",
    "fixed_level_dry_daylight",
    "risk_index",
    "weighted_risk",
]
_FAR_AHEAD = dt.timedelta(days=31)


def latest_assessed(snapshot: Snapshot) -> dt.date | None:
    """A far day counts only if there is no other, or a mistyped year would stay the coming day."""
    days = [dt.date.fromisoformat(day) for day in snapshot.partitions("scores")]
    near = [day for day in days if day <= dt.date.today() + _FAR_AHEAD]
    return max(near or days, default=None)


class ComingDay:
    """The day as its reports see it: the same timetable, weather, routes and consequences."""

    def __init__(
        self, workspace: Workspace, settings: Settings, date: dt.date, model: str | None = None
    ) -> None:
        self.sources = current_sources(workspace, settings, date, model)
        self.workspace, self.date, self.model = workspace, date, self.sources.model
        self.settings = self.sources.settings.model_copy(update={"desk": settings.desk})

    @cached_property
    def batch(self) -> Batch:
        batch = day_batch(self.sources)
        if batch.exposure.empty:
            raise InputError(
                f"no train runs on a route on {self.date}", "Choose another date, or add its timetable"
            )
        return batch

    @property
    def simulated(self) -> bool:
        return any(fields["simulated"] for fields in self.batch.surroundings.values())

    def require_train(self, train: str) -> None:
        require_run(self.sources.routes, self.sources.conditions.timetable, train, self.date, self.settings)

    def what_if(self, measures: Sequence[Measure], storm: bool, train: str | None) -> pd.DataFrame:
        """All the changes together: one row a train, or for ``train`` one a section."""
        before, after = self.batch.exposure, self._retimed(*(m for m in measures if m.action == RETIME))
        for measure in measures:
            if measure.action in TRACK_ACTIONS:
                after = what_if.changed(after, measure.action, measure.places)
        after = what_if.in_storm(after) if storm else after
        if train is None:
            table = what_if.side_by_side(before, after, ["train"], self.model, self.settings)
            return table.sort_values("change", key=abs, ascending=False, kind="stable", ignore_index=True)
        self.require_train(train)
        before, after = (rows[rows["train"] == train] for rows in (before, after))
        return what_if.side_by_side(before, after, ["route", "section"], self.model, self.settings)

    def what_if_notes(self, measures: Sequence[Measure]) -> list[str]:
        """What had to be assumed, and each measure that finds nothing to act on."""
        exposure = self.batch.exposure
        idle = [
            f"The day's trains meet no known {share.replace('_', ' ')} at {measure.name}."
            for measure in measures
            if (share := TRACK_ACTIONS.get(measure.action))
            and not exposure.loc[within(exposure, measure.places), share].gt(0).any()
        ]
        return [*filling_notes(exposure, self.model), *idle]

    def ranking(self, listed: Sequence[Measure]) -> pd.DataFrame:
        """Listed proposals and all that the track offers: those with a cost per cost, then the others."""
        trains = self.batch.surroundings
        proposed = [m for m in listed if not m.done and m.action != OTHER]
        proposed = [m for m in proposed if m.action != RETIME or m.train in trains]
        taken = {(m.action, frozenset(m.places)) for m in listed}
        offered = what_if.possible_measures(self.batch.exposure, self.sources.routes)
        measures = [*proposed, *(m for m in offered if (m.action, frozenset(m.places)) not in taken)]
        figures = risk_removed(self.batch.exposure, measures, self.model, self.settings, self._retimed)
        table = described(measures, self.sources.routes).join(figures)
        return table.sort_values(["removed_per_cost", "risk_removed"], ascending=False, ignore_index=True)

    def trains(self, aggregates: Aggregates) -> pd.DataFrame:
        """The day's reports: those above their usual risk first, and then by risk."""
        rows = [
            {name: getattr(row, name) for name in _SUMMARY}
            | {"departure": row.run and row.run.departure, "worst_section": row.worst_section}
            | {"causes": ";".join(row.causes), "assumed": ";".join(row.assumed), "page": row.page}
            for row in read_index(self.workspace, self.date).trains
        ]
        if not rows:
            raise InputError(
                f"no train of {self.date} has a report", f"Run `toras nightly --date {self.date}`"
            )
        past = aggregates.profiles(*(self.date - dt.timedelta(days=back) for back in (USUAL_DAYS, 1)))
        usual = against_usual(
            train_profiles(self.batch.exposure, self.model), past, self.model, self.settings
        )
        table = pd.DataFrame(rows).join(usual, "train")
        order = table.assign(above_usual=table["above_usual"].fillna(0))
        return table.loc[
            order.sort_values(["above_usual", "risk_index", "weighted_risk"], ascending=False).index
        ]

    def heat_map(self) -> pd.DataFrame:
        """In running order, from the scores that the reports were issued with."""
        columns = ["route", "section", "train", "date", "time", "fixed_level", "risk_index", "weighted_risk"]
        scores = Snapshot.of(self.workspace).read("scores", self.date, self.date, columns)
        if scores.empty:
            raise InputError(f"{self.date} has not been assessed", f"Run `toras nightly --date {self.date}`")
        sections = pd.concat(
            route.blocks.assign(route=route.name)[["route", "section"]] for route in self.sources.routes
        )
        return sections.drop_duplicates().merge(heat_map(scores))

    def outlook(self, aggregates: Aggregates, measures: Sequence[Measure]) -> Outlook:
        exposure = self.batch.exposure
        calm, storm = (
            what_if.weighted_risk(rows, self.model, self.settings).sum()
            for rows in (exposure, what_if.in_storm(exposure))
        )
        return Outlook(
            date=self.date,
            simulated=self.simulated,
            trains=self.trains(aggregates),
            failed=len(read_index(self.workspace, self.date).failed),
            heat_map=self.heat_map(),
            measures=self.ranking(measures),
            storm_change=storm / calm - 1,
            weather=self._weather(),
            factors=self.settings.all_factors,
        )

    def _weather(self) -> Weather:
        received = [fields["weather_received"] for fields in self.batch.surroundings.values()]
        oldest = min((pd.Timestamp(time) for time in received if time), default=None)
        issued = max(row.issued for row in read_index(self.workspace, self.date).trains)
        age_hours = None if oldest is None else max((issued - oldest) / dt.timedelta(hours=1), 0)
        return Weather(float(self.batch.exposure["rain"].isna().mean()), age_hours)

    def _retimed(self, *measures: Measure) -> pd.DataFrame:
        """The whole day is worked out again, since a moved train changes the headways of others."""
        if not measures:
            return self.batch.exposure
        timetable = self.sources.conditions.timetable
        for measure in measures:
            self.require_train(str(measure.train))
            timetable = what_if.retimed(timetable, str(measure.train), self.date, measure.minutes or 0)
        conditions = replace(self.sources.conditions, timetable=timetable)
        return day_batch(replace(self.sources, conditions=conditions)).exposure

"""A day that is still to run: its trains against their usual risk, and what would change it."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import pandas as pd

from toras.analytics import what_if
from toras.analytics.attention import USUAL_DAYS, against_usual, heat_map
from toras.analytics.places import find_places, within
from toras.analytics.ranking import risk_removed
from toras.analytics.result import DayTrains, Outlook, Weather
from toras.analytics.what_if import OTHER, RETIME, TRACK_ACTIONS, Measure
from toras.app.desk.aggregates import Aggregates
from toras.app.desk.measures import described
from toras.app.observe.traced_days import today
from toras.app.reports.batch import Batch, exposure_batch
from toras.app.reports.day_index import read_index
from toras.app.reports.sources import current_sources
from toras.core.errors import InputError
from toras.core.factors import BASE_FACTORS
from toras.io.writing import joined_names
from toras.railway.runs import require_run
from toras.risk.filling import filling_notes
from toras.settings import Settings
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


def coming_days(snapshot: Snapshot, settings: Settings) -> list[dt.date]:
    """Today and tomorrow as far as they are assessed, or else the latest day that is."""
    now, latest = today(settings), latest_assessed(snapshot)
    ahead = [day for day in (now, now + dt.timedelta(days=1)) if str(day) in snapshot.partitions("scores")]
    return ahead or ([latest] if latest else [])


def coming_day(workspace: Workspace, date: dt.date | None = None, model: str | None = None) -> "ComingDay":
    """By default, the latest assessed day."""
    date = date or latest_assessed(Snapshot.of(workspace))
    if date is None:
        raise InputError(
            "no day has been assessed yet", "Give --date, or run `toras nightly`", workspace.root
        )
    return ComingDay(workspace, workspace.settings(), date, model)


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
        batch = exposure_batch(self.sources)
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

    def changes(
        self, on_track: Mapping[str, Sequence[str]], moves: Sequence[tuple[str, float]]
    ) -> list[Measure]:
        """Measures from the blocks named for each action, and from trains with their minutes."""
        return [Measure(RETIME, train=train, minutes=minutes) for train, minutes in moves] + [
            Measure(action, tuple(find_places(text, self.sources.routes)), text)
            for action, texts in on_track.items()
            for text in texts
        ]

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
            # A row that version 1 wrote has no counts of levels, and was issued with its fixed level.
            | {"shown_level": row.shown_level if row.level_counts else row.fixed_level}
            | {"known_risk": row.known_risk}
            for row in read_index(self.workspace, self.date).trains
        ]
        if not rows:
            raise InputError(
                f"no train of {self.date} has a report", f"Run `toras nightly --date {self.date}`"
            )
        past = aggregates.profiles(*(self.date - dt.timedelta(days=back) for back in (USUAL_DAYS, 1)))
        usual = against_usual(self.batch.exposure, past, self.model, self.settings)
        table = pd.DataFrame(rows).astype({"shown_level": "Int64"}).join(usual, "train")
        order = table.assign(above_usual=table["above_usual"].fillna(0))
        keys = ["above_usual", "shown_level", "known_risk", "risk_index", "weighted_risk"]
        columns = [*table.columns.drop(["shown_level", "known_risk"]), "shown_level"]
        return table.loc[order.sort_values(keys, ascending=False).index, columns]

    def day_trains(self, aggregates: Aggregates) -> DayTrains:
        exposure = self.batch.exposure
        factors = list(self.model.factors or BASE_FACTORS)
        gaps = exposure.reindex(columns=factors).isna().groupby(exposure["train"]).any()
        unknown = pd.Series(joined_names({name: gaps[name].to_numpy() for name in factors}), gaps.index)
        trains = self.trains(aggregates).join(unknown.rename("unknown"), "train")
        return DayTrains(self.date, trains, len(read_index(self.workspace, self.date).failed))

    def heat_map(self) -> pd.DataFrame:
        """In running order, from the scores that the reports were issued with."""
        columns = ["route", "section", "train", "date", "time", "fixed_level", "risk_index", "weighted_risk"]
        snapshot = Snapshot.of(self.workspace)
        if (part := snapshot.partitions("scores").get(str(self.date))) is None:
            raise InputError(f"{self.date} has not been assessed", f"Run `toras nightly --date {self.date}`")
        sections = pd.concat(
            route.blocks.assign(route=route.name)[["route", "section"]] for route in self.sources.routes
        )
        return sections.drop_duplicates().merge(heat_map(snapshot.open(part, [*columns, "shown_level"])))

    def outlook(self, aggregates: Aggregates, measures: Sequence[Measure]) -> Outlook:
        exposure = self.batch.exposure
        calm, storm = (
            what_if.weighted_risk(rows, self.model, self.settings).sum()
            for rows in (exposure, what_if.in_storm(exposure))
        )
        return Outlook(
            date=self.date,
            simulated=self.simulated,
            trains=self.day_trains(aggregates),
            heat_map=self.heat_map(),
            measures=self.ranking(measures),
            storm_change=storm / calm - 1,
            weather=self._weather(),
            limit_assumed=self.model.limit_assumed,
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
        return exposure_batch(replace(self.sources, conditions=conditions)).exposure

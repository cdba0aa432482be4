"""What the stored days say: hot spots, the trend, drivers and vehicles, and the effect of measures."""

import datetime as dt
from collections.abc import Sequence
from functools import cached_property

import pandas as pd

from toras.analytics import before_after
from toras.analytics.comparisons import crew_comparison, funnel, hot_spots
from toras.analytics.forecast import forecast_check
from toras.analytics.places import find_places
from toras.analytics.result import Findings
from toras.analytics.tallies import CREWS, acts_of
from toras.analytics.trend import weekly_trend
from toras.analytics.what_if import OTHER, Measure
from toras.app.desk.aggregates import Aggregates
from toras.app.desk.measures import described
from toras.app.observe.traced_days import traced_days
from toras.app.railway.routes import archive_routes, load_routes
from toras.core.errors import InputError
from toras.railway.places import with_coordinates
from toras.railway.route import Route
from toras.railway.station_names import local_names
from toras.settings import Settings
from toras.store.models import resolve_model
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace

_TREND_WEEKS = 52


class History:
    """The days from ``first`` to ``last``, under the active model. By default, the latest period."""

    def __init__(
        self,
        workspace: Workspace,
        settings: Settings,
        first: dt.date | None = None,
        last: dt.date | None = None,
    ) -> None:
        self.workspace, self.settings, self.snapshot = workspace, settings, Snapshot.of(workspace)
        self.model = resolve_model(None, workspace)
        self.aggregates = Aggregates(self.snapshot, self.model, settings)
        self.days = traced_days(self.snapshot, settings)
        stored = [dt.date.fromisoformat(day) for day in self.days]
        self._asked_first, self._period = first, dt.timedelta(days=settings.desk.period_days)
        self.last = last or max(stored, default=first or dt.date.today())
        begun = min([*stored, self.last])
        self.first = first or max(_earlier(self.last, self._period - dt.timedelta(days=1)), begun)
        if self.first > self.last:
            raise InputError(
                f"the period starts on {self.first}, after {self.last}", "Give an earlier --from"
            )

    @cached_property
    def routes(self) -> list[Route]:
        return load_routes(self.workspace, archive_routes(self.workspace), self.settings)

    @cached_property
    def tallies(self) -> pd.DataFrame:
        return self.aggregates.tallies(self.first, self.last)

    @cached_property
    def simulated(self) -> bool:
        return self.model.simulated or bool(self.tallies["simulated"].any())

    def blocks(self) -> pd.DataFrame:
        table = self.located(hot_spots(self.tallies, self.settings.desk), "section", "start_km", "end_km")
        leading = ["route", "block", "section", "finding"]
        columns = [*leading, *table.columns.drop([*leading, "limit_assumed"]), "limit_assumed"]
        return with_coordinates(table[columns], self.routes)

    def forecast(self) -> pd.DataFrame:
        """The period's forecasts against what followed. The blocks' history begins a period earlier."""
        cells = self.aggregates.outcomes(self.first, self.last)
        past = self.aggregates.tallies(_earlier(self.first, self._period), self.last)
        return forecast_check(cells, past, self.settings.desk)

    def crews(self, by: str) -> pd.DataFrame:
        return crew_comparison(self.tallies, by, self.settings.desk)

    def trend(self) -> pd.DataFrame:
        year = dt.timedelta(days=self.last.weekday(), weeks=_TREND_WEEKS - 1)
        first = self._asked_first or _earlier(self.last, year)
        return weekly_trend(self.aggregates.tallies(first, self.last), self.settings.desk)

    def effects(self, measures: Sequence[Measure], others: Sequence[Measure] = ()) -> pd.DataFrame:
        """Before and after for each measure with a date, over a period on either side. The latest first.

        Blocks that had any of these measures or of the ``others`` in that time are not untouched.
        """
        dated = [(m, m.done) for m in measures if m.done and m.places]
        dated.sort(key=lambda pair: pair[1], reverse=True)
        figures = pd.DataFrame(
            [self._effect(*pair, [*measures, *others]) for pair in dated], columns=before_after.COLUMNS
        )
        table = described([measure for measure, _ in dated], self.routes).drop(columns=["train", "minutes"])
        return table.assign(done=pd.to_datetime([done for _, done in dated])).join(figures)

    def effect_at(self, blocks: str, date: dt.date, others: Sequence[Measure]) -> pd.DataFrame:
        """As `effects`, for a measure that is not listed."""
        return self.effects([Measure(OTHER, tuple(find_places(blocks, self.routes)), done=date)], others)

    def _effect(self, measure: Measure, done: dt.date, others: Sequence[Measure]) -> dict[str, object]:
        first = self._asked_first or _earlier(done, self._period)
        last = min(self.last, min(done, self.last) + self._period - dt.timedelta(days=1))
        touched = [
            place for other in others if other.done and first < other.done <= last for place in other.places
        ]
        tallies = self.aggregates.tallies(first, last)
        return before_after.before_after(tallies, measure.places, done, self.settings.desk, touched)

    def findings(self, trend: pd.DataFrame, effects: pd.DataFrame) -> Findings:
        crews = {by: self.crews(by) for by in CREWS}
        return Findings(
            first=self.first,
            last=self.last,
            model=self.model.version,
            simulated=self.simulated,
            settings=self.settings.desk,
            local_names=local_names(self.routes, self.settings.language),
            blocks=self.blocks(),
            trend=trend,
            crews=crews,
            funnels={by: funnel(table) for by, table in crews.items()},
            effects=effects,
            forecast=self.forecast(),
            kinds=self.settings.event_kinds,
            acts=acts_of(self.tallies),
        )

    def located(self, table: pd.DataFrame, *columns: str) -> pd.DataFrame:
        """Add these columns of blocks.csv. A block that its route no longer has keeps its row."""
        wanted = ["route", "block", *columns]
        blocks = [route.blocks.assign(route=route.name)[wanted] for route in self.routes]
        if not blocks or table.empty:
            return table.reindex(columns=[*table.columns, *columns])
        return table.merge(pd.concat(blocks), "left", ["route", "block"])


def _earlier(date: dt.date, span: dt.timedelta) -> dt.date:
    return date - min(span, date - dt.date.min)

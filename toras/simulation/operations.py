"""Some days of a simulated railway, down to the tags of each passage but with no traces."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from toras.core.errors import InputError, suggest
from toras.core.events import TAGS
from toras.exposure.shares import passage_exposure
from toras.railway.legs import legs_on, on_route
from toras.railway.passages import passages_of
from toras.railway.route import Route
from toras.settings import Settings
from toras.simulation.conditions import crew_of, weather_of
from toras.simulation.draws import draw_tags
from toras.simulation.scenario import Fault, Scenario
from toras.simulation.timetable import as_operated, make_timetable


@dataclass(frozen=True, eq=False)
class Operations:
    """``timetable`` is the plan, and ``operated`` is each day's calls with its delays and cancellations."""

    route: Route
    dates: list[dt.date]
    scenario: Scenario
    settings: Settings
    timetable: pd.DataFrame
    operated: pd.DataFrame
    weather: pd.DataFrame
    crew: pd.DataFrame

    @cached_property
    def legs(self) -> pd.DataFrame:
        legs = legs_on(self.operated, self.dates, self.settings.timezone)
        return legs[on_route(self.route, legs)]

    def drawn(self, passages: pd.DataFrame) -> pd.DataFrame:
        """Passages with their run, crew, exposure and drawn tags."""
        crewed = passages.join(self.crew.set_index(["train", "date"]), on=["train", "date"])
        crewed = crewed.drop(columns=["duty_hours", "simulated"])
        exposure = passage_exposure(self.route, crewed, self.operated, self.weather, self.settings, self.crew)
        days = [
            draw_tags(day, self.scenario, self.scenario.random("acts", day["date"].iloc[0]))
            for _, day in exposure.groupby("date")
        ]
        return labelled(pd.concat(days).assign(run_id=self._run_ids))

    def factors_in(self, passages: pd.DataFrame) -> list[str]:
        return [name for name in self.settings.all_factors if name in passages]

    def _run_ids(self, passages: pd.DataFrame) -> "pd.Series[str]":
        if Fault.REUSED_IDS in self.scenario.faults:
            return "sim-" + passages["train"]
        dates = {pd.Timestamp(date): f"{date:%Y%m%d}" for date in self.dates}
        return "sim-" + passages["date"].map(dates) + "-" + passages["train"]


def operate(
    route: Route,
    first: dt.date,
    last: dt.date,
    scenario: Scenario,
    settings: Settings,
    timetable: pd.DataFrame | None = None,
) -> Operations:
    """The days from ``first`` to ``last``, on a made-up timetable unless one is given."""
    dates = list(pd.date_range(first, last).date)
    if not dates:
        raise InputError(f"the last day, {last}, is before the first, {first}", "Give the earlier day first")
    timetable = make_timetable(route, scenario) if timetable is None else timetable
    days = [as_operated(timetable, date, scenario) for date in dates]
    weather = [weather_of(route, date, scenario, settings.timezone) for date in dates]
    crew = [crew_of(calls, date, scenario) for calls, date in zip(days, dates, strict=True)]
    tables = (labelled(pd.concat(parts, ignore_index=True)) for parts in ([timetable], days, weather, crew))
    operations = Operations(route, dates, scenario, settings, *tables)
    _check(operations)
    return operations


def observations(operations: Operations) -> pd.DataFrame:
    """The observation table drawn directly, at timetabled passing times: for months or millions of rows."""
    drawn = operations.drawn(passages_of(operations.route, operations.legs)).assign(coverage=1.0)
    leading = ["route", "run_id", "date", "train", "block", "section", "time", "exit_time", "coverage"]
    factors = operations.factors_in(drawn)
    tags = dict.fromkeys((*TAGS, *operations.scenario.model.acts))
    return drawn[[*leading, *factors, *tags, "driver", "vehicle", "simulated"]].reset_index(drop=True)


def labelled(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(simulated=pd.Series(1, index=table.index, dtype="Int8"))


def _check(operations: Operations) -> None:
    if operations.legs.empty:
        cause = f"no train runs on the route {operations.route.name} on these days"
        raise InputError(cause, "Check the timetable's dates, and that its stations are the route's")
    known = {"block": operations.route.blocks["block"], "driver": operations.crew["driver"].sort_values()}
    for effect in operations.scenario.effects:
        for name, names in known.items():
            if (wanted := getattr(effect, name)) is not None and not names.eq(wanted).any():
                remedy = f"{suggest(wanted, names)}They go from {names.iloc[0]} to {names.iloc[-1]}"
                raise InputError(f"there is no {name} {wanted!r} to plant an effect on", remedy)

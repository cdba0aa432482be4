"""Join one day's tagged blocks with the exposure that each run really met."""

import datetime as dt
from collections.abc import Iterator, Sequence

import pandas as pd

from toras.app.observe.plan import Day
from toras.app.observe.scheduled import scheduled_blocks
from toras.app.observe.service_dates import service_dates
from toras.core.codes import as_known
from toras.core.factors import OPTIONAL_FACTORS
from toras.core.schemas import OBSERVATIONS
from toras.exposure.headway import traffic_around
from toras.exposure.shares import passage_exposure
from toras.model.learning.counts import count_patterns
from toras.railway.legs import calls_on, cancelled
from toras.railway.route import Route
from toras.settings import Settings
from toras.store.conditions import Conditions, conditions
from toras.store.manifest import Partition
from toras.store.parquet import stack
from toras.store.reviews import apply_reviews, decisions_for
from toras.traces.locate.itinerary import train_routes

_RUN = ["run_id", "date"]
_JOURNEY = [*_RUN, "part", "train"]
_ALWAYS = [name for name in OBSERVATIONS.names if name not in OPTIONAL_FACTORS]
_ONE_DAY = dt.timedelta(days=1)
_HEADWAY_REACH = pd.Timedelta(hours=6)  # runs of the day before that end earlier keep their planned times


def observe_day(day: Day) -> dict[str, Partition]:
    settings, routes = day.rules()
    known = conditions(day.snapshot, day.date, day.date, settings.timezone)
    runs = _with_neighbours(day, "tagged_runs", settings.timezone)
    runs["service_date"] = service_dates(runs, known.timetable)
    tags = _with_neighbours(day, "tags", settings.timezone)
    journeys = _journeys(tags, known.timetable)
    tags = tags.merge(_near(runs)[_RUN], on=_RUN).merge(journeys, "left", _JOURNEY)
    events = day.snapshot.open(day.snapshot.partitions("tagged_events")[day.key])
    observations = _observations(tags, routes, known, settings)
    own_runs = runs[runs["own"]].drop(columns="own")
    observations, events = (_with_crew(rows, journeys, known.crew) for rows in (observations, events))
    trail = decisions_for(day.snapshot, day.key, events)
    observations, events = apply_reviews(trail, observations, events, settings.event_kinds)
    return day.write(
        {
            "observations": observations,
            "events": events,
            "runs": _with_blocks(own_runs, observations),
            "trains": _trains(day, known.timetable, routes, (runs, journeys)),
            "counts": count_patterns(observations, settings).assign(date=pd.Timestamp(day.date)),
        }
    )


def _with_neighbours(day: Day, table: str, timezone: str) -> pd.DataFrame:
    """The rows of the day, marked as its ``own``, and those of the days on either side."""
    parts = day.snapshot.partitions(table)
    keys = (key for key in map(str, (day.date - _ONE_DAY, day.date, day.date + _ONE_DAY)) if key in parts)
    return stack(_in_zone(day.snapshot.open(parts[key]), timezone).assign(own=key == day.key) for key in keys)


def _in_zone(table: pd.DataFrame, timezone: str) -> pd.DataFrame:
    times = table.select_dtypes("datetimetz")
    return table.assign(**{name: times[name].dt.tz_convert(timezone) for name in times.columns})


def _journeys(tags: pd.DataFrame, timetable: pd.DataFrame) -> pd.DataFrame:
    """The ``service_date`` of each part of a run under each train number.

    One run may be several trains: its id may follow a vehicle, or be used again by tonight's 23:58 after
    last night's left late.
    """
    journeys = tags.groupby(_JOURNEY, as_index=False).agg(start=("time", "min"))
    return journeys[_JOURNEY].assign(service_date=service_dates(journeys, timetable))


def _near(runs: pd.DataFrame) -> pd.DataFrame:
    """The day's own runs, and those of other days that one of them may have followed."""
    own = runs[runs["own"]]
    first, last = pd.Timestamp(own["start"].min()), pd.Timestamp(own["end"].max())
    return runs.loc[runs["end"].ge(first - _HEADWAY_REACH) & runs["start"].le(last), :]


def _observations(
    tags: pd.DataFrame, routes: Sequence[Route], known: Conditions, settings: Settings
) -> pd.DataFrame:
    """Every passage counts in the headways. Observations are the covered ones, and all from positions.

    Keeping only the spot checks that found something would bias every rate.
    """
    joined = stack(_exposures(tags, routes, known, settings), [*tags.columns, *_ALWAYS])
    is_watched = joined["coverage"] >= settings.tagging.min_coverage
    kept = joined[joined["own"].astype(bool) & (is_watched | pd.notna(joined.get("checks")))]
    columns = tags.columns.union(joined.columns, sort=False).drop(["own", "service_date"])
    kept = kept[columns].sort_values(["run_id", "part", "time"], kind="stable")
    return kept.assign(simulated=kept["simulated"].astype("Int8") | int(known.simulated))


def _exposures(
    tags: pd.DataFrame, routes: Sequence[Route], known: Conditions, settings: Settings
) -> Iterator[pd.DataFrame]:
    if not tags["own"].any():
        return
    passages = tags.assign(date=tags["service_date"].fillna(tags["date"]), run_date=tags["date"])
    dates = [date.date() for date in passages["date"].unique()]
    traffic, rows_of = traffic_around(routes, known.timetable, dates, settings), tags.groupby("route").indices
    for route in (route for route in routes if route.name in rows_of):
        rows = passages.iloc[rows_of[route.name]]
        # A neighbouring day may have been tagged on a version of the route with other blocks.
        rows = rows[rows["block"].isin(route.blocks["block"])].reset_index(drop=True)
        if rows["own"].any():
            met = passage_exposure(route, rows, known.timetable, known.weather, settings, known.crew, traffic)
            yield met.assign(date=met["run_date"]).drop(columns="run_date")


def _with_crew(rows: pd.DataFrame, journeys: pd.DataFrame, crew: pd.DataFrame) -> pd.DataFrame:
    """Where a trace does not name its driver or vehicle, the crew table may."""
    named = crew.columns.intersection(["driver", "vehicle"])
    if rows.empty or named.empty:
        return rows
    own = rows[_JOURNEY].merge(journeys, "left", _JOURNEY)
    duties = pd.DataFrame(
        {"train": as_known(own["train"], crew["train"]), "date": own["service_date"].fillna(own["date"])}
    )
    duties = duties.merge(crew.drop_duplicates(["train", "date"]), "left", ["train", "date"])
    duties = duties.set_axis(rows.index)
    return rows.assign(**{who: rows[who].fillna(duties[who]).astype("str") for who in named})


def _with_blocks(runs: pd.DataFrame, observations: pd.DataFrame) -> pd.DataFrame:
    blocks = observations["run_id"].value_counts().reindex(runs["run_id"], fill_value=0)
    return runs.assign(blocks=blocks.to_numpy())


def _trains(
    day: Day, timetable: pd.DataFrame, routes: Sequence[Route], ran: Sequence[pd.DataFrame]
) -> pd.DataFrame:
    """The trains that were to run on the routes, and whether each left a trace."""
    calls = calls_on(timetable, [day.date])
    calls = train_routes(calls[~cancelled(calls)], routes)
    trains = calls[["date", "train"]].drop_duplicates().sort_values("train")
    traced = pd.concat(rows.loc[rows["service_date"] == day.key, "train"] for rows in ran)
    return trains.assign(
        traced=trains["train"].isin(as_known(traced, timetable["train"].unique())),
        blocks=trains["train"].map(scheduled_blocks(calls, routes)),
    )

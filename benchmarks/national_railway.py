"""A simulated national railway for national.py: ten copies of the example line, with 90 trains on each."""

import datetime as dt
import shutil
from functools import cache, partial

import pandas as pd

from toras.app.batch.runner import Runner
from toras.app.ingest.intake import take_in
from toras.app.observe.observe import observe
from toras.app.observe.observe_day import observe_day
from toras.app.observe.plan import OBSERVED_TABLES, TAGGED_TABLES
from toras.app.observe.tag_day import tag_day
from toras.app.workspace.init import init_workspace
from toras.core.events import TAGS
from toras.io.files import example_data
from toras.io.writing import write_table
from toras.railway.readers.route import read_route
from toras.settings import Settings
from toras.simulation.conditions import weather_of
from toras.simulation.operations import labelled, observations, operate
from toras.simulation.scenario import Scenario
from toras.simulation.timetable import make_timetable
from toras.simulation.traces import simulated_days
from toras.store.snapshot import Snapshot
from toras.store.workspace import INBOX_KINDS

LINES = "ABCDEFGHIJ"
FIRST_NIGHT = dt.date(2025, 1, 6)
DAY = dt.timedelta(days=1)
SETTINGS = Settings()
# Both kinds run the whole line. This mix gives 10,000 samples a run.
_TRAINS = {"express": 33, "semi-fast": 57}
_YEAR = [FIRST_NIGHT - back * DAY for back in range(368, 0, -1)]
_DRAWN = _YEAR[:364:13]  # Each other day of the year is a copy of one of these, moved to its date.


def new_workspace(folder):
    """With the routes and the timetable."""
    workspace = init_workspace(folder)
    for line in LINES:
        route = shutil.copytree(example_data() / "routes" / "shulin-hualien", workspace.routes / line)
        stations = pd.read_csv(route / "stations.csv", dtype="str")
        codes = stations.columns.intersection(["station", "weather_station"])
        stations[codes] = line + stations[codes]
        stations.to_csv(route / "stations.csv", index=False)
    timetable = pd.concat(timetable for _, _, timetable in _lines(workspace))
    _deliver(workspace, "timetable", "every-day", labelled(timetable))
    return workspace


def deliver_night(workspace, date):
    """One CSV of all the day's traces, its weather and crew, and a forecast. Returns the samples in it."""
    lines = _operations(workspace, date)
    traces = pd.concat(day.traces for line in lines for day in simulated_days(line))
    _deliver(workspace, "traces", date, traces)
    _deliver(workspace, "weather", date, pd.concat(line.weather for line in lines))
    _deliver(workspace, "crew", date, pd.concat(line.crew for line in lines))
    forecast = pd.concat(
        weather_of(line.route, date + DAY, line.scenario, SETTINGS.timezone) for line in lines
    )
    _deliver(workspace, "weather", f"forecast-{date + DAY}", labelled(forecast.drop(columns="rain_mm")))
    return len(traces)


def deliver_one_file(workspace, days):
    """The first line's traces of one day, and the same again on the days after it. Returns the samples."""
    route, scenario, calls = _lines(workspace)[0]
    (day,) = simulated_days(operate(route, FIRST_NIGHT, FIRST_NIGHT, scenario, SETTINGS, calls))
    one, path = workspace.root / "day.csv", workspace.inbox("traces") / "simulated.csv"
    write_table(day.traces.assign(route=route.name), one)
    header, _, rows = one.read_bytes().partition(b"\n")
    with path.open("wb") as file:
        file.write(header + b"\n")
        for later in range(days):
            moved = rows
            for date in (FIRST_NIGHT + DAY, FIRST_NIGHT) if later else ():  # some runs pass midnight
                moved = moved.replace(str(date).encode(), str(date + later * DAY).encode())
            file.write(moved)
    return days * len(day.traces)


def store_year(workspace, pool):
    """Fill the store as 368 nights would have, but draw the tags with no traces.

    The intake, the ledger and the plans are the real ones. Each run's trace is its first and last sample.
    """
    drawn = dict(zip(_DRAWN, pool.map(partial(_draw, workspace), _DRAWN), strict=True))
    _deliver_days(workspace, drawn, _DRAWN)
    _store(workspace, pool, {tag_day: _drawn_tags})
    _deliver_days(workspace, drawn, [date for date in _YEAR if date not in drawn])
    copy = partial(_copy_day, Snapshot.of(workspace))
    _store(
        workspace, pool, {tag_day: partial(copy, TAGGED_TABLES), observe_day: partial(copy, OBSERVED_TABLES)}
    )


class _StandIns(Runner):
    def __init__(self, pool, stand_ins):
        self._pool, self._stand_ins = pool, stand_ins

    def _results(self, work, units):
        return self._pool.map(self._stand_ins.get(work, work), units)


def _store(workspace, pool, stand_ins):
    runner = _StandIns(pool, stand_ins)
    if warnings := take_in(workspace, SETTINGS, INBOX_KINDS, runner).warnings:
        raise RuntimeError(warnings)
    observe(workspace, SETTINGS, runner)


@cache
def _lines(workspace):
    lines = []
    for seed, line in enumerate(LINES):
        route = read_route(workspace.routes / line, SETTINGS)
        scenario = Scenario(seed, 3 * max(_TRAINS.values()), late_share=0.08, cancelled_share=0)
        calls = make_timetable(route, scenario)
        trains = calls.drop_duplicates("train").groupby("train_type")["train"]
        kept = pd.concat(trains.get_group(kind).sample(n, random_state=seed) for kind, n in _TRAINS.items())
        lines.append((route, scenario, calls[calls["train"].isin(kept)].assign(train=line + calls["train"])))
    return lines


def _operations(workspace, date):
    return [
        operate(route, date, date, scenario, SETTINGS, calls) for route, scenario, calls in _lines(workspace)
    ]


def _deliver(workspace, kind, name, table):
    write_table(table, workspace.inbox(kind) / f"simulated-{name}.csv")


def _draw(workspace, date):
    lines = _operations(workspace, date)
    tags = pd.concat(map(observations, lines), ignore_index=True)
    tags = tags.drop(columns=["section", *SETTINGS.all_factors], errors="ignore").assign(part=1)
    tags.to_parquet(_tags_file(workspace, date))
    ends = pd.concat([tags.drop_duplicates("run_id"), tags.drop_duplicates("run_id", keep="last")])
    return {
        "traces": ends[["run_id", "train", "time", "simulated"]].assign(position_km=0.0, speed_kmh=0.0),
        "weather": pd.concat(line.weather for line in lines),
        "crew": pd.concat(line.crew for line in lines),
    }


def _tags_file(workspace, date):
    workspace.cache.mkdir(exist_ok=True)
    return workspace.cache / f"drawn-{date}.parquet"


def _drawn_tags(day):
    tags = pd.read_parquet(_tags_file(day.snapshot.workspace, day.date))
    spans = {"start": ("time", "min"), "end": ("time", "max"), "simulated": ("simulated", "max")}
    runs = tags.groupby(["run_id", "date", "train"], as_index=False).agg(**spans)
    acts = pd.concat(
        (tags[tags[kind].eq(1).fillna(False)].assign(kind=kind) for kind in TAGS), ignore_index=True
    )
    events = acts.rename(columns={"time": "start", "exit_time": "end"}).drop(columns=["coverage", *TAGS])
    unknown = dict.fromkeys(["km", "speed_kmh", "peak_excess_kmh"], float("nan"))
    no_text = pd.Series(dtype="str")
    ids = events["run_id"] + "-" + events["block"] + "-" + events["kind"]
    events = events.assign(event_id=ids, led_by=no_text, led_by_event=no_text, **unknown)
    return day.write(
        {"tags": tags, "tagged_events": events, "tagged_runs": runs.assign(samples=2, notes=no_text)}
    )


def _deliver_days(workspace, drawn, dates):
    """In a file a month: what a later night costs depends on the runs and days in them, not on the files."""
    for month, days in pd.Series(dates).groupby(lambda at: f"{dates[at]:%Y-%m}"):
        for kind in ("traces", "weather", "crew"):
            table = pd.concat(_moved(drawn[_source(date)][kind], date) for date in days)
            _deliver(workspace, kind, f"{len(days)}-days-of-{month}", table)


def _copy_day(drawn, tables, day):
    source = str(_source(day.date))
    return day.write(
        {name: _moved(drawn.open(drawn.manifest.tables[name][source]), day.date) for name in tables}
    )


def _source(date):
    return date if date in _DRAWN else _DRAWN[date.toordinal() % len(_DRAWN)]


def _moved(table, date):
    source = _source(date)
    times = table.select_dtypes(["datetime", "datetimetz"])
    ids = table[table.columns.intersection(["run_id", "event_id"])]
    return table.assign(
        **{name: column + (date - source) for name, column in times.items()},
        **{name: column.str.replace(f"{source:%Y%m%d}", f"{date:%Y%m%d}") for name, column in ids.items()},
    )

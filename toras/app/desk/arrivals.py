"""Whether the data came in: each day's trains against its traces, and what is wrong with the files."""

import datetime as dt

import pandas as pd

from toras.analytics.result import Gaps
from toras.app.desk.aggregates import ARRIVAL_COUNTS
from toras.app.desk.coming_day import latest_assessed
from toras.app.desk.history import History
from toras.app.observe.traced_days import today
from toras.app.workspace.coverage import day_coverage
from toras.app.workspace.status import file_findings
from toras.store.parquet import stack
from toras.store.workspace import Workspace

_RELEASED = [*ARRIVAL_COUNTS[:6], "passages", "coverage"]
_FILE_TOPICS = ("rows set aside", "disagreement", "wrong clock", "set aside")  # listed even if no problem
_ONE_DAY = dt.timedelta(days=1)


def last_night(history: History, coming: dt.date | None = None) -> dt.date:
    """The latest day whose traces should be in, whether or not they are."""
    snapshot, now = history.snapshot, today(history.settings)
    trains, coming = snapshot.partitions("trains"), coming or latest_assessed(snapshot)
    # The first runs after midnight do not make today a day that has come in.
    days = [
        dt.date.fromisoformat(day)
        for day in history.days
        if day < str(now) or snapshot.open(trains[day])["traced"].mean() >= 0.5
    ]
    due = [min(coming - 2 * _ONE_DAY, now - _ONE_DAY)] if coming and days else []
    return max([*days, *due], default=history.last)


def arrivals(history: History, first: dt.date, last: dt.date) -> pd.DataFrame:
    """One row a day, the latest first.

    ``coverage`` is the share of the scheduled blocks that were watched or had a spot check. With no
    timetable, it is the share of the blocks run that were evaluated.
    """
    begun = min(history.days, default=None)
    days = pd.date_range(max(str(first), begun), last)[::-1] if begun else pd.DatetimeIndex([])
    table = stack((history.aggregates.arrival(f"{day:%Y-%m-%d}") for day in days), ARRIVAL_COUNTS)
    tallies = history.aggregates.tallies(first, last)
    passages = tallies[tallies["by"] == "block"].groupby("date")["passages"].sum()
    table = table.set_axis(days).assign(passages=passages.reindex(days, fill_value=0)).astype("Int64")
    counts = table.astype("float64")
    of_scheduled = (counts["blocks_watched"] + counts["blocks_spot_checked"]) / counts["blocks_scheduled"]
    table["coverage"] = of_scheduled.fillna(counts["passages"] / counts["blocks_run"])
    return table[[*_RELEASED, *table.columns.drop(_RELEASED)]].reset_index(names="date")


def gaps_of(history: History, day: dt.date) -> Gaps:
    found = day_coverage(history.snapshot, str(day))
    return Gaps(found.untraced, found.no_driver, found.has_crew, not history.snapshot.standing("crew").empty)


def file_problems(workspace: Workspace) -> pd.DataFrame:
    findings = file_findings(workspace)
    return findings[findings["problem"].eq(1) | findings["topic"].isin(_FILE_TOPICS)]

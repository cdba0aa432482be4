"""Whether the data came in: each day's trains against its traces, and what is wrong with the files."""

import datetime as dt

import pandas as pd

from toras.steps.desk.history import History
from toras.steps.status import status
from toras.steps.traced_days import today
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace

_COUNTS = [
    "scheduled",
    "traced",
    "runs",
    "runs_with_no_train",
    "runs_not_evaluated",
    "blocks_run",
    "passages",
]
_FILE_TOPICS = ("set aside", "rows set aside", "out of date", "wrong clock")
_ONE_DAY = dt.timedelta(days=1)


def last_night(history: History, coming: dt.date | None) -> dt.date | None:
    """The latest day whose traces should be in, whether or not they are."""
    snapshot, now = history.snapshot, today(history.settings)
    trains = snapshot.partitions("trains")
    # The first runs after midnight do not make today a day that has come in.
    days = [
        dt.date.fromisoformat(day)
        for day in history.days
        if day < str(now) or snapshot.open(trains[day])["traced"].mean() >= 0.5
    ]
    due = [min(coming - 2 * _ONE_DAY, now - _ONE_DAY)] if coming and days else []
    return max([*days, *due], default=None)


def arrivals(history: History, first: dt.date, last: dt.date) -> pd.DataFrame:
    """One row a day, the latest first. ``coverage`` is the share of the blocks run that were evaluated."""
    begun = min(history.days, default=None)
    days = pd.date_range(max(str(first), begun), last)[::-1] if begun else pd.DatetimeIndex([])
    table = pd.DataFrame([_day(history.snapshot, f"{day:%Y-%m-%d}") for day in days], days, _COUNTS)
    tallies = history.aggregates.tallies(first, last)
    passages = tallies[tallies["by"] == "block"].groupby("date")["passages"].sum()
    table = table.assign(passages=passages.reindex(days, fill_value=0)).astype("Int64")
    coverage = table["passages"].astype("float64") / table["blocks_run"].astype("float64")
    return table.assign(coverage=coverage).reset_index(names="date")


def file_problems(workspace: Workspace) -> pd.DataFrame:
    findings = status(workspace)
    return findings[findings["topic"].isin(_FILE_TOPICS)]


def _day(snapshot: Snapshot, day: str) -> dict[str, int | None]:
    parts = {name: table[day] for name, table in snapshot.manifest.tables.items() if day in table}
    if "runs" not in parts:
        assessed = snapshot.open(parts["scores"], ["train"])["train"].nunique() if "scores" in parts else None
        return {**dict.fromkeys(_COUNTS, 0), "scheduled": assessed}
    runs, trains = snapshot.open(parts["runs"], ["service_date", "blocks"]), snapshot.open(parts["trains"])
    return {
        "scheduled": len(trains),
        "traced": int(trains["traced"].sum()),
        "runs": len(runs),
        "runs_with_no_train": int(runs["service_date"].isna().sum()),
        "runs_not_evaluated": int((runs["blocks"] == 0).sum()),
        "blocks_run": parts["tags"].rows if "tags" in parts else None,
    }

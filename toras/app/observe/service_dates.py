"""Which day's timetable a run belongs to. The 23:58 that leaves ten minutes late is still yesterday's."""

import pandas as pd

from toras.core.codes import as_known

_LATEST = pd.Timedelta(hours=6)  # a run further than this from another day's schedule is not that train


def service_dates(runs: pd.DataFrame, timetable: pd.DataFrame) -> "pd.Series[pd.Timestamp]":
    """For each run (``train``, ``date``, ``start``), the date of its train's nearest schedule, or NaT."""
    clock = timetable["departure"].fillna(timetable["arrival"])
    schedules = (
        timetable.assign(planned=timetable["date"] + clock, service_date=timetable["date"])
        .groupby(["train", "service_date"], as_index=False)
        .agg(first=("planned", "min"), last=("planned", "max"))
    )
    wanted = runs[["date", "start"]].assign(train=as_known(runs["train"], schedules["train"]))
    pairs = wanted.reset_index(names="run").merge(schedules, on="train")
    start = pairs["start"].dt.tz_localize(None)
    pairs["apart"] = (start - start.clip(pairs["first"], pairs["last"])).abs()
    plausible = pairs[(pairs["apart"] <= _LATEST) | (pairs["service_date"] == pairs["date"])]
    nearest = plausible.sort_values("apart", kind="stable").drop_duplicates("run")
    return nearest.set_index("run")["service_date"].reindex(runs.index)

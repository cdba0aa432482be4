"""The tiny railway of the store's tests, with a desk."""

import datetime as dt

from tests.store.railway import deliver, make_workspace, timetable, trace
from toras.app.batch.nightly import run_night
from toras.store.snapshot import Snapshot

COMING = dt.date(2024, 9, 17)
DAY = "2024-09-16"


def night(workspace, date=COMING):
    summary = run_night(workspace, [date])
    assert not [warning for warning in summary.warnings if "out of date" in warning]
    return summary


def office(folder, *runs, work=night):
    """``work=store_night`` leaves out the reports and the pages."""
    workspace = make_workspace(folder)
    deliver(workspace, "timetable", "plan.csv", timetable({"1": "10:00", "2": "10:04", "3": "22:00"}))
    deliver(workspace, "traces", "day.csv", *(runs or [trace("1", f"{DAY} 10:00", overspeed_in=2)]))
    work(workspace)
    return workspace


def too_fast(run, *stretches_km, by_kmh=12):
    run = run.copy()
    for start_km, end_km in stretches_km:
        run.loc[run["position_km"].between(start_km, end_km), "permitted_kmh"] = 72 - by_kmh
    return run


def events(workspace):
    return Snapshot.of(workspace).read("events")


def tags(workspace, tag="overspeed"):
    return Snapshot.of(workspace).read("observations")[tag].tolist()

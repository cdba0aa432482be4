"""A national railway's night, a backfill, and on a whole year: retraining, a night, the desk and the web app.

    python benchmarks/national.py [night] [backfill] [retrain] [year] [desk] [web] [large]

The nights and retraining are each one whole command, against a Prefect server that is already up.
The data is simulated, and needs 20 GB in the temporary folder.
"""

import argparse
import multiprocessing
import os
import shutil
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import desk
import web
from harness import TORAS, command_cost, result
from national_railway import DAY, FIRST_NIGHT, deliver_night, deliver_one_file, new_workspace, store_year

from toras.app.desk.writing import write_desk
from toras.store.journal import last_completed
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace
from toras_pipelines.runtime import prefect_ready

ROWS = ("night", "backfill", "retrain", "year", "desk", "web", "large")
RUNS = 900


def main(rows):
    if "large" in rows:
        _large_file()
    if rows - {"large"}:
        _national(rows - {"large"})


def _large_file():
    """One line's day is the usual file. The large one holds ten such days, and both are read directly."""
    with tempfile.TemporaryDirectory() as name:
        costs = []
        for days in (1, 10):
            workspace = new_workspace(Path(name) / str(days))
            samples = deliver_one_file(workspace, days)
            workspace.settings_file.write_text(
                "operation.processes = 1\nlearning.retrain_after_passages = 10_000_000\n"
            )
            shutil.rmtree(workspace.inbox("timetable"))
            costs.append(_command(workspace, "nightly", "--direct"))
            if last_completed(workspace, "nightly").summary["runs"] < days * RUNS / 10:
                raise RuntimeError("the run is incomplete")
    ratio = costs[1].peak_mb / costs[0].peak_mb
    measured = f"{costs[1].peak_mb:,.0f} MB against {costs[0].peak_mb:,.0f} MB: {ratio:.2f} times"
    result(
        f"one file of {samples / 1e6:.0f} million samples, against a tenth of it",
        measured,
        "at most 1.5",
        ratio <= 1.5,
    )


def _national(rows):
    with tempfile.TemporaryDirectory() as name, prefect_ready(Workspace(Path(name) / "prefect")):
        folder, delivered = Path(name), new_workspace(Path(name) / "delivered")
        nights = 10 if "backfill" in rows else int(rows != {"retrain"})
        with _two_processes() as pool:
            dates = [FIRST_NIGHT + offset * DAY for offset in range(nights)]
            samples = list(pool.map(partial(deliver_night, delivered), dates))
        night = _night(delivered, folder / "night", samples[0]) if nights else None
        if rows - {"night", "backfill"}:
            year = _retraining(folder / "year")
        if rows & {"year", "desk", "web"}:
            _night_on_a_year(delivered, year, night)
        if "desk" in rows:
            desk.costs(year)
        if "web" in rows:
            web.costs(year)
        if "backfill" in rows:
            _backfill(delivered, nights, night)


def _night(delivered, folder, samples):
    workspace = new_workspace(folder)
    _link_first_night(delivered, workspace)
    cost = _nights(workspace, 1)
    work = f"a national night: {RUNS} runs, {samples / 1e6:.1f} million samples, then {RUNS} reports"
    result(work, _figures(cost), "under 40 s and 2,000 MB", cost.seconds < 40 and cost.peak_mb < 2000)
    shutil.rmtree(folder)
    return cost


def _backfill(workspace, nights, night):
    cost = _nights(workspace, nights)
    time, memory = cost.seconds / night.seconds, cost.peak_mb / night.peak_mb
    measured = f"{_figures(cost)}: {time:.1f} times the time, {memory:.2f} times the memory"
    result("ten such nights as one backfill", measured, "at most 11 and 1.5", time <= 11 and memory <= 1.5)


def _retraining(folder):
    workspace = new_workspace(folder)
    with _two_processes() as pool:
        store_year(workspace, pool)
    workspace.settings_file.write_text("learning.bootstrap_samples = 0\nlearning.rivals = false\n")
    cost = _command(workspace, "retrain")
    passages = sum(day.rows for day in Snapshot.of(workspace).partitions("observations").values())
    work = f"retraining on a year of {passages / 1e6:.0f} million observations, with no bootstrap or rivals"
    result(work, _figures(cost), "under 60 s and 2,000 MB", cost.seconds < 60 and cost.peak_mb < 2000)
    workspace.settings_file.write_text("")
    result("the same with them, as by default", _figures(_command(workspace, "retrain")))
    return workspace


def _night_on_a_year(delivered, workspace, night):
    write_desk(workspace, workspace.settings())  # as the night before would have
    _link_first_night(delivered, workspace)
    cost = _nights(workspace, 1)
    time = cost.seconds / night.seconds
    measured = f"{_figures(cost)}: {time:.2f} times a night on an empty store"
    result("one night on top of that year", measured, "at most 1.3", time <= 1.3)


def _nights(workspace, nights):
    """A run that did less than the whole work must not pass for a quick one."""
    cost = _command(workspace, "nightly", "--from", FIRST_NIGHT + DAY, "--to", FIRST_NIGHT + nights * DAY)
    done = last_completed(workspace, "nightly").summary
    if done["warnings"] or min(done["runs"], sum(done["reports"].values())) < nights * RUNS:
        raise RuntimeError(f"the run is incomplete: {done}")
    return cost


def _link_first_night(delivered, workspace):
    for name in (f"simulated-{FIRST_NIGHT}.csv", f"simulated-forecast-{FIRST_NIGHT + DAY}.csv"):
        for path in delivered.root.glob(f"data/inbox/*/{name}"):
            os.link(path, workspace.inbox(path.parent.name) / name)


def _command(workspace, *arguments):
    return command_cost([*TORAS, *arguments, "--workspace", workspace.root], repeats=1)


def _figures(cost):
    return f"{cost.seconds:.0f} s, {cost.peak_mb:,.0f} MB"


def _two_processes():
    return ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"{', '.join(ROWS)}. Default: all.")
    asked = set(parser.parse_args().rows or ROWS)
    if not asked <= set(ROWS):
        parser.error(f"the rows are {', '.join(ROWS)}")
    main(asked)

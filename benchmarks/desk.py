"""The safety desk: its findings on simulated months, and its cost with 900 trains a day for a year."""

import datetime as dt
import shutil
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from harness import TORAS, command_cost, result

from toras.app.batch.nightly import run_night
from toras.app.demo.simulate import install_route, simulate_workspace
from toras.app.workspace.init import init_workspace
from toras.io.files import example_data
from toras.railway.readers.route import read_route
from toras.simulation.draws import draw_tags
from toras.simulation.operations import operate
from toras.simulation.scenario import Effect, Scenario
from toras.store.snapshot import Snapshot
from toras.store.writer import transaction, write_partition

sys.path.append(str(Path(__file__).parents[1]))
from tests.analytics.months import MIDDLE, findings, month

DAY = dt.date(2024, 9, 16)


def alarms(months=1000):
    raised = pd.DataFrame([findings(month(seed)) for seed in range(1000, 1000 + months)]).map(bool)
    for name, share in raised.mean().items():
        result(f"False alarms in {months:,} months: {name}", f"{share:.1%}", "5%", share <= 0.05)


def power(months=100):
    mended = [Effect(12, block="12"), Effect(1 / 12, block="12", since=MIDDLE)]
    cases = {
        "a block at 3 times": ([Effect(3, block="43")], "block", "43"),
        "a block at 5 times": ([Effect(5, block="43")], "block", "43"),
        "a driver at 2 times": ([Effect(2, driver="D07")], "driver", "D07"),
        "a block at 12 times put right": (mended, "measure", "better"),
        "30% fewer acts on the whole line": ([Effect(0.7, since=MIDDLE)], "week", "better"),
    }
    for label, (effects, name, answer) in cases.items():
        found = sum(answer in findings(month(seed, *effects))[name] for seed in range(months))
        result(f"Found in {months} months: {label}", f"{found / months:.0%}")


def year_of_history(folder):
    """One night from traces, and 364 before it with the same exposure and acts drawn afresh."""
    workspace, route = init_workspace(folder), example_data() / "routes" / "shulin-hualien"
    settings = workspace.settings()
    workspace.settings_file.write_text("desk.event_days = 1\n")  # only that night has traces to plot
    install_route(workspace, route)
    operations = operate(read_route(route, settings), DAY, DAY, Scenario(trains=900), settings)
    simulate_workspace(workspace, operations, ".parquet")
    run_night(workspace, [DAY + dt.timedelta(days=1)])
    snapshot = Snapshot.of(workspace)
    night = {table: snapshot.read(table) for table in ("observations", "events", "runs", "trains")}
    night["observations"] = night["observations"].drop(columns=["time", "exit_time"])
    basis = snapshot.partitions("tags")[str(DAY)].basis
    with transaction(workspace) as change:
        for back in range(1, 365):
            day = DAY - dt.timedelta(days=back)
            drawn = draw_tags(night["observations"], Scenario(), np.random.default_rng(back))
            for table, rows in (night | {"observations": drawn}).items():
                dated = rows.assign(date=pd.Timestamp(day))
                change.put(table, str(day), write_partition(workspace, table, str(day), dated, basis=basis))
    return workspace


def costs(workspace):
    def measure(work, *arguments):
        cost = command_cost([*TORAS, *arguments, "--workspace", workspace.root], repeats=1)
        result(work, f"{cost.seconds:.1f} s, {cost.peak_mb:.0f} MB")

    snapshot = Snapshot.of(workspace)
    rows = sum(part.rows for part in snapshot.partitions("observations").values())
    events = snapshot.read("events", DAY, DAY)["event_id"]
    measure(f"Desk pages after a new model: {rows:,} observations", "desk", "pages")
    for made in workspace.cache.glob(f"desk/*/{DAY}*"):
        made.unlink()
    shutil.rmtree(workspace.reports / "desk")
    measure(f"Desk pages after a night with {len(events):,} events", "desk", "pages")
    measure("Desk pages with nothing new", "desk", "pages")
    measure("Dismiss an event, and update the pages", "events", "dismiss", events[0], "--reason", "benchmark")
    measure("Hot spots of 90 days", "desk", "hot-spots")
    measure("What-if for the whole day, with a retimed train", "what-if", "--storm", "--retime", "408=+5")
    measure("Monthly pack", "desk", "pack", "--month", "2024-08")
    largest = max((workspace.reports / "desk").rglob("*.html"), key=lambda page: page.stat().st_size)
    for page in (workspace.reports / "index.html", largest):
        result(
            f"Size of {page.relative_to(workspace.root).as_posix()}", f"{page.stat().st_size / 1e3:.0f} kB"
        )


if __name__ == "__main__":
    if sys.argv[1:] == ["findings"]:
        alarms()
        power()
    else:
        with tempfile.TemporaryDirectory() as scratch:
            costs(year_of_history(Path(scratch)))

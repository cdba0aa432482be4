"""The safety desk: its findings on simulated months, and its `costs` on national.py's year."""

import sys
from pathlib import Path

import pandas as pd
from harness import TORAS, command_cost, result
from national_railway import FIRST_NIGHT

from toras.simulation.scenario import Effect
from toras.store.snapshot import Snapshot

sys.path.append(str(Path(__file__).parents[1]))
from tests.analytics.months import MIDDLE, findings, month

DAY = FIRST_NIGHT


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


def costs(workspace):
    def measure(work, *arguments):
        cost = command_cost([*TORAS, *arguments, "--workspace", workspace.root], repeats=1)
        result(work, f"{cost.seconds:.1f} s, {cost.peak_mb:.0f} MB")

    snapshot = Snapshot.of(workspace)
    events = snapshot.read("events", DAY, DAY)["event_id"]
    measure("Desk pages with nothing new", "desk", "pages")
    measure("Dismiss an event, and update the pages", "events", "dismiss", events[0], "--reason", "benchmark")
    measure("Hot spots of 90 days", "desk", "hot-spots")
    measure("What-if for the whole day, with a retimed train", "what-if", "--storm", "--retime", "A101=+5")
    measure("Monthly pack", "desk", "pack", "--month", "2024-12")
    largest = max((workspace.reports / "desk").rglob("*.html"), key=lambda page: page.stat().st_size)
    for page in (workspace.reports / "index.html", largest):
        result(
            f"Size of {page.relative_to(workspace.root).as_posix()}", f"{page.stat().st_size / 1e3:.0f} kB"
        )


if __name__ == "__main__":
    alarms()
    power()

"""The line safety assessment at the size of Cork to Dublin (541 items), and at 3 and 10 times that.

The lines are the invented 150 km line laid end to end, faults included, so remedies are timed too.
"""

import tempfile
from functools import partial
from pathlib import Path

import pandas as pd
from harness import TORAS, best_seconds, command_cost, result

from toras.companions.line.engine.assessment import assess
from toras.companions.line.engine.studies import sensitivity
from toras.companions.line.engine.trip import Trip
from toras.companions.line.on_route import read_line
from toras.companions.line.parameters import LineParameters
from toras.io.files import example_data

ITEMS = 541


def long_table(count):
    table = pd.read_csv(example_data() / "line" / "invented-150km.csv")
    # The terminus limit has no end, and would hold over every later copy.
    inner = table.iloc[1:-1].query("limit_id != 'terminus-approach'")
    copies = [inner.assign(km=inner["km"] + 150 * copy) for copy in range(count // len(inner) + 1)]
    body = pd.concat(copies, ignore_index=True).head(count - 2)
    signals = body.loc[body["kind"].str.endswith("_signal"), "kind"]
    if signals.iloc[-1] == "distant_signal":
        body.loc[signals.index[-1], "kind"] = "warning"
    return pd.concat([table.head(1), body, table.tail(1).assign(km=body["km"].iloc[-1] + 2)])


def read_and_assess(path):
    return assess(read_line(path))


def main(folder):
    paths = {times: folder / f"line-{times}.csv" for times in (1, 3, 10)}
    seconds = {}
    for times, path in paths.items():
        long_table(ITEMS * times).to_csv(path, index=False)
        seconds[times] = best_seconds(partial(read_and_assess, path))
    result(f"Read and assess a line of {ITEMS} items", f"{seconds[1]:.2f} s", "1 s", seconds[1] < 1)
    for times in (3, 10):
        growth = seconds[times] / seconds[1]
        measured = f"{seconds[times]:.2f} s, {growth:.1f} times as long"
        result(f"The same with {ITEMS * times:,} items", measured, "linear, within 20%", growth < 1.2 * times)
    cost = command_cost([*TORAS, "line", paths[1]])
    result(f"`toras line`, {ITEMS} items, with start-up", f"{cost.seconds:.2f} s, {cost.peak_mb:.0f} MB")
    study = partial(sensitivity, Trip(read_line(paths[1]), LineParameters()))
    result(f"Sensitivity to 15 parameters, {ITEMS} items", f"{best_seconds(study, 3):.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))

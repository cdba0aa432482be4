"""Scoring and the plan search for train 408, beside pgmpy and pyAgrum; and the quick commands."""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pyagrum
from harness import TORAS, best_seconds, command_cost, result

from toras.io.files import example_data
from toras.model.inference import probabilities
from toras.model.network import PUBLISHED
from toras.risk.mitigation import mitigate
from toras.risk.scoring import score
from toras.settings import Settings

EXPOSURE = pd.read_csv(example_data() / "train-408" / "exposure.csv", dtype={"block": "str"})
BLOCKS = EXPOSURE[list(PUBLISHED.factors)].to_dict("records")
ARCS = [(parent, table.node) for table in PUBLISHED.tables for parent in table.parents]


def pgmpy_scorer():
    with warnings.catch_warnings(action="ignore"):
        from pgmpy.factors.discrete import TabularCPD
        from pgmpy.inference import VariableElimination
        from pgmpy.models import DiscreteBayesianNetwork

    network = DiscreteBayesianNetwork(ARCS)
    for table in PUBLISHED.tables:
        cells = table.probability.ravel()
        network.add_cpds(
            TabularCPD(table.node, 2, [1 - cells, cells], table.parents, [2] * len(table.parents))
        )

    def one_block(shares):
        network.cpds = network.cpds[:3] + [TabularCPD(name, 2, [[1 - p], [p]]) for name, p in shares.items()]
        return VariableElimination(network).query(["atp_brake"], show_progress=False).values[1]

    return lambda: [one_block(shares) for shares in BLOCKS]


def pyagrum_scorer():
    network = pyagrum.fastBN(";".join(f"{parent}->{child}" for parent, child in ARCS))
    for table in PUBLISHED.tables:
        for states, p in np.ndenumerate(table.probability):
            network.cpt(table.node)[dict(zip(table.parents, states, strict=True))] = [1 - p, p]

    def one_block(shares):
        for name, p in shares.items():
            network.cpt(name).fillWith([1 - p, p])
        return pyagrum.LazyPropagation(network).posterior("atp_brake")[1]

    return lambda: [one_block(shares) for shares in BLOCKS]


def in_process():
    settings = Settings()
    shares = {name: EXPOSURE[name].to_numpy() for name in PUBLISHED.factors}
    inference_s = best_seconds(lambda: probabilities(PUBLISHED, shares), 50)
    ours_s = best_seconds(lambda: score(EXPOSURE, PUBLISHED, settings), 50)
    result("Train 408: inference alone", f"{inference_s * 1e3:.2f} ms")
    for peer, scorer, target in (("pgmpy", pgmpy_scorer(), 100), ("pyAgrum", pyagrum_scorer(), 20)):
        np.testing.assert_allclose(scorer(), probabilities(PUBLISHED, shares).atp_brake, rtol=1e-9)
        peer_s = best_seconds(scorer)
        measured = f"{ours_s * 1e3:.2f} ms against {peer_s * 1e3:.0f} ms: {peer_s / ours_s:.0f} times as fast"
        result(
            f"Train 408: all scores, against {peer}'s inference",
            measured,
            f"{target} times",
            peer_s / ours_s >= target,
        )
    plans_s = best_seconds(lambda: mitigate(EXPOSURE, ["20%", "50%", "mean"], PUBLISHED, settings))
    result("Train 408: three goals for 23 sections", f"{plans_s:.3f} s", "1 s", plans_s < 1)


def commands(folder):
    help_s = command_cost([*TORAS, "--help"], 10).seconds
    result("`toras --help`", f"{help_s:.2f} s", "0.3 s", help_s < 0.3)
    day = pd.concat(EXPOSURE.assign(train=str(train)) for train in range(916)).head(130_000)
    # Different rain in every block, so that no two rows are alike.
    day.assign(rain=np.random.default_rng(0).random(len(day)).round(3)).to_csv(
        folder / "day.csv", index=False
    )
    pandas_s = command_cost(
        [sys.executable, "-c", "import pandas; pandas.read_csv('day.csv')"], 5, cwd=folder
    ).seconds
    ours_s = command_cost([*TORAS, "score", "day.csv"], 5, cwd=folder).seconds
    measured = f"{ours_s:.2f} s against {pandas_s:.2f} s: {ours_s / pandas_s:.2f} times"
    result(
        "`toras score`, 130,000 blocks, against pandas reading them",
        measured,
        "2.5 times",
        ours_s <= 2.5 * pandas_s,
    )


if __name__ == "__main__":
    in_process()
    with tempfile.TemporaryDirectory() as scratch:
        commands(Path(scratch))

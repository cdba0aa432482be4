"""Learning beside pgmpy and pyAgrum, and with twenty factors. All data is simulated.

python benchmarks/learning.py [thesis] [search] [factors]
"""

import sys
import tempfile
import time
from itertools import permutations, product

import numpy as np
import pandas as pd
import pyagrum as gum
from forecast import BLOCK_SIGMA, SITUATIONS, simulate
from harness import TORAS, best_seconds, command_cost, result
from pgmpy.causal_discovery import ExpertKnowledge, HillClimbSearch

from toras.app.training.learn import learn
from toras.core.events import ATP_BRAKE
from toras.core.factors import HUMAN_FACTORS
from toras.model.network import PUBLISHED
from toras.risk.uncertainty import uncertainty
from toras.settings import Settings

THESIS_PASSAGES = 74_266
ACTS = PUBLISHED.acts
FIXED = [(act, ATP_BRAKE) for act in ACTS]
ALLOWED = list(product(HUMAN_FACTORS, ACTS))


def whole_rows(rows, further=()):
    """0/1 rows from the published network, and further factors that have no effect."""
    random = np.random.default_rng(0)
    columns = {name: (random.random(rows) < 0.4).astype(np.int8) for name in (*HUMAN_FACTORS, *further)}
    for table in PUBLISHED.tables:
        chance = table.probability[tuple(columns[name] for name in table.parents)]
        columns[table.node] = (random.random(rows) < chance).astype(np.int8)
    return pd.DataFrame(columns)


def forbidden(rows):
    return sorted(set(permutations(rows.columns, 2)) - {*ALLOWED, *FIXED})


def stock_pgmpy(rows):
    categories = rows.astype("category")
    knowledge = ExpertKnowledge(forbidden_edges=forbidden(rows), required_edges=FIXED)
    search = HillClimbSearch("bic-d", expert_knowledge=knowledge, return_type="dag", show_progress=False)
    start = time.perf_counter()
    arcs = set(search.fit(categories).causal_graph_.edges())
    return time.perf_counter() - start, arcs


def pyagrum_search(rows):
    """Only the search is timed, not the loading of the rows."""
    learner = gum.BNLearner(rows)
    learner.useGreedyHillClimbing().useScoreBIC().useNoPrior()
    for arc in forbidden(rows):
        learner.addForbiddenArc(*arc)
    for arc in FIXED:
        learner.addMandatoryArc(*arc)
    start = time.perf_counter()
    graph = learner.learnDAG()
    return time.perf_counter() - start, {tuple(map(learner.nameFromId, arc)) for arc in graph.arcs()}


def thesis():
    rows = simulate(0, BLOCK_SIGMA)[0]
    with tempfile.TemporaryDirectory() as folder:
        rows.to_csv(f"{folder}/observations.csv", index=False)
        seconds = command_cost([*TORAS, "learn", "observations.csv", "--out", "m.json"], cwd=folder).seconds
    work = f"`toras learn` on {len(rows):,} passages, with blocks and drivers"
    result(work, f"{seconds:.1f} s", "under 5 s", seconds < 5)
    model = learn(rows)
    seconds = best_seconds(lambda: uncertainty(SITUATIONS[:142], model, Settings()))
    result("intervals for a train of 142 blocks", f"{1000 * seconds:.1f} ms")


def search():
    rows = whole_rows(100 * THESIS_PASSAGES)
    seconds, model = best_seconds(lambda: learn(rows), 3), learn(rows)
    arcs = {(parent, table.node) for table in model.tables for parent in table.parents}
    result(f"learn arcs and tables from {len(rows):,} 0/1 rows, in process", f"{seconds:.2f} s")
    for name, rival, least in (("stock pgmpy", stock_pgmpy, 30), ("pyAgrum", pyagrum_search, 1)):
        theirs, their_arcs = rival(rows)
        agreement = "the same arcs" if their_arcs == arcs else "other arcs"
        measured = f"{theirs:.1f} s for {agreement}; TORAS is {theirs / seconds:.1f} times as fast"
        result(f"{name}, the search alone", measured, f"over {least} times", theirs / seconds > least)


def factors():
    further = [f"crew_{number}" for number in range(14)]
    settings = Settings(factors={name: {} for name in further})
    for passages in (THESIS_PASSAGES, 10 * THESIS_PASSAGES):
        rows = whole_rows(passages, further)
        seconds = best_seconds(lambda rows=rows: learn(rows, settings), 1)
        result(f"learn from {passages:,} rows with twenty factors, in process", f"{seconds:.1f} s")


if __name__ == "__main__":
    for part in (thesis, search, factors):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()

"""Learning beside pgmpy and pyAgrum, with twenty factors, and on a year. All data is simulated.

python benchmarks/learning.py [search] [factors] [year]
"""

import sys
import tempfile
import time
from itertools import permutations, product
from pathlib import Path

import numpy as np
import pandas as pd
import pyagrum as gum
from harness import TORAS, best_seconds, command_cost, result
from pgmpy.causal_discovery import ExpertKnowledge, HillClimbSearch
from recovery import outcomes, situations

from toras.learning.counts import merge_counts
from toras.network.model import PUBLISHED
from toras.risk.uncertainty import uncertainty
from toras.settings import Settings
from toras.steps.init import init_workspace
from toras.steps.learn import learn
from toras.store.writer import transaction, write_partition
from toras.vocabulary import ACTS, ATP_BRAKE, HUMAN_FACTORS, TAGS

THESIS_PASSAGES = 74_266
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
    exposure = situations()[:142]
    seconds = best_seconds(lambda: uncertainty(exposure, model, Settings()))
    result("intervals for a train of 142 blocks", f"{1000 * seconds:.1f} ms")


def factors():
    further = [f"crew_{number}" for number in range(14)]
    settings = Settings(factors={name: {} for name in further})
    for passages in (THESIS_PASSAGES, 10 * THESIS_PASSAGES):
        rows = whole_rows(passages, further)
        seconds = best_seconds(lambda rows=rows: learn(rows, settings), 1)
        result(f"learn from {passages:,} rows with twenty factors, in process", f"{seconds:.1f} s")


def store_year(workspace, passages_a_day=129_000, routes=12):
    """The counts that the nightly flow would store, on routes whose blocks all have shares of their own."""
    random, line = np.random.default_rng(0), situations()
    tables = []
    for route in range(routes):
        scale = np.tile(random.uniform(0.7, 1, (142, 2)), (len(line) // 142, 1))
        shares = {
            name: (line[name] * scale[:, axis]).round(4) for axis, name in enumerate(["curve", "steep_grade"])
        }
        tables.append(line.assign(route=f"route {route}", block=line["block"].astype(str), **shares))
    possible = outcomes(pd.concat(tables, ignore_index=True))
    patterns = possible[["route", "block", *Settings().all_factors, *TAGS]].assign(simulated=1)
    with transaction(workspace) as change:
        for date in pd.date_range("2024-01-01", periods=365):
            passages = random.multinomial(passages_a_day, possible["chance"] / routes)
            counts = merge_counts([patterns.assign(passages=passages)[passages > 0]]).assign(date=date)
            key = str(date.date())
            change.put("counts", key, write_partition(workspace, "counts", key, counts))
    return 365 * passages_a_day


def year():
    with tempfile.TemporaryDirectory() as folder:
        workspace = init_workspace(Path(folder))
        passages = store_year(workspace)
        for label, settings in (("without", "bootstrap_samples = 0\nrivals = false"), ("with", "")):
            workspace.settings_file.write_text(f"[learning]\n{settings}")
            cost = command_cost([*TORAS, "retrain", "--workspace", folder], repeats=1)
            work = f"`toras retrain` on {passages:,} passages, {label} the bootstrap and rival models"
            target = ("under 60 s and 2 GB", cost.seconds < 60 and cost.peak_mb < 2000) if settings else ()
            result(work, f"{cost.seconds:.0f} s, {cost.peak_mb:,.0f} MB", *target)


if __name__ == "__main__":
    for part in (search, factors, year):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()

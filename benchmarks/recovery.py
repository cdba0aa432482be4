"""How much data does learning need? Passages are simulated, with the published network as the truth.

    python benchmarks/recovery.py [DATA_SETS]

The blocks are those of train 408, with their fractional shares. Headway, night and rain are drawn for each
passage. The counts name no route, so the model has no block effects.
"""

import sys
from itertools import product

import numpy as np
import pandas as pd

from toras.core.events import ATP_BRAKE, TAGS
from toras.io.files import example_data
from toras.model.learning.backtest import forecast
from toras.model.learning.learner import learn_network
from toras.model.network import PUBLISHED
from toras.risk.uncertainty import uncertainty
from toras.settings import Settings

ACTS = PUBLISHED.acts
SIZES = (74_266, 742_660, 1_000_000, 7_426_600)
SHORT_HEADWAY, NIGHT, RAIN = 0.5, 0.3, 0.2
TRUE_ARCS = {(name, table.node) for table in PUBLISHED.tables[:2] for name in table.parents}


def situations():
    """Every block under every headway, light and weather, with the share of passages that meet it."""
    blocks = pd.read_csv(next(example_data().rglob("shulin-hualien/blocks.csv")))
    parts = []
    for headway, night, rain in product((0, 1), repeat=3):
        chance = np.where(
            [headway, night, rain], [SHORT_HEADWAY, NIGHT, RAIN], 1 - np.array([SHORT_HEADWAY, NIGHT, RAIN])
        )
        light = np.maximum(blocks["tunnel"], night)
        parts.append(
            blocks.assign(headway=headway, light=light, rain=rain, chance=chance.prod() / len(blocks))
        )
    return pd.concat(parts, ignore_index=True)


def outcomes(table):
    """Each situation with each outcome. The published acts share no parent, so they are independent."""
    truth, parts = forecast(PUBLISHED, table), []
    for states in product((0, 1), repeat=3):
        chances = [truth[ACTS[0]], truth[ACTS[1]], PUBLISHED.atp_brake.probability[states[:2]]]
        chance = table["chance"].to_numpy()
        for p, state in zip(chances, states, strict=True):
            chance = chance * (p if state else 1 - p)
        parts.append(table.assign(**dict(zip(TAGS, states, strict=True)), chance=chance))
    return pd.concat(parts, ignore_index=True)


def measure(table, counts):
    model, record = learn_network(counts, Settings())
    arcs = {(arc.factor, arc.act) for arc in record.arcs}
    earned = {(arc.factor, arc.act) for arc in record.arcs if not arc.forced}
    truth, learned = forecast(PUBLISHED, table), forecast(model, table)
    counted = forecast(learn_network(counts, Settings(learning={"method": "counting"}))[0], table)
    bounds = uncertainty(table, model, Settings()).blocks
    names = dict(zip(TAGS, ("p_overspeed", "p_late_deceleration", "p_human_failure"), strict=True))
    figures = {
        "all six arcs and no other": arcs == TRUE_ARCS,
        "true arcs found, and not forced": len(earned & TRUE_ARCS) / len(TRUE_ARCS),
        "a false arc that is not forced": bool(earned - TRUE_ARCS),
        "cells covered, given the true arcs": cell_coverage(counts),
    }
    for tag, name in names.items():
        inside = (bounds[f"{name}_lower"] <= truth[tag]) & (truth[tag] <= bounds[f"{name}_upper"])
        figures[f"blocks covered: {tag}"] = np.average(
            inside[truth[tag] > 0], weights=table["chance"][truth[tag] > 0]
        )
    for (method, forecasts), tag in product((("mixture", learned), ("counting", counted)), TAGS):
        if method == "mixture" or tag != ATP_BRAKE:
            figures[f"forecast ÷ truth, {method}: {tag}"] = (
                forecasts[tag] @ table["chance"] / (truth[tag] @ table["chance"])
            )
    return figures


def cell_coverage(counts):
    """Of the acts' cells whose true value is above 0, which no interval reaches."""
    others = set(product(PUBLISHED.factors, ACTS)) - TRUE_ARCS
    required, forbidden = ([" -> ".join(arc) for arc in arcs] for arcs in (TRUE_ARCS, others))
    settings = Settings(learning={"required_arcs": required, "forbidden_arcs": forbidden})
    cells = (
        learn_network(counts, settings)[0]
        .cells()
        .merge(PUBLISHED.cells(), on=["node", "given"], suffixes=("", "_true"))
    )
    cells = cells[cells["node"].isin(ACTS) & (cells["probability_true"] > 0)]
    return cells["probability_true"].between(cells["lower"], cells["upper"]).mean()


def main(data_sets=100):
    table = situations()
    possible, columns = outcomes(table), {}
    for size in SIZES:
        random = np.random.default_rng(size)
        drawn = (
            possible.assign(passages=random.multinomial(size, possible["chance"])) for _ in range(data_sets)
        )
        columns[f"{size:,}"] = pd.DataFrame(
            [measure(table, counts[counts["passages"] > 0]) for counts in drawn]
        )
    print("| passages |", " | ".join(columns), "|\n|---|" + "--:|" * len(columns))
    for name in next(iter(columns.values())):
        figures = [column[name].astype(float) for column in columns.values()]
        cells = [f"{x.mean():.3f} ± {x.std():.3f}" if "÷" in name else f"{x.mean():.0%}" for x in figures]
        print(f"| {name} |", " | ".join(cells), "|")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

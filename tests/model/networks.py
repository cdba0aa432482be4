"""Random networks, and pgmpy as an independent engine for them."""

from dataclasses import replace
from itertools import product

import numpy as np

from toras.core.factors import HUMAN_FACTORS
from toras.model.block_effects import BlockEffects, History
from toras.model.network import PUBLISHED, Table

ACTS = ("overspeed", "late_deceleration", "unscheduled_stop", "harsh_braking")
STRUCTURES = {
    "apart": (("headway", "light", "rain", "curve"), ("steep_grade", "signal_density")),
    "one shared": (("rain", "curve", "headway"), ("signal_density", "curve", "light", "steep_grade")),
    "all shared": (HUMAN_FACTORS, HUMAN_FACTORS[::-1]),
    "an act with no parent": ((), ("rain", "light")),
    "no factor": ((), ()),
    "one act": (("rain", "curve", "light"),),
    "four acts": (("rain", "curve"), ("headway",), ("curve", "light", "headway"), ("steep_grade", "curve")),
}


def random_model(*parents, seed=0):
    rng, acts = np.random.default_rng(seed), ACTS[: len(parents)]

    def table(node, parents):
        return Table(node, tuple(parents), rng.uniform(0, 0.6, (2,) * len(parents)))

    tables = [*map(table, acts, parents), table("atp_brake", acts)]
    return replace(PUBLISHED.with_tables(tables), version="random", record={}, band_span="lowest_to_highest")


def with_ratios(model, ratios):
    """``model`` with a history in blocks 1, 2... of the route "line": one row of ``ratios`` an act."""
    blocks = len(ratios[0])
    history = {
        act: History(2.0, 20 * own.round(1), np.full(blocks, 20.0), 20 * own, np.full(blocks, 20.0))
        for act, own in zip(model.acts, np.array(ratios, float), strict=True)
    }
    places = tuple(("line", str(block + 1)) for block in range(blocks))
    usual = dict.fromkeys(model.factors, np.full(blocks, 0.5))
    return replace(model, block_effects=BlockEffects(places, history, usual))


def random_shares(factors, blocks, seed=0):
    """Fractions, with a good part at exactly 0 and 1."""
    rng = np.random.default_rng(seed)
    return {name: rng.uniform(-0.4, 1.3, blocks).clip(0, 1).round(2) for name in factors}


def by_enumeration(model, shares, ratios=None):
    """P(ATP brake) for one block, summed over every state of every node. ``ratios`` has one value an act."""
    total = 0.0
    for states in product((0, 1), repeat=len(model.factors)):
        state = dict(zip(model.factors, states, strict=True))
        weight = np.prod([shares[name] if on else 1 - shares[name] for name, on in state.items()])
        cells = np.array(
            [act.probability[tuple(state[name] for name in act.parents)] for act in model.act_tables]
        )
        cells = cells if ratios is None else np.minimum(cells * ratios, 0.99)
        for acts in product((0, 1), repeat=len(cells)):
            total += weight * np.where(acts, cells, 1 - cells).prod() * model.atp_brake.probability[acts]
    return total


def variable_elimination(model, shares):
    from pgmpy.factors.discrete import TabularCPD
    from pgmpy.inference import VariableElimination
    from pgmpy.models import DiscreteBayesianNetwork

    network = DiscreteBayesianNetwork(
        [(parent, table.node) for table in model.tables for parent in table.parents]
    )
    for name in model.factors:
        network.add_cpds(TabularCPD(name, 2, [[1 - shares[name]], [shares[name]]]))
    for table in model.tables:
        cells, parents = np.ravel(table.probability), list(table.parents)
        network.add_cpds(TabularCPD(table.node, 2, [1 - cells, cells], parents, [2] * len(parents)))
    return VariableElimination(network)

"""Random networks, and pgmpy as an independent engine for them."""

from itertools import product

import numpy as np

from toras.network.model import PUBLISHED, Model, Table
from toras.vocabulary import ACTS, HUMAN_FACTORS

STRUCTURES = {
    "apart": (("headway", "light", "rain", "curve"), ("steep_grade", "signal_density")),
    "one shared": (("rain", "curve", "headway"), ("signal_density", "curve", "light", "steep_grade")),
    "all shared": (HUMAN_FACTORS, HUMAN_FACTORS[::-1]),
    "an act with no parent": ((), ("rain", "light")),
    "no factor": ((), ()),
}


def random_model(overspeed_parents, late_parents, seed=0):
    rng = np.random.default_rng(seed)

    def table(node, parents):
        return Table(node, tuple(parents), rng.uniform(0, 0.6, (2,) * len(parents)))

    return Model(
        "random",
        table("overspeed", overspeed_parents),
        table("late_deceleration", late_parents),
        table("atp_brake", ACTS),
        PUBLISHED.level_edges,
    )


def random_shares(factors, blocks, seed=0):
    """Fractions, with a good part at exactly 0 and 1."""
    rng = np.random.default_rng(seed)
    return {name: rng.uniform(-0.4, 1.3, blocks).clip(0, 1).round(2) for name in factors}


def by_enumeration(model, shares):
    """P(ATP brake) for one block, summed over every state of every node."""
    total = 0.0
    for states in product((0, 1), repeat=len(model.factors)):
        state = dict(zip(model.factors, states, strict=True))
        weight = np.prod([shares[name] if on else 1 - shares[name] for name, on in state.items()])
        over, late = (act.probability[tuple(state[name] for name in act.parents)] for act in model.tables[:2])
        total += weight * np.array([1 - over, over]) @ model.atp_brake.probability @ [1 - late, late]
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

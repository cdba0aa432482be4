"""Known networks and a sampler for them, which shares no code with the learner or with inference.

It draws each factor's hidden state from its share and looks the acts up in the tables, row by row of states.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

FACTORS = ("headway", "light", "rain", "steep_grade", "curve", "signal_density")
ACTS = ("overspeed", "late_deceleration")


@dataclass(frozen=True)
class Known:
    """``acts`` has each act's parents and its cells, with one axis a parent."""

    acts: dict
    brake: tuple = ((0.0005, 0.01), (0.05, 0.25))

    @property
    def arcs(self):
        return {(name, act) for act, (parents, _) in self.acts.items() for name in parents}

    def with_act(self, act, parents, cells):
        return replace(self, acts={**self.acts, act: (parents, np.asarray(cells))})

    def probability(self, act, shares):
        parents, cells = self.acts[act]
        total = np.zeros(len(shares))
        for states in np.ndindex(cells.shape):
            parts = [
                shares[name] if on else 1 - shares[name] for name, on in zip(parents, states, strict=True)
            ]
            total += cells[states] * np.prod(parts, axis=0)
        return total

    def draw(self, shares, seed=0):
        random = np.random.default_rng(seed)
        states = {name: (random.random(len(shares)) < shares[name].to_numpy()).astype(int) for name in shares}
        tags = {}
        for act, (parents, cells) in self.acts.items():
            chance = cells[tuple(states[name] for name in parents)]
            tags[act] = (random.random(len(shares)) < chance).astype(np.int8)
        chance = np.array(self.brake)[tags["overspeed"], tags["late_deceleration"]]
        return shares.assign(**tags, atp_brake=(random.random(len(shares)) < chance).astype(np.int8))


def multiplying(base, **ratios):
    """Parents and cells where each hazard multiplies the probability."""
    cells = np.array(base)
    for ratio in ratios.values():
        cells = np.multiply.outer(cells, [1, ratio])
    return tuple(ratios), cells


STRONG = Known(
    {
        "overspeed": multiplying(0.01, headway=2.5, light=2.2, rain=2.2, curve=3),
        "late_deceleration": multiplying(0.01, steep_grade=4, signal_density=3),
    }
)


def whole_shares(passages, seed=0, factors=FACTORS):
    random = np.random.default_rng([seed, 1])
    return pd.DataFrame({name: (random.random(passages) < 0.4).astype(float) for name in factors})


def line_shares(passages, seed=0, blocks=40):
    """Passages over one line, whose blocks are partly curved, steep and in tunnel."""
    line = np.random.default_rng(7)
    curve, grade, tunnel = (line.random(blocks).round(2) * (line.random(blocks) < 0.7) for _ in range(3))
    close = line.random(blocks) < 0.4
    block = np.arange(passages) % blocks
    shares = whole_shares(passages, seed)
    light = np.maximum(shares["light"], tunnel[block])
    return shares.assign(
        light=light, steep_grade=grade[block], curve=curve[block], signal_density=close[block] * 1.0
    )


def in_runs(observations, days, blocks=40):
    """Label the passages of `line_shares` with blocks, runs and days."""
    row = np.arange(len(observations))
    day = (row // blocks) * days // -(-len(row) // blocks)
    return observations.assign(
        route="line",
        block=pd.array(np.char.add("b", (row % blocks).astype(str)), "str"),
        run_id=pd.array(np.char.add("r", (row // blocks).astype(str)), "str"),
        date=pd.Timestamp("2024-09-01") + pd.to_timedelta(day, "D"),
    )


def arcs_of(model):
    return {(name, table.node) for table in model.act_tables for name in table.parents}

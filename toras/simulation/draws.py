"""Driver errors, drawn from a network over the exposure of each passage."""

import numpy as np
import pandas as pd

from toras.core.events import ATP_BRAKE, TAGS
from toras.core.vocabulary import BoolArray, FloatArray
from toras.model.network import Table
from toras.simulation.scenario import Effect, Scenario


def draw_tags(exposure: pd.DataFrame, scenario: Scenario, random: np.random.Generator) -> pd.DataFrame:
    """Add the tags: each factor's state is drawn from its share, then the acts, then the brake."""
    model, passages = scenario.model, len(exposure)
    shares = exposure.reindex(columns=list(model.factors)).astype("float64")
    states = {
        name: random.random(passages) < shares[name].fillna(model.base_rate(name)).to_numpy()
        for name in model.factors
    }
    times = np.ones(passages)
    for effect in scenario.effects:
        times[_applies(effect, exposure)] *= effect.times
    for act in model.tables[:-1]:
        states[act.node] = random.random(passages) < _given(act, states) * times
    states[ATP_BRAKE] = random.random(passages) < _given(model.atp_brake, states)
    tags = {name: states.get(name, False) for name in (*TAGS, *model.acts)}
    return exposure.assign(**tags).astype(dict.fromkeys(tags, "Int8"))


def _given(table: Table, states: dict[str, BoolArray]) -> FloatArray:
    return np.asarray(table.probability[tuple(states[name].astype(np.intp) for name in table.parents)])


def _applies(effect: Effect, exposure: pd.DataFrame) -> BoolArray:
    applies = pd.Series(True, index=exposure.index)
    for name, wanted in (("block", effect.block), ("driver", effect.driver)):
        if wanted is not None:
            applies &= exposure[name] == wanted
    if effect.since is not None:
        applies &= exposure["date"] >= pd.Timestamp(effect.since)
    return applies.to_numpy()

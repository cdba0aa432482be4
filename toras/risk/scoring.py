"""The risk of each block and section."""

from typing import Any

import numpy as np
import pandas as pd

from toras.core.groups import group_numbers
from toras.core.vocabulary import FloatArray, IntArray
from toras.io.writing import joined_names
from toras.model.extremes import brake_extremes
from toras.model.inference import probabilities
from toras.model.network import PUBLISHED_ACTS, Model
from toras.risk.filling import Filled, fill_unknown
from toras.risk.scale import LEVELS, RiskScale, band
from toras.settings import Settings

RUN_KEYS = ("train", "date")
SECTION_KEYS = ("section", "route", *RUN_KEYS)


def score(exposure: pd.DataFrame, model: Model, settings: Settings) -> pd.DataFrame:
    """One row a block, on the exposure's index. It may hold many runs, told apart by train and date."""
    scale, filled = RiskScale.of(model, settings), fill_unknown(exposure, model)
    chances = probabilities(model, filled.shares)
    p_human, p_intrusion = chances.atp_brake, scale.p_intrusion(filled.shares)
    human_band, intrusion_band = scale.human_band(p_human), scale.intrusion_band(p_intrusion)
    index = scale.weighted(human_band, intrusion_band)
    worst = scale.risk_index(*_worst(filled, model, scale))
    columns = {
        "block": exposure["block"].array,
        "section": exposure["section"].array,
        **{f"p_{act}": chances.get(act, np.nan) for act in PUBLISHED_ACTS},
        "p_human_failure": p_human,
        "p_intrusion": p_intrusion,
        "human_band": human_band,
        "intrusion_band": intrusion_band,
        "risk_index": index,
        "risk_index_worst": worst,
        "risk_level": _level_within_run(index, group_numbers(exposure, RUN_KEYS)),
        "fixed_level": scale.fixed_level(index),
        "weighted_risk": scale.weighted(p_human, p_intrusion),
        "assumed": joined_names(filled.unknown),
        "fixed_level_worst": scale.fixed_level(worst),
        "route": exposure["route"].array if "route" in exposure else pd.array([None] * len(index), "str"),
        **{key: exposure[key].array for key in RUN_KEYS if key in exposure},
        **{f"p_{act.node}": chances[act.node] for act in model.further_acts},
        **_history_counts(exposure, model),
    }
    return pd.DataFrame(columns, index=exposure.index, copy=False)


def worst_weighted_risk(exposure: pd.DataFrame, model: Model, settings: Settings) -> FloatArray:
    """Each block's highest ``weighted_risk``, over the values of its unknowns and leaving out any hazards."""
    scale = RiskScale.of(model, settings)
    return scale.weighted(*_worst(fill_unknown(exposure, model), model, scale))


def score_sections(scores: pd.DataFrame) -> pd.DataFrame:
    """One row a section, in running order: its highest block, and the sum of its ``weighted_risk``."""
    section = group_numbers(scores, SECTION_KEYS)
    by_risk = np.lexsort((-scores["weighted_risk"].to_numpy(), -scores["risk_index"].to_numpy(), section))
    worst = scores.iloc[by_risk[np.unique(section[by_risk], return_index=True)[1]]].reset_index(drop=True)
    highest = scores[["risk_index_worst", "fixed_level_worst"]].groupby(section).max()
    sections = worst.assign(
        weighted_risk=np.bincount(section, scores["weighted_risk"]),
        worst_block=worst["block"],
        **{name: highest[name].to_numpy() for name in highest.columns},
    )
    fixed = ["section", "risk_index", "risk_level", "weighted_risk", "worst_block", "fixed_level"]
    return sections[[*fixed, *highest.columns, *(key for key in SECTION_KEYS[1:] if key in scores)]]


def repeat_notes(exposure: pd.DataFrame) -> list[str]:
    """A block that a run passes twice at no other time is more likely a row that was pasted twice."""
    repeated = exposure[exposure.duplicated(exposure.columns.intersection(["block", "time", *SECTION_KEYS]))]
    return [
        f"Block {block} is listed more than once, and each row adds to its section's weighted_risk."
        for block in repeated["block"].head(1)
    ]


def history_notes(exposure: pd.DataFrame, model: Model) -> list[str]:
    """Which blocks are scored without a history of their own, under a model that has block effects."""
    if not model.block_effects or not (unseen := (model.block_effects.numbers(exposure) < 0).sum()):
        return []
    cause = "The model has not seen" if "route" in exposure else "With no column route, the model cannot find"
    return [
        f"{cause} {unseen:,} of {len(exposure):,} blocks. They get the line's rate, with a wider interval."
    ]


def _worst(filled: Filled, model: Model, scale: RiskScale) -> tuple[FloatArray, FloatArray]:
    ceilings = filled.ceilings
    return brake_extremes(model, ceilings)[1], scale.p_intrusion(ceilings)


def _history_counts(exposure: pd.DataFrame, model: Model) -> dict[str, Any]:
    """The acts that the model saw in each block, and those that it expected. Unknown if never seen."""
    if not (effects := model.block_effects):
        return {}
    place = effects.numbers(exposure)
    seen, expected = np.sum([(own.events, own.expected) for own in effects.history.values()], axis=0)
    return {
        "history_acts": pd.arrays.IntegerArray(seen[place].astype(np.int64), place < 0),
        "history_expected": np.append(expected, np.nan)[place],
    }


def _level_within_run(risk_index: FloatArray, run: IntArray) -> IntArray:
    low, high = np.full(len(run), np.inf), np.full(len(run), -np.inf)
    np.minimum.at(low, run, risk_index)
    np.maximum.at(high, run, risk_index)
    return band(risk_index, low[run], high[run], LEVELS)

"""The risk of each block and section."""

import numpy as np
import pandas as pd

from toras.network.extremes import brake_extremes
from toras.network.inference import probabilities
from toras.network.model import Model
from toras.risk.filling import fill_unknown
from toras.risk.scale import LEVELS, RiskScale, band
from toras.settings import Settings
from toras.tables import joined_names
from toras.vocabulary import FloatArray, IntArray

RUN_KEYS = ("train", "date")
SECTION_KEYS = ("section", "route", *RUN_KEYS)


def score(exposure: pd.DataFrame, model: Model, settings: Settings) -> pd.DataFrame:
    """One row a block, on the exposure's index. It may hold many runs, told apart by train and date."""
    scale, filled = RiskScale.of(model, settings), fill_unknown(exposure, model)
    p_overspeed, p_late_deceleration, p_human = probabilities(model, filled.shares)
    p_intrusion = scale.p_intrusion(filled.shares)
    human_band, intrusion_band = scale.human_band(p_human), scale.intrusion_band(p_intrusion)
    index = scale.weighted(human_band, intrusion_band)
    ceilings = filled.ceilings
    worst = scale.risk_index(brake_extremes(model, ceilings)[1], scale.p_intrusion(ceilings))
    columns = {
        "block": exposure["block"].array,
        "section": exposure["section"].array,
        "p_overspeed": p_overspeed,
        "p_late_deceleration": p_late_deceleration,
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
    }
    return pd.DataFrame(columns, index=exposure.index, copy=False)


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


def group_numbers(table: pd.DataFrame, keys: tuple[str, ...]) -> IntArray:
    """Number the rows' groups from 0 in order of first appearance, by those of ``keys`` that are there."""
    numbers = np.zeros(len(table), dtype=np.int64)
    for key in (key for key in keys if key in table):
        codes, values = pd.factorize(table[key], use_na_sentinel=False)
        numbers = pd.factorize(numbers * len(values) + codes)[0]
    return numbers


def _level_within_run(risk_index: FloatArray, run: IntArray) -> IntArray:
    low, high = np.full(len(run), np.inf), np.full(len(run), -np.inf)
    np.minimum.at(low, run, risk_index)
    np.maximum.at(high, run, risk_index)
    return band(risk_index, low[run], high[run], LEVELS)

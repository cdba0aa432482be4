"""Scores, their intervals and their causes in one table."""

import pandas as pd

from toras.core.groups import group_numbers
from toras.io.writing import is_simulated
from toras.model.network import Model
from toras.risk.contributions import contributions
from toras.risk.scoring import SECTION_KEYS, score, score_sections
from toras.risk.uncertainty import uncertainty
from toras.settings import Settings


def score_table(
    exposure: pd.DataFrame, model: Model, settings: Settings, *, by_section: bool, explained: bool
) -> pd.DataFrame:
    """One row a block or section, with any intervals of the model, and contributions if ``explained``."""
    scores = score(exposure, model, settings)
    parts = [score_sections(scores) if by_section else scores]
    if spread := uncertainty(exposure, model, settings):
        parts.append(spread.sections if by_section else spread.blocks)
    if explained:
        causes = contributions(exposure, model, settings).add_prefix("from_")
        parts.append(causes.groupby(group_numbers(scores, SECTION_KEYS)).sum() if by_section else causes)
    table = pd.concat(parts, axis=1)
    return table.assign(simulated=1) if model.simulated or is_simulated(exposure) else table

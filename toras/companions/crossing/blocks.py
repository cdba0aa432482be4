"""A route's own crossings in place of the flat level-crossing rate of its blocks."""

import numpy as np
import pandas as pd

from toras.settings import Settings


def relative_ratios(p_passage: pd.Series, block: pd.Series) -> pd.Series:
    """Each block's mean ``p_passage`` over that of all modelled crossings.

    A block with any crossing of unknown traffic has no ratio, and so keeps the flat rate.
    """
    return p_passage.groupby(block).mean(skipna=False).div(p_passage.mean())


def intrusion_probabilities(p_passage: pd.Series, block: pd.Series, settings: Settings) -> pd.Series:
    """Each block's whole level-crossing term.

    ``p_passage`` is the probability of an accident, and scoring will multiply by the chance that an
    intrusion becomes one, so that chance is divided out here.
    """
    log_survival = pd.Series(np.log1p(-p_passage)).groupby(block).sum(skipna=False)
    accident = pd.Series(-np.expm1(log_survival), log_survival.index)
    return (accident / settings.consequences.level_crossing.probability).clip(upper=1)

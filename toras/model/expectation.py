"""What a model expects of passages that have been run."""

import numpy as np
import pandas as pd

from toras.core.vocabulary import FloatArray
from toras.model.block_effects import ratio_key
from toras.model.inference import Probabilities, probabilities
from toras.model.network import Model
from toras.model.spot_checks import check_class, numbers


def expected(model: Model, passages: pd.DataFrame, checks: FloatArray | None = None) -> Probabilities:
    """The probability that each act, and an ATP brake, is seen in each passage.

    Unknown shares are filled as in scoring. ``checks`` are those of `toras.model.spot_checks.spot_checks`.
    Without them, or under a model that learned from none, every passage counts as watched throughout.
    """
    names = model.factors or ("any",)
    shares = {name: np.nan_to_num(numbers(passages, name), nan=model.base_rate(name)) for name in names}
    ratios = block_ratios(model, passages)
    if checks is not None:
        for act, seen in model.seen_by_checks.items():
            ratios[ratio_key(act)] = ratios.get(ratio_key(act), 1) * np.array(seen)[check_class(checks)]
    return probabilities(model, shares | ratios)


def block_ratios(model: Model, passages: pd.DataFrame) -> dict[str, FloatArray]:
    """What each passage's block multiplies each act by, to be set beside its shares."""
    if not (effects := model.block_effects):
        return {}
    place = effects.numbers(passages)
    return {ratio_key(act): history.ratios[place] for act, history in effects.history.items()}

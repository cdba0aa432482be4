"""The array types and the few closed sets of words that every part shares."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]

Language = Literal["en", "zh-TW"]
Translations = Mapping[Language, str]

# A driver can only watch for rain or a curve; a planner can change a headway, lighting or works.
Actor = Literal["driver", "planner"]

RiskEvent = Literal["human_failure", "intrusion"]


def translated(text: Translations, language: Language) -> str:
    """The text in ``language``, else in English, else empty."""
    return text.get(language) or text.get("en") or ""

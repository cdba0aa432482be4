"""The names that every part shares: factors, unsafe acts, risk events and languages."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]

Language = Literal["en", "zh-TW"]

# A driver can only watch for rain or a curve; a planner can change a headway, lighting or works.
Actor = Literal["driver", "planner"]


@dataclass(frozen=True)
class Factor:
    """A condition that makes a block riskier. Its threshold is a setting of ``[exposure]``."""

    name: str
    labels: Mapping[Language, str]
    actor: Actor

    def label(self, language: Language) -> str:
        return self.labels.get(language) or self.labels.get("en") or self.name.replace("_", " ")


FACTORS: Mapping[str, Factor] = {
    factor.name: factor
    for factor in (
        Factor("headway", {"en": "short headway", "zh-TW": "班距過短"}, "planner"),
        Factor("light", {"en": "tunnel or night", "zh-TW": "隧道或夜間"}, "planner"),
        Factor("rain", {"en": "rain", "zh-TW": "降雨"}, "driver"),
        Factor("steep_grade", {"en": "steep downhill", "zh-TW": "陡下坡"}, "driver"),
        Factor("curve", {"en": "tight curve", "zh-TW": "小半徑彎道"}, "driver"),
        Factor("signal_density", {"en": "close signals", "zh-TW": "號誌密集"}, "driver"),
        Factor("level_crossing", {"en": "level crossing", "zh-TW": "平交道"}, "planner"),
        Factor("platform", {"en": "platform", "zh-TW": "月台"}, "driver"),
        Factor("construction", {"en": "works", "zh-TW": "施工"}, "planner"),
    )
}
HUMAN_FACTORS = ("headway", "light", "rain", "steep_grade", "curve", "signal_density")
INTRUSION_FACTORS = ("level_crossing", "platform", "construction")

# The shares that belong to the track, whichever train runs over it.
TRACK_SHARES = ("tunnel", "steep_grade", "curve", "signal_density", *INTRUSION_FACTORS)

ACTS = ("overspeed", "late_deceleration")
ATP_BRAKE = "atp_brake"
TAGS = (*ACTS, ATP_BRAKE)

RiskEvent = Literal["human_failure", "intrusion"]

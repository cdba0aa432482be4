"""The kinds of event that are found in traces. Each is declared here once, and has one detector.

Tagging, the store, the model and the pages loop over these declarations.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal, get_args

from toras.core.vocabulary import Language, Translations, translated

Severity = Literal["critical", "high", "medium", "low"]
SEVERITIES: tuple[Severity, ...] = get_args(Severity)


@dataclass(frozen=True)
class EventKind:
    """Something that a run did, or that happened to it.

    ``detector`` names its function as ``module:function``. That takes `toras.traces.placed.PlacedRuns`, and
    gives a `Detection`. A ``modelled`` kind is an act that the model learns and forecasts by default.
    An event belongs to all the track over which it lasts, or ``at_onset`` only to the block where it began.
    With ``graded_by_excess``, its severity rises with its speed above the limit. A ``spot_checked`` kind
    can be seen in a single reading, so sparse fixes give evidence of it too.
    """

    name: str
    labels: Translations
    severity: Severity
    detector: str | None = None
    modelled: bool = False
    at_onset: bool = False
    by_atp: bool = False
    graded_by_excess: bool = False
    spot_checked: bool = False

    def label(self, language: Language) -> str:
        return translated(self.labels, language) or self.name.replace("_", " ").capitalize()


ATP_BRAKE = "atp_brake"

_DECLARED = [
    EventKind(
        "overspeed",
        {"en": "Overspeed", "zh-TW": "超速"},
        "low",
        detector="toras.traces.detectors.overspeed:overspeeds",
        modelled=True,
        graded_by_excess=True,
        spot_checked=True,
    ),
    EventKind(
        "late_deceleration",
        {"en": "Late deceleration", "zh-TW": "延遲減速"},
        "low",
        detector="toras.traces.detectors.late_deceleration:late_decelerations",
        modelled=True,
        at_onset=True,
    ),
    EventKind(
        ATP_BRAKE,
        {"en": "ATP brake", "zh-TW": "ATP 緊軔"},
        "high",
        detector="toras.traces.detectors.atp:atp_brakes",
        at_onset=True,
        by_atp=True,
    ),
    EventKind(
        "emergency_brake",
        {"en": "ATP emergency brake", "zh-TW": "ATP 緊急緊軔"},
        "critical",
        detector="toras.traces.detectors.atp:emergency_brakes",
        at_onset=True,
        by_atp=True,
    ),
    EventKind(
        "atp_isolated",
        {"en": "ATP isolated", "zh-TW": "ATP 隔離"},
        "critical",
        detector="toras.traces.detectors.atp:isolated_running",
    ),
    EventKind(
        "harsh_braking",
        {"en": "Harsh braking", "zh-TW": "急煞車"},
        "low",
        detector="toras.traces.detectors.harsh_braking:harsh_brakings",
    ),
    EventKind(
        "station_overrun",
        {"en": "Station overrun", "zh-TW": "停車越過月台"},
        "high",
        detector="toras.traces.detectors.calls:station_overruns",
        at_onset=True,
    ),
    EventKind(
        "missed_call",
        {"en": "Missed call", "zh-TW": "過站未停"},
        "high",
        detector="toras.traces.detectors.calls:missed_calls",
        at_onset=True,
    ),
    EventKind(
        "unscheduled_stop",
        {"en": "Unscheduled stop", "zh-TW": "臨時停車"},
        "low",
        detector="toras.traces.detectors.calls:unscheduled_stops",
        at_onset=True,
        spot_checked=True,
    ),
    EventKind(
        "fast_approach",
        {"en": "Fast approach", "zh-TW": "接近速度過高"},
        "medium",
        detector="toras.traces.detectors.signals:fast_approaches",
        at_onset=True,
    ),
    EventKind(
        "signal_passed_at_danger",
        {"en": "Signal passed at danger", "zh-TW": "冒進號誌"},
        "critical",
        detector="toras.traces.detectors.signals:signals_passed_at_danger",
        at_onset=True,
    ),
]

EVENT_KINDS: Mapping[str, EventKind] = {kind.name: kind for kind in _DECLARED}
# The default acts. A workspace's own are `Settings.acts`, and a model's own are `Model.acts`.
ACTS = tuple(name for name, kind in EVENT_KINDS.items() if kind.modelled)
# The tags that every table of observations has (Chen 2024).
TAGS = ("overspeed", "late_deceleration", ATP_BRAKE)

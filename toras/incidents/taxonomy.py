"""The HFACS categories, and the mapping from kinds of cause to risk factors (after Chen 2024, Table 3-7)."""

from collections.abc import Mapping

UNSAFE_ACTS = (
    "skill_based_error",
    "decision_error",
    "perceptual_error",
    "routine_violation",
    "exceptional_violation",
)
LEVELS: Mapping[str, tuple[str, ...]] = {
    "unsafe_acts": UNSAFE_ACTS,
    "environment": ("physical_environment", "technological_environment"),
    "operator_condition": (
        "adverse_mental_state",
        "adverse_physiological_state",
        "physical_or_mental_limitation",
    ),
    "personnel": ("crew_resource_management", "personal_readiness"),
    "unsafe_supervision": (
        "inadequate_supervision",
        "planned_inappropriate_operations",
        "failure_to_correct",
        "supervisory_violation",
    ),
    "organisational_influences": ("resource_management", "organisational_climate", "organisational_process"),
}
CATEGORIES = tuple(category for categories in LEVELS.values() for category in categories)
# Supervision and organisation are recorded and reported, but they do not feed the network.
UPPER_CATEGORIES = (*LEVELS["unsafe_supervision"], *LEVELS["organisational_influences"])

ACCIDENT_TYPES = ("derailment", "collision", "level_crossing", "obstruction", "other")

_TRAIN = ("train_type", "train_performance", "maintenance_status")
_CREW = ("age", "experience")
FACTORS_OF_KIND: Mapping[str, tuple[str, ...]] = {
    "weather_or_sight": ("rain", "light", "visibility", "curve"),
    "obstacle": ("steep_grade", "level_crossing", "platform", "catenary", "construction"),
    "fault": (
        "steep_grade",
        "platform",
        "catenary",
        "construction",
        "train_performance",
        "maintenance_status",
    ),
    "train_handling": (*_TRAIN, "duty_hours", "rest_hours", *_CREW),
    "poor_response": ("curve", "steep_grade", "duty_hours", "rest_hours", "illness", *_CREW, "communication"),
    "pressure": (*_TRAIN, "duty_hours", *_CREW, "communication"),
    "training": ("construction", "maintenance_status", *_CREW, "communication"),
    "unauthorised_action": (*_CREW, "communication"),
    "misunderstanding": ("communication",),
}

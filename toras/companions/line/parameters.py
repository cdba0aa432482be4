"""The model's parameters, each with its symbol, its origin and, where one is published, its best value."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import AfterValidator, BaseModel, Field, model_validator

from toras.core.errors import InputError, suggest
from toras.settings.base import Section, validated

# Reconstructed values come from parts of the papers that are garbled or incomplete.
Origin = Literal["published", "reconstructed", "chosen"]
_SUM_TOLERANCE = 1e-12


def _sums_to_one(outcome: tuple[float, ...]) -> tuple[float, ...]:
    if not math.isclose(sum(outcome), 1, abs_tol=_SUM_TOLERANCE, rel_tol=0):
        raise ValueError("The probabilities of no, a minor, a moderate and a severe accident must sum to 1")
    return outcome


Probability = Annotated[float, Field(ge=0, le=1)]
Rate = Annotated[float, Field(ge=0, le=1e6)]
Positive = Annotated[float, Field(ge=0.01, le=1e6)]
Outcome = Annotated[tuple[Probability, Probability, Probability, Probability], AfterValidator(_sums_to_one)]


def _given(default: Any, symbol: str, origin: Origin, meaning: str, best: float | None = None) -> Any:
    extra: dict[str, Any] = {"symbol": symbol, "origin": origin, "best": best}
    return Field(default, description=meaning, json_schema_extra=extra)


class Tiredness(Section):
    onset_h: Rate = _given(5.358, "", "published", "Driving time at which freshness is down to 0.63")
    spread_h: Positive = _given(2.854, "", "published", "How gradually freshness falls")
    warn_after_h: Rate = _given(6.0, "", "published", "Driving time beyond which a warning is given")


class Attention(Section):
    recovery_per_h: Rate = _given(180.0, "η", "published", "Distracted to attentive", 240)
    attentive_lapse_per_h: Rate = _given(0.04, "γ₁", "published", "Attentive to distracted", 0)
    alert_lapse_per_h: Rate = _given(0.01, "γ₂", "published", "Alert to distracted", 0)
    relaxation_per_h: Rate = _given(30.0, "γ₃", "published", "Alert to attentive", 10)
    cue_rouses: Probability = _given(0.7, "λ", "published", "A cue alerts a distracted driver", 0.9)
    cue_missed: Probability = _given(1e-4, "ε", "published", "An attentive driver misses a cue", 0)


class Errors(Section):
    signal_attentive: Probability = _given(1.42e-3, "θs", "published", "Error at a signal, attentive", 1e-6)
    speed_attentive: Probability = _given(1.74e-4, "θv", "published", "Error of speed, attentive", 1e-6)
    signal_distracted: Probability = _given(0.999, "τs", "published", "Error at a signal, distracted", 0.9)
    speed_distracted: Probability = _given(0.999, "τv", "published", "Error of speed, distracted", 0.9)
    too_slow: Probability = _given(0.5, "κ₁", "chosen", "A misjudged speed is 5 km/h too low")
    too_fast: Probability = _given(0.5, "κ₂", "chosen", "A misjudged speed is 5 km/h too high")

    @model_validator(mode="after")
    def _one_distribution(self) -> Self:
        if self.too_slow + self.too_fast > 1 + _SUM_TOLERANCE:
            raise ValueError("too_slow and too_fast sum to more than 1")
        return self


class Atp(Section):
    asfa_signals: Probability = _given(0.01, "ρ", "chosen", "ASFA fails at a signal or temporary limit")
    asfa_permanent: Probability = _given(1.0, "ρ", "published", "ASFA fails elsewhere")
    ertms_signals: Probability = _given(
        0.001, "ρ", "reconstructed", "ERTMS fails at a signal or temporary limit"
    )
    ertms_permanent: Probability = _given(0.001, "ρ", "reconstructed", "ERTMS fails elsewhere")


class Signals(Section):
    green: Probability = _given(0.9, "q_g", "published", "A signal shows green", 0.95)
    caution: Probability = _given(0.025, "q_c", "published", "A signal shows caution", 0.05)

    @property
    def red(self) -> float:
        return max(0.0, 1 - self.green - self.caution)

    @model_validator(mode="after")
    def _one_distribution(self) -> Self:
        if self.green + self.caution > 1 + _SUM_TOLERANCE:
            raise ValueError("green and caution sum to more than 1")
        return self


class Outcomes(Section):
    """No, a minor, a moderate and a severe accident, by the action at the distant and the main signal."""

    ok_slow: Outcome = _given((0.9, 0.1, 0, 0), "δ", "published", "Slow error at the main signal")
    ok_stop: Outcome = _given((0.333, 0.4, 0.2, 0.067), "β", "published", "Stop error at the main signal")
    slow_ok: Outcome = _given((0.6, 0.15, 0.1, 0.15), "ν", "published", "Slow error at the distant signal")
    stop_ok: Outcome = _given((0.1, 0.3, 0.3, 0.3), "μ", "published", "Stop error at the distant signal")
    error_slow: Outcome = _given((0.5, 0.1, 0.1, 0.3), "σ", "published", "Any error, then a slow error")
    error_stop: Outcome = _given((0, 0, 0.1, 0.9), "α", "published", "Any error, then a stop error")


class Train(Section):
    braking_ms2: Positive = _given(0.7, "b", "chosen", "Deceleration")
    acceleration_ms2: Positive = _given(0.4, "c", "chosen", "Acceleration")
    rolling_stock: Rate = _given(1.0, "", "chosen", "Factor on the segments' accident rates")


class Segments(Section):
    minor_per_h: Rate = _given(7e-10, "ψ₁", "published", "Minor accidents between items", 7e-11)
    moderate_per_h: Rate = _given(7e-10, "ψ₂", "published", "Moderate accidents between items", 7e-11)
    severe_per_h: Rate = _given(7e-10, "ψ₃", "published", "Severe accidents between items", 7e-11)
    plain: Rate = _given(1.0, "", "chosen", "Factor on plain terrain")
    embankment: Rate = _given(2.0, "", "chosen", "Factor on an embankment")
    cutting: Rate = _given(3.0, "", "chosen", "Factor in a cutting")


class Hazards(Section):
    tunnel: Probability = _given(1e-11, "χ", "chosen", "Accident at a tunnel's entry or exit")
    viaduct: Probability = _given(1e-11, "χ", "chosen", "Accident at a viaduct's entry or exit")
    switch: Probability = _given(1e-10, "χ", "chosen", "Accident at a switch")
    level_crossing: Probability = _given(1e-8, "χ", "chosen", "Accident at a level crossing")
    rockfall: Probability = _given(1e-8, "χ", "chosen", "Accident at a rockfall site")


class Speed(Section):
    tolerated_ratio: Positive = _given(1.2, "", "chosen", "Speed over limit up to which nothing happens")
    ratio_span: Positive = _given(0.8, "", "chosen", "The further ratio that makes an accident certain")
    curve_coefficient: Positive = _given(4.7, "", "chosen", "A curve's km/h over the root of its radius")
    preannounce_above_kmh: Positive = _given(160.0, "", "chosen", "Speed that calls for a pre-announcement")


class Severity(Section):
    always_severe_kmh: Positive = _given(160.0, "", "chosen", "Speed from which every accident is severe")
    moderate_per_severe: Positive = _given(5.0, "", "published", "Moderate accidents that equal a severe one")
    minor_per_severe: Positive = _given(25.0, "", "published", "Minor accidents that equal a severe one")


class LineParameters(Section):
    """All parameters. The published defaults are the worst case of Castillo et al. (2016)."""

    driving_hours: Rate = _given(0.0, "t₀", "chosen", "Hours already driven at the start")
    tiredness: Tiredness = Tiredness()
    attention: Attention = Attention()
    errors: Errors = Errors()
    atp: Atp = Atp()
    signals: Signals = Signals()
    outcomes: Outcomes = Outcomes()
    train: Train = Train()
    segments: Segments = Segments()
    hazards: Hazards = Hazards()
    speed: Speed = Speed()
    severity: Severity = Severity()

    def changed(self, name: str, value: float) -> Self:
        """A checked copy with one new value. ``name`` is as in TOML, such as ``attention.cue_rouses``."""
        known = [row["parameter"] for row in _described(self)]
        if name not in known:
            remedy = f"{suggest(name, known)}`toras line parameters` lists them all"
            raise InputError(f"there is no parameter {name!r}", remedy)
        values = self.model_dump()
        section, _, key = name.rpartition(".")
        (values[section] if section else values)[key] = value
        return validated(type(self), values, f"{name} = {value:g}")

    def table(self) -> pd.DataFrame:
        """One row a parameter: ``parameter, symbol, value, best, origin, meaning``."""
        return pd.DataFrame(_described(self))


def _described(section: BaseModel, prefix: str = "") -> Iterator[dict[str, Any]]:
    for name, field in type(section).model_fields.items():
        value, extra = getattr(section, name), field.json_schema_extra
        if isinstance(extra, dict):
            yield {
                "parameter": prefix + name,
                "symbol": extra["symbol"],
                "value": value,
                "best": extra["best"],
                "origin": extra["origin"],
                "meaning": field.description,
            }
        else:
            yield from _described(value, f"{name}.")

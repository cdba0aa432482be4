"""Mean casualties and event-to-accident rates from an operator's own accident record."""

from collections.abc import Mapping

import pandas as pd
from scipy.special import gammaincinv

from toras.core.errors import InputError, counted
from toras.core.vocabulary import RiskEvent
from toras.risk.consequences import AccidentRate, Calibration, CasualtyEstimate, Interval, Traffic
from toras.settings import Settings
from toras.settings.risk import ACCIDENTS_AFTER, Consequences

_TAILS = (0.05, 0.95)
_JEFFREYS_ACCIDENTS = 0.5


def estimate_casualties(accidents: pd.DataFrame, settings: Settings) -> tuple[CasualtyEstimate, ...]:
    """One estimate for each accident type, from ``accident_type``, ``killed`` and ``injured``.

    An accident that lacks either count is left out and counted as unknown.
    """
    casualties = (accidents["killed"] + accidents["injured"]).astype(float)
    return tuple(
        _estimate(name, casualties[accidents["accident_type"] == name], settings)
        for name in Consequences.model_fields
    )


def untyped_note(types: pd.Series) -> str | None:
    """These reports are in no type's mean or rate, which their casualties might have raised."""
    count = int(types.isna().sum())
    remedy = "Give them an accident_type"
    return (
        f"Warning: left out {counted(count, 'report')} of unknown accident type. {remedy}." if count else None
    )


def calibrate(
    accidents: pd.DataFrame,
    settings: Settings,
    traffic: Traffic,
    events_per_km: Mapping[RiskEvent, float],
    model: str,
) -> Calibration:
    """Divide the period's accidents by the risk events that ``model`` expects of its traffic.

    A derailment or collision counts unless its ``risk_event`` is known and is not human failure.
    """
    is_type = accidents["accident_type"].isin
    by_human = is_type(ACCIDENTS_AFTER["human_failure"]) & ~accidents["risk_event"].isin(
        ["none", "intrusion"]
    )
    modelled = accidents[by_human | is_type(ACCIDENTS_AFTER["intrusion"])]
    in_period = modelled["date"].between(pd.Timestamp(traffic.start), pd.Timestamp(traffic.end))
    counts = modelled.loc[in_period, "accident_type"].value_counts()
    rates = {
        name: _rate(name, int(counts.get(name, 0)), events_per_km[event] * traffic.train_km)
        for event, names in ACCIDENTS_AFTER.items()
        for name in names
    }
    estimates = {estimate.accident: estimate for estimate in estimate_casualties(accidents, settings)}
    return Calibration(
        model=model,
        traffic=traffic,
        rates=tuple(rates.values()),
        casualties_per_event={
            event: _casualties_per_event([(rates[name], estimates[name]) for name in names])
            for event, names in ACCIDENTS_AFTER.items()
        },
        accidents_undated=int(modelled["date"].isna().sum()),
    )


def _estimate(name: str, casualties: "pd.Series[float]", settings: Settings) -> CasualtyEstimate:
    """The posterior mean of a Dirichlet process, whose base is geometric with the prior's mean.

    Most accidents hurt no one and a few hurt many, so a Poisson model's interval would be far too narrow.
    """
    prior, weight = getattr(settings.consequences, name).mean_casualties, settings.incidents.prior_accidents
    known = casualties.dropna()
    total_weight = weight + len(known)
    mean = (weight * prior + known.sum()) / total_weight
    mean_square = (weight * (prior + 2 * prior**2) + (known**2).sum()) / total_weight
    variance = (mean_square - mean**2) / (total_weight + 1)
    return CasualtyEstimate(
        accident=name,
        prior=prior,
        estimate=_interval(mean if len(known) else prior, variance),
        variance=variance,
        accidents=len(known),
        casualties=known.sum(),
        accidents_unknown=len(casualties) - len(known),
    )


def _rate(name: str, accidents: int, expected_events: float) -> AccidentRate:
    """With Jeffreys's prior, so that a period with no accident does not give a rate of 0."""
    if accidents and not expected_events:
        raise InputError(
            f"the period has {name} accidents, but the model expects none of the events that lead to them",
            "Add the routes' crossings, platforms and works, then calibrate again",
        )
    shape, scale = accidents + _JEFFREYS_ACCIDENTS, 1 / expected_events if expected_events else 0.0
    per_event = _interval(shape * scale, shape * scale**2)
    return AccidentRate(
        accident=name, accidents=accidents, expected_events=expected_events, per_event=per_event
    )


def _casualties_per_event(accidents: list[tuple[AccidentRate, CasualtyEstimate]]) -> Interval:
    """Σ rate × mean casualties, with the uncertainty of both."""
    mean = variance = 0.0
    for rate, casualties in accidents:
        product = rate.per_event.mean * casualties.estimate.mean
        rate_square = rate.per_event.mean**2 * (1 + 1 / (rate.accidents + _JEFFREYS_ACCIDENTS))
        mean += product
        variance += rate_square * (casualties.estimate.mean**2 + casualties.variance) - product**2
    return _interval(mean, variance)


def _interval(mean: float, variance: float) -> Interval:
    """From the gamma distribution with these two moments."""
    if mean <= 0 or variance <= 0:
        return Interval(mean=mean, lower=mean, upper=mean)
    lower, upper = gammaincinv(mean**2 / variance, _TAILS) * variance / mean
    return Interval(mean=mean, lower=lower, upper=upper)

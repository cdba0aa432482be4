"""The consequences that an operator's own accident record gives, and why they last changed."""

import datetime as dt

from toras.core.vocabulary import RiskEvent
from toras.settings.base import Section
from toras.settings.risk import Consequences

PUBLISHED_VERSION = "published"


class Interval(Section):
    """An estimate with its 90% credible interval."""

    mean: float
    lower: float
    upper: float


class CasualtyEstimate(Section):
    """Mean casualties of one accident type: the prior, updated by the accidents with known casualties."""

    accident: str
    prior: float
    estimate: Interval
    variance: float
    accidents: int
    casualties: float
    accidents_unknown: int


class CasualtyChange(Section):
    """How one accident type's mean casualties differ from the version before."""

    accident: str
    before: float
    after: float
    accidents_before: int
    accidents_after: int


class Traffic(Section):
    """The train-km run over a period, both dates included, for which the accident record is complete."""

    start: dt.date
    end: dt.date
    train_km: float


class AccidentRate(Section):
    """Accidents of one type in the period of the traffic, against the risk events that the model expects."""

    accident: str
    accidents: int
    expected_events: float
    per_event: Interval


class Calibration(Section):
    """Turns one model's event probabilities into expected casualties. It holds for no other model."""

    model: str
    traffic: Traffic
    rates: tuple[AccidentRate, ...]
    casualties_per_event: dict[RiskEvent, Interval]
    accidents_undated: int

    def casualties_per_million_train_km(
        self, human_failures: float, intrusions: float, km: float
    ) -> Interval:
        """For a run of ``km``, given its blocks' summed ``p_human_failure`` and ``p_intrusion``.

        The two events' bounds are added, so the interval errs on the wide side.
        """
        human, intrusion = self.casualties_per_event["human_failure"], self.casualties_per_event["intrusion"]
        return Interval(
            **{
                figure: (human_failures * value + intrusions * getattr(intrusion, figure)) / km * 1e6
                for figure, value in human
            }
        )


class ConsequenceVersion(Section):
    """The consequences in force. ``files`` are the incident files that are new since the version before."""

    version: str = PUBLISHED_VERSION
    consequences: Consequences
    created: dt.datetime | None = None
    estimates: tuple[CasualtyEstimate, ...] = ()
    changes: tuple[CasualtyChange, ...] = ()
    files: tuple[str, ...] = ()
    calibration: Calibration | None = None
    simulated: bool = False

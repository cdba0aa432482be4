"""What a simulation is asked to contain."""

import datetime as dt
from dataclasses import dataclass
from enum import StrEnum
from zlib import crc32

import numpy as np

from toras.model.network import PUBLISHED, Model


class Fault(StrEnum):
    """What real recorders and their files get wrong."""

    SHUFFLED = "shuffled"
    REPEATED = "repeated"
    SPLIT = "split"
    TWICE = "twice"
    REUSED_IDS = "reused-ids"
    GAPS = "gaps"
    ON_CHANGE = "on-change"
    NO_READING = "no-reading"
    WILD = "wild"
    ODOMETER = "odometer"
    NO_CONTROLLER = "no-controller"


@dataclass(frozen=True)
class Effect:
    """The acts are ``times`` as likely in the passages that meet every condition given.

    A bad block is ``Effect(5, block="43")``, and its remedy ``Effect(0.2, block="43", since=date)``.
    """

    times: float
    block: str | None = None
    driver: str | None = None
    since: dt.date | None = None


@dataclass(frozen=True)
class Scenario:
    """``trains`` a day, whose drivers err as ``model`` and ``effects`` say.

    ``mishap_share`` of the runs have a mishap with a call or a signal. With ``fix_every_s``, the logs give
    satellite positions at that interval in place of km.
    """

    seed: int = 0
    trains: int = 40
    model: Model = PUBLISHED
    effects: tuple[Effect, ...] = ()
    faults: frozenset[Fault] = frozenset()
    late_share: float = 0.08
    cancelled_share: float = 0.01
    mishap_share: float = 0
    fix_every_s: int | None = None

    def random(self, purpose: str, date: dt.date = dt.date.min) -> np.random.Generator:
        """A stream for each purpose and day, so that asking for more of one thing changes no other."""
        return np.random.default_rng([self.seed, crc32(purpose.encode()), date.toordinal()])

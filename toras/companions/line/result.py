"""The words of the line safety assessment, and what it gives: findings, and the risk along the line."""

from dataclasses import dataclass
from typing import Literal

import pandas as pd

SIGNALS = ("distant_signal", "main_signal")
LIMIT_SIGNS = ("limit_preannounce", "limit_announce", "limit_start", "limit_end")
HAZARDS = ("tunnel", "viaduct", "switch", "level_crossing", "rockfall")
ENDS = ("end", "buffer_stop")
KINDS = ("start", "warning", *SIGNALS, *LIMIT_SIGNS, "line_speed", "curve", *HAZARDS, *ENDS)

ATP_SYSTEMS = ("none", "asfa", "ertms", "ertms+asfa")
TERRAINS = ("plain", "embankment", "cutting")
SEVERITIES = ("minor", "moderate", "severe")

FindingCode = Literal[
    "limit_unattainable",
    "no_announcement",
    "announcement_mismatch",
    "no_preannouncement",
    "never_started",
    "signal_spacing",
    "no_distant_signal",
    "curve_too_fast",
]


@dataclass(frozen=True)
class ItemChange:
    """One change to the item table, which leaves an item of ``kind`` at ``km``, showing ``speed_kmh``."""

    action: Literal["add", "move", "set_speed"]
    kind: str
    km: float
    speed_kmh: int | None = None
    row: int | None = None
    limit_id: str = ""


@dataclass(frozen=True)
class Finding:
    """A fault of placement that even a driver who makes no error meets.

    ``found`` and ``needed`` are metres for ``signal_spacing``, and km/h for the other codes that have them.
    ``remedy`` was tried on the line and cleared the finding. It is empty where no change that was tried did.
    """

    code: FindingCode
    row: int
    km: float
    kind: str
    name: str
    found: float | None = None
    needed: float | None = None
    remedy: tuple[ItemChange, ...] = ()


@dataclass(frozen=True, eq=False)
class LineAssessment:
    """The risk of one trip over one layout.

    ``items`` has one row an item, in travel order. ``ranking`` has the items and segments that carry risk,
    worst first. ``speeds`` has ``km, permitted_kmh, speed_kmh``: the corners of the error-free speed profile.
    ``tired`` says that the trip ends after more hours of driving than the tiredness curve is meant for.
    """

    name: str
    items: pd.DataFrame
    ranking: pd.DataFrame
    speeds: pd.DataFrame
    findings: tuple[Finding, ...]
    start_hours: float
    end_hours: float
    tired: bool
    simulated: bool

    @property
    def enesa(self) -> float:
        """The expected number of equivalent severe accidents on the trip."""
        return float(self.items["cumulative_enesa"].iloc[-1])

    @property
    def probabilities(self) -> dict[str, float]:
        """The probability that the trip ends in an accident of each severity."""
        return {severity: float(self.ranking[f"p_{severity}"].sum()) for severity in SEVERITIES}

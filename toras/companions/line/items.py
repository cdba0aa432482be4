"""One item of a line: a sign, a signal, a curve or a hazard."""

from dataclasses import dataclass, field

from toras.companions.line.result import LIMIT_SIGNS, SIGNALS

SPEED_STEP_KMH = 5
SPEED_ROWS = frozenset({*LIMIT_SIGNS, "line_speed"})
SHOWS_SPEED = frozenset({"start", *SPEED_ROWS} - {"limit_end"})
CUES = frozenset({"warning", *SIGNALS, *LIMIT_SIGNS, "buffer_stop"})
NO_ROW = 0  # of an item that a remedy adds


@dataclass(frozen=True, slots=True)
class Item:
    """A row of the item table, with what earlier rows imply filled in.

    ``along_mm`` is the distance from the start, in whole millimetres so that equal km stay equal.
    ``group`` tells restrictions apart, which ``limit_id`` cannot, as an id is free again after its end.
    """

    row: int
    along_mm: int
    kind: str
    name: str = ""
    speed_kmh: int = 0
    limit_id: str = ""
    group: int = 0
    temporary: bool = False
    radius_m: float | None = None
    hazard_prob: float | None = None
    # These belong to the place, so a sign that is moved takes on new ones and is still the same sign.
    atp: str = field(default="none", compare=False)
    terrain: str = field(default="plain", compare=False)

    def metres_to(self, later: "Item") -> float:
        return (later.along_mm - self.along_mm) / 1000

"""A junction study: what its file describes, and what is computed from it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Self

import pandas as pd
from pydantic import ConfigDict, Field, model_validator

from toras.core.remark import Remark
from toras.core.vocabulary import Language
from toras.settings.base import Section

_CHANGE_KEYS = {
    "overlap": {"case_id", "extra_m"},
    "protection": {"stream_id", "protected_share"},
    "flyover": {"case_id"},
    "retiming": {"stream_id", "train_id", "shift_s"},
}


class Row(Section):
    """One row of a table in a junction file."""

    model_config = ConfigDict(coerce_numbers_to_str=True, str_strip_whitespace=True, str_min_length=1)


class Stream(Row):
    """The traffic on one approach: counted, listed as movements, or taken from a timetable."""

    stream_id: str
    trains: float | None = Field(None, ge=0)
    speed_kmh: float | None = Field(None, gt=0)
    train_length_m: float | None = Field(None, ge=0)
    block_length_m: float = Field(1350, ge=0)
    protected_share: float = Field(0, ge=0, le=1)
    line: str | None = None
    from_station: str | None = None
    to_station: str | None = None
    zone_km: float | None = None

    @model_validator(mode="after")
    def _whole_place(self) -> Self:
        if 0 < [self.line, self.from_station, self.to_station, self.zone_km].count(None) < 4:
            raise ValueError("a stream from a timetable needs line, from_station, to_station and zone_km")
        return self


class Case(Row):
    """One zone of shared track, and the stream that overruns into it."""

    junction_id: str
    case_id: str
    spad_stream: str
    other_stream: str
    signal_to_zone_m: float = Field(ge=0)
    zone_length_m: float = Field(ge=0)
    reaction_s: float = Field(3, ge=0)
    deceleration_m_s2: float = Field(0.7, gt=0)
    proximity: float | None = Field(None, ge=0, le=1)


class PointsRoute(Row):
    """One route over a set of points between the signal and the zone."""

    junction_id: str
    case_id: str
    point_id: str
    route_id: str
    trains: float = Field(ge=0)
    converges: bool


class Movement(Row):
    """One train's passage through a zone. What it leaves out is taken from its stream."""

    train_id: str
    stream_id: str
    zone_entry_s: float = Field(ge=0)
    speed_kmh: float | None = Field(None, gt=0)
    train_length_m: float | None = Field(None, ge=0)
    protected: bool | None = None


class TrainType(Row):
    train_type: str
    train_length_m: float | None = Field(None, ge=0)
    protected: bool | None = None


class RemedyStep(Row):
    """One step of a remedy. Steps of the same ``remedy`` are taken together."""

    remedy: str
    junction_id: str
    kind: Literal["overlap", "protection", "flyover", "retiming"]
    case_id: str | None = None
    stream_id: str | None = None
    train_id: str | None = None
    extra_m: float = Field(100, gt=0)
    protected_share: float = Field(1, ge=0, le=1)
    shift_s: float | None = None

    def __str__(self) -> str:
        """As ``kind(key=value, ...)``, with the keys by which a file would ask for it."""
        values = self.model_dump(include=_CHANGE_KEYS[self.kind], exclude_none=True)
        pairs = (
            f"{key}={value:g}" if isinstance(value, float) else f"{key}={value}"
            for key, value in values.items()
        )
        return f"{self.kind}({', '.join(pairs)})"

    @model_validator(mode="after")
    def _has_its_keys(self) -> Self:
        if stray := self.model_fields_set - _CHANGE_KEYS[self.kind] - {"remedy", "junction_id", "kind"}:
            raise ValueError(f"{min(stray)} does not apply to the kind {self.kind}")
        if self.kind == "flyover" and self.case_id is None:
            raise ValueError("a flyover needs the case_id of the zone that it removes")
        if self.kind == "retiming" and (self.shift_s is None or not (self.stream_id or self.train_id)):
            raise ValueError("a retiming needs shift_s, and a stream_id or a train_id")
        return self


class StudySettings(Section):
    """The top level of a junction file."""

    simulated: bool = False
    period_h: float = Field(24, gt=0)
    p_spad: float | None = Field(None, ge=0, le=1)
    delay_sd_s: float = Field(120, ge=0)
    note: dict[Language, str] = Field(default_factory=dict)

    @property
    def period_s(self) -> float:
        return self.period_h * 3600

    def caveat(self, language: Language) -> str:
        """The file's note, in another language rather than not at all."""
        return self.note.get(language) or next(iter(self.note.values()), "")


@dataclass(frozen=True, eq=False)
class Study:
    """A checked junction file. Each table has the columns of its row class; ``lines`` gives stations' km.

    ``notes`` say what the readers assumed or repaired, and ``remarks`` are the model's own cautions.
    """

    source: Path
    settings: StudySettings
    streams: pd.DataFrame
    cases: pd.DataFrame
    points: pd.DataFrame
    movements: pd.DataFrame
    train_types: pd.DataFrame
    lines: Mapping[str, Mapping[str, float]]
    changes: tuple[RemedyStep, ...] = ()
    notes: tuple[str, ...] = ()
    remarks: tuple[Remark, ...] = ()
    simulated: bool = False


@dataclass(frozen=True, eq=False)
class Interference:
    """One row a case, a junction, and a train in a case."""

    cases: pd.DataFrame
    junctions: pd.DataFrame
    trains: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Conflicts:
    """Every train's conflicts on one day, with the notes of the junction files and the model's cautions."""

    table: pd.DataFrame
    caveats: tuple[Mapping[Language, str], ...] = ()

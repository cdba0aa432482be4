"""The canonical tables, as data. Readers produce them, and everything else may rely on them.

=========  ==========================================================================================
kind       in memory
=========  ==========================================================================================
text       ``str``; identifiers are text, so ``0900`` keeps its zero
number     ``float64``
km         ``float64``; a file may also give chainage such as ``K12+345``
share      ``float64`` from 0 to 1
flag       ``Int8``, 0 or 1
choice     ``category`` over the column's ``choices``
date       ``datetime64`` at midnight, with no zone
time       ``datetime64`` in the zone of the settings
clock      ``timedelta64`` since midnight of the service date, so it may pass 24 hours
from_time  as time; a bare date is the start of that day
to_time    as time, and inclusive; a bare date is the last microsecond of that day
=========  ==========================================================================================

A missing value is NaN, NaT or NA, never 0. An optional column that a file lacks is absent from its table.
"""

from dataclasses import dataclass
from typing import Literal

from toras.core.events import EVENT_KINDS, TAGS
from toras.core.factors import (
    BASE_FACTORS,
    HUMAN_FACTORS,
    INTRUSION_FACTORS,
    OPTIONAL_FACTORS,
    TRACK_SHARES,
    WEATHER_COLUMNS,
)

Kind = Literal[
    "text", "number", "km", "share", "flag", "choice", "date", "time", "clock", "from_time", "to_time"
]
# filled: every row has a value. present: the column is there, and cells may be empty. optional: neither.
Need = Literal["filled", "present", "optional"]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    need: Need = "optional"
    choices: tuple[str, ...] = ()
    minimum: float | None = None
    maximum: float | None = None


@dataclass(frozen=True)
class Schema:
    name: str
    columns: tuple[Column, ...]

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]

    def extended(self, *columns: Column) -> "Schema":
        """This schema and those of ``columns`` that it lacks, such as the factors declared in settings."""
        return Schema(self.name, (*self.columns, *(new for new in columns if new.name not in self.names)))


FEATURE_KINDS = (
    "curve",
    "grade",
    "tunnel",
    "level_crossing",
    "platform",
    "construction",
    "speed_limit",
    "signal",
    "buffer_stop",
    "tracks",
    "not_surveyed",
)
CAUSE_GROUPS = ("human", "track", "equipment", "signal", "other")
ASPECTS = ("danger", "caution", "clear")
# The station of weather that names none, and so serves the whole railway.
EVERYWHERE = "*"
_SIMULATED = Column("simulated", "flag")
_COORDINATES = (
    Column("latitude", "number", minimum=-90, maximum=90),
    Column("longitude", "number", minimum=-180, maximum=180),
)

BLOCKS = Schema(
    "blocks",
    (
        Column("block", "text", "filled"),
        Column("section", "text", "filled"),
        Column("start_km", "km", "filled"),
        Column("end_km", "km", "filled"),
        *(Column(name, "share") for name in TRACK_SHARES),
    ),
)
STATIONS = Schema(
    "stations",
    (
        Column("station", "text", "filled"),
        Column("name", "text", "filled"),
        Column("local_name", "text"),
        Column("km", "km", "filled"),
        Column("latitude", "number", "present", minimum=-90, maximum=90),
        Column("longitude", "number", "present", minimum=-180, maximum=180),
        Column("weather_station", "text"),
    ),
)
FEATURES = Schema(
    "features",
    (
        Column("kind", "choice", "filled", FEATURE_KINDS),
        Column("start_km", "km", "filled"),
        Column("end_km", "km", "present"),
        Column("radius_m", "number"),
        Column("grade_permille", "number"),
        Column("speed_kmh", "number", minimum=0),
        Column("valid_from", "from_time"),
        Column("valid_to", "to_time"),
        Column("name", "text"),
        Column("train_type", "text"),
        Column("assumed", "flag"),
        Column("tracks", "number", minimum=1),
    ),
)
TIMETABLE = Schema(
    "timetable",
    (
        Column("train", "text", "filled"),
        Column("station", "text", "filled"),
        Column("arrival", "clock", "present"),
        Column("departure", "clock", "present"),
        Column("date", "date"),
        Column("passes", "flag"),
        Column("actual_arrival", "clock"),
        Column("actual_departure", "clock"),
        Column("cancelled", "flag"),
        Column("train_type", "text"),
        Column("station_name", "text"),
        Column("trip_id", "text"),
        Column("elapsed", "flag"),
        _SIMULATED,
    ),
)
WEATHER = Schema(
    "weather",
    (
        Column("station", "text", "filled"),
        Column("time", "time", "filled"),
        Column("rain_mm", "number", minimum=0),
        Column("rain_probability", "share"),
        *(Column(name, "number") for name in WEATHER_COLUMNS if not name.startswith("rain_")),
        *_COORDINATES,
        _SIMULATED,
    ),
)
TRACES = Schema(
    "traces",
    (
        Column("run_id", "text", "filled"),
        Column("train", "text", "present"),
        Column("time", "time", "filled"),
        Column("position_km", "km"),
        Column("odometer_m", "number"),
        Column("speed_kmh", "number"),
        Column("permitted_kmh", "number"),
        Column("indication", "flag"),
        Column("controller", "choice", choices=("traction", "coast", "brake")),
        Column("atp_brake", "choice", choices=("none", "service", "emergency")),
        Column("atp_isolated", "flag"),
        Column("route", "text"),
        Column("driver", "text"),
        Column("vehicle", "text"),
        Column("train_type", "text"),
        Column("latitude", "number"),
        Column("longitude", "number"),
        Column("accuracy_m", "number"),
        Column("hdop", "number"),
        Column("aspect", "choice", choices=ASPECTS),
        Column("authority_m", "number"),
        _SIMULATED,
    ),
)
INCIDENTS = Schema(
    "incidents",
    (
        Column("incident_id", "text", "filled"),
        Column("narrative", "text", "present"),
        Column("date", "date"),
        Column("accident_type", "text"),
        Column("cause_group", "choice", choices=CAUSE_GROUPS),
        Column("cause_code", "text"),
        Column("killed", "number", minimum=0),
        Column("injured", "number", minimum=0),
        Column("route", "text"),
        Column("km", "km"),
        _SIMULATED,
    ),
)
CREW = Schema(
    "crew",
    (
        Column("train", "text", "filled"),
        Column("date", "date", "filled"),
        Column("driver", "text"),
        Column("vehicle", "text"),
        _SIMULATED,
    ),
)
EXPOSURE = Schema(
    "exposure",
    (
        Column("route", "text"),
        Column("train", "text"),
        Column("date", "date"),
        Column("block", "text", "filled"),
        Column("section", "text", "filled"),
        Column("start_km", "km"),
        Column("end_km", "km"),
        Column("time", "time"),
        Column("exit_time", "time"),
        *(Column(name, "share", "present") for name in BASE_FACTORS),
        *(Column(name, "share") for name in OPTIONAL_FACTORS),
        Column("tunnel", "share"),
        Column("night", "flag"),
        Column("headway_min", "number", minimum=0),
        Column("headway_rough", "flag"),
        Column("time_basis", "choice", choices=("planned", "actual")),
        Column("rain_basis", "choice", choices=("observed", "forecast")),
        Column("crossing_rate_ratio", "number", minimum=0),
        _SIMULATED,
    ),
)
OBSERVATIONS = Schema(
    "observations",
    (
        Column("run_id", "text"),
        Column("route", "text"),
        Column("block", "text"),
        Column("date", "date"),
        Column("driver", "text"),
        Column("vehicle", "text"),
        Column("coverage", "share"),
        Column("checks", "number", minimum=0),
        Column("limit_assumed", "flag"),
        *(Column(name, "share", "present") for name in HUMAN_FACTORS),
        *(Column(name, "share") for name in (*INTRUSION_FACTORS, *OPTIONAL_FACTORS)),
        *(Column(name, "flag", "present" if name in TAGS else "optional") for name in EVENT_KINDS),
        _SIMULATED,
    ),
)

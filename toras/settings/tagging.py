"""The rules that find unsafe acts in a trace."""

from pydantic import Field

from toras.settings.base import Section


class TaggingSettings(Section):
    """The rules that find unsafe acts in a trace."""

    overspeed_kmh: float = Field(1, ge=0, description="Overspeed is more than this above permitted speed.")
    overspeed_s: float = Field(2, ge=0, description="An overspeed lasts at least this long.")
    braking_ms2: float = Field(
        0.15, gt=0, description="With no controller channel, a mean deceleration from this up is braking."
    )
    harsh_braking_ms2: float = Field(1.2, gt=0, description="A mean deceleration from this up is harsh.")
    braking_window_s: float = Field(3, gt=0, description="Deceleration is the mean over this many seconds.")
    moving_kmh: float = Field(5, ge=0, description="An ATP brake or isolation counts above this speed.")
    led_by_s: float = Field(10, ge=0, description="An act that ended this recently led to an ATP brake.")
    max_gap_s: float = Field(30, gt=0, description="Track between samples further apart is not covered.")
    min_coverage: float = Field(
        0.8, gt=0, le=1, description="The covered share of a block from which an act not seen is tagged 0."
    )
    max_speed_kmh: float = Field(500, gt=0, description="A sample that implies a higher speed is dropped.")
    max_acceleration_ms2: float = Field(
        5, gt=0, description="A lone sample that implies more than this, both ways, is dropped."
    )
    no_reading: tuple[float, ...] = Field(
        (65535, 6553.5, 32767, -32768, 4294967295, -999, -999.9, -9999),
        description="The values that a recorder writes for a speed or position that it does not know.",
    )
    reversal_m: float = Field(100, gt=0, description="A train that goes back further has reversed.")
    run_gap_hours: float = Field(6, gt=0, description="After a longer silence, a run_id starts a new run.")
    start_km: float | None = Field(
        None, description="The line km of an odometer's first sample, where the timetable does not give it."
    )
    odometer_drift: float = Field(
        0.03, ge=0, lt=1, description="The largest odometer error, as a share, that station stops correct."
    )
    max_doubt_m: float = Field(150, gt=0, description="A fix that may be further out is not evaluated.")
    max_doubt_kmh: float = Field(
        20, gt=0, description="A speed from satellites that may be further out is not evaluated."
    )
    sparse_s: float = Field(
        10, gt=0, description="Fixes that are usually further apart are spot checks, and cover no track."
    )
    max_silence_s: float = Field(
        600, gt=0, description="Blocks that are passed in a longer gap between fixes get no passing time."
    )

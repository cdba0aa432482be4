"""How long traces, reports and names are kept."""

from pydantic import Field

from toras.settings.base import Section

_CENTURY_DAYS = 36_500


class RetentionSettings(Section):
    """How long traces, reports and names are kept. The nightly run deletes older ones. Default: for ever."""

    traces_days: int | None = Field(
        None,
        ge=1,
        le=_CENTURY_DAYS,
        description="A trace file is deleted this many days after its last sample. Its tags and events stay.",
    )
    reports_days: int | None = Field(
        None, ge=1, le=_CENTURY_DAYS, description="The reports of a day are deleted this many days after it."
    )
    names_days: int | None = Field(
        None,
        ge=1,
        le=_CENTURY_DAYS,
        description="The drivers of a day become unknown this many days after it.",
    )

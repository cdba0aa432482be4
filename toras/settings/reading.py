"""How files are read."""

import codecs
import datetime as dt
from typing import Literal

from pydantic import Field, field_validator

from toras.settings.base import Section


class Limits(Section):
    """A file past one of these is refused before it can exhaust the machine."""

    file_mb: float = Field(4000, gt=0, description="The size of a file on disk.")
    unpacked_mb: float = Field(2000, gt=0, description="The size of a gzip, zip, xlsx or Parquet, unpacked.")
    rows: int = Field(50_000_000, gt=0, description="The rows of one table.")
    columns: int = Field(2000, gt=0, description="The columns of one table.")
    nesting: int = Field(64, gt=0, le=500, description="The depth of JSON or XML.")


class TraceMapping(Section):
    """How a recorder's own table becomes the canonical traces."""

    columns: dict[str, str] = Field(
        default_factory=dict, description='The header of each column, such as { speed_kmh = "V_TRAIN" }.'
    )
    units: dict[str, str] = Field(
        default_factory=dict, description='The unit of each column in the file: { speed_kmh = "mph" }.'
    )
    codes: dict[str, dict[str, str | int]] = Field(
        default_factory=dict, description='What each code means: { controller = { "-1" = "brake" } }.'
    )
    date: dt.date | None = Field(
        None, description="The day on which a log with only times of day starts. Default: from its name."
    )
    run_id: str | None = Field(None, description="The run of a log that names none. Default: its name.")
    train: str | None = Field(None, description="The train of a log that names none.")


class ReadingSettings(Section):
    """How files are read. The first three are needed only where a file is ambiguous."""

    encoding: str | None = Field(None, description="The encoding of text that is not Unicode, such as gbk.")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark, which settles 1,234.")
    date_order: Literal["dmy", "mdy", "ymd", "minguo", "buddhist"] | None = Field(
        None, description="What 03/04/25 means: dmy, mdy, ymd, minguo, or buddhist (dmy in Thai years)."
    )
    traces: TraceMapping = Field(default_factory=TraceMapping)
    limits: Limits = Field(default_factory=Limits)

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            codecs.encode("a", name or "utf-8").decode(name or "utf-8")
        except (LookupError, TypeError, AttributeError):
            raise ValueError("Give a text encoding, such as cp950, cp1252, gbk or shift_jis") from None
        return name

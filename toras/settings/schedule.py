"""When `toras serve` runs each flow, and whom a bad night is told to."""

import datetime as dt
import re
from typing import Literal
from urllib.parse import urlsplit

from pydantic import Field, field_validator

from toras.settings.base import Section

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class ScheduleSettings(Section):
    """When `toras serve` runs each flow. Times are in the workspace's time zone."""

    nightly_at: dt.time = Field(
        dt.time(2), description="The nightly run. It assesses tomorrow, and before noon also today."
    )
    retrain_on: tuple[Weekday, ...] = Field(("sun",), description="The days of retraining; [] for none.")
    retrain_at: dt.time = Field(dt.time(4), description="The time of retraining on those days.")
    refresh_every_minutes: float = Field(
        15, ge=0, le=1440, description="How often new weather and timetables reach reports; 0 for never."
    )
    refresh_before_minutes: float = Field(
        60, gt=0, le=1440, description="A refresh takes the trains that leave within this time."
    )

    @field_validator("nightly_at", "retrain_at", mode="before")
    @classmethod
    def _clock_time(cls, value: object) -> dt.time:
        match = re.fullmatch(r"([01]?\d|2[0-3]):([0-5]\d)(:00)?", str(value).strip())
        if not match:
            raise ValueError('Give a time from "00:00" to "23:59"')
        return dt.time(int(match[1]), int(match[2]))


class NotifySettings(Section):
    """Where a failed or incomplete run is told. Nothing is sent unless one of these is set."""

    webhook: str | None = Field(None, description="An http or https URL that gets each message as JSON.")
    block: str | None = Field(
        None, description='A Prefect notification block as TYPE/NAME, such as "slack-webhook/duty".'
    )

    @field_validator("webhook")
    @classmethod
    def _web_address(cls, url: str | None) -> str | None:
        if url is not None and not (urlsplit(url).scheme in ("http", "https") and urlsplit(url).hostname):
            raise ValueError("Give a URL that starts with https:// or http://")
        return url

    @field_validator("block")
    @classmethod
    def _type_and_name(cls, block: str | None) -> str | None:
        if block is not None and not re.fullmatch(r"[a-z0-9-]+/[a-z0-9-]+", block):
            raise ValueError("Give the block as `prefect block ls` shows it, such as slack-webhook/duty")
        return block

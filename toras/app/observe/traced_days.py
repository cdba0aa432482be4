"""Which stored days are days of running. A recorder's wrong clock makes others, in 1970 or in 2099."""

import datetime as dt
from zoneinfo import ZoneInfo

from toras.settings import Settings
from toras.store.snapshot import Snapshot


def today(settings: Settings) -> dt.date:
    return dt.datetime.now(ZoneInfo(settings.timezone)).date()


def traced_days(snapshot: Snapshot, settings: Settings) -> list[str]:
    """The days with traces, in order, without those to come and those with nothing but lone samples."""
    runs, tags = snapshot.partitions("runs"), snapshot.partitions("tags")
    to_come = days_to_come(snapshot, settings)
    return [
        day
        for day in runs
        if day not in to_come
        and ((day in tags and tags[day].rows) or snapshot.open(runs[day], ["samples"])["samples"].max() > 1)
    ]


def days_to_come(snapshot: Snapshot, settings: Settings) -> list[str]:
    """Days with traces that lie after today and after every assessed day, unless there are no others."""
    days, horizon = snapshot.partitions("runs"), max([str(today(settings)), *snapshot.partitions("scores")])
    later = [day for day in days if day > horizon]
    return later if len(later) < len(days) else []

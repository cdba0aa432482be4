"""The formats of a timetable."""

import datetime as dt
from pathlib import Path

from toras.io.formats import Format, choose_format
from toras.io.reading import Reading
from toras.io.source import open_source
from toras.railway.readers import taiwan_railway
from toras.railway.readers.gtfs.feed import is_gtfs
from toras.railway.readers.gtfs.timetable import parse_gtfs
from toras.railway.readers.timetable import parse_timetable
from toras.settings import Settings

TIMETABLE_FORMATS = {
    "gtfs": Format(parse_gtfs, is_gtfs, calendar=True),
    "tra": Format(taiwan_railway.parse_tra, taiwan_railway.is_tra),
    "tdx-general": Format(taiwan_railway.parse_tdx, taiwan_railway.is_tdx_general, calendar=True),
    "tdx": Format(taiwan_railway.parse_tdx, taiwan_railway.is_tdx),
    "table": Format(parse_timetable),
}


def read_timetable(path: Path, settings: Settings, date: dt.date | None = None) -> Reading:
    source = open_source(path, settings.reading)
    return choose_format("timetable", TIMETABLE_FORMATS, source).parse(source, settings, date).finish()

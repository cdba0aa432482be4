"""What the readers of GPX, NMEA and GTFS-Realtime have in common."""

from toras.io.reading import ParsedTable
from toras.settings import Settings
from toras.traces.readers.agreement import check_dates, check_speeds
from toras.traces.readers.coordinates import check_coordinates
from toras.traces.readers.naming import as_traces, name_runs


def finish_fixes(parsed: ParsedTable, settings: Settings, unit_kmh: float) -> ParsedTable:
    """Name and check fixes whose speeds have been converted from the format's unit, of ``unit_kmh``."""
    table = parsed.table
    for name in table.columns.difference(["time", "latitude", "longitude"]):
        if table[name].isna().all():
            del table[name]
    table["time"] = table["time"].dt.tz_convert(settings.timezone).dt.as_unit("us")
    name_runs(parsed, settings.reading.traces)
    check_coordinates(parsed)
    check_dates(parsed)
    check_speeds(parsed, unit_kmh)
    return as_traces(parsed)

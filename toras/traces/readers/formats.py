"""The formats of traces."""

from toras.io.formats import Format
from toras.traces.readers.gpx import is_gpx, parse_gpx
from toras.traces.readers.nmea import is_nmea, parse_nmea
from toras.traces.readers.realtime import is_realtime, parse_realtime
from toras.traces.readers.table import parse_traces

TRACE_FORMATS = {
    "gtfs-realtime": Format(parse_realtime, is_realtime),
    "gpx": Format(parse_gpx, is_gpx),
    "nmea": Format(parse_nmea, is_nmea),
    "table": Format(parse_traces),
}

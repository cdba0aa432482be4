"""Files that are not tables, each called what it is."""

import re
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from toras.core.errors import InputError

_EXPORT = "Export the table from it as CSV or xlsx"
_COPY = "Copy its table into a spreadsheet, and save that as xlsx or CSV"
_ASK = "Ask for the data as CSV or xlsx"
_IMPORT = "Give it to `toras railway import --track`, or give a table here"

# What a file is, by how it starts.
_BY_START = (
    (rb"SQLite format 3\x00", "a SQLite database", _EXPORT),
    (rb".{4}Standard (Jet|ACE) DB", "an Access database", _EXPORT),
    (rb"ARROW1|FEA1", "an Arrow or Feather file", "Write it as Parquet or CSV"),
    (rb"\x89HDF|CDF[\x01\x02\x05]|GRIB...[\x01\x02]", "a grid in netCDF, HDF or GRIB", _EXPORT),
    (rb"\x00\x00\x27\x0a", "a shapefile", "Export it as GeoJSON, or its table as CSV"),
    (rb".{6}OSMHeader", "an OpenStreetMap extract", _IMPORT),
    (rb"\x0a.\x0a\x03[12]\.0", "a GTFS-Realtime message", "Read it as traces, or give a table here"),
    (
        rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|.{257}ustar",
        "an archive (7z, rar, zstd or tar)",
        "Unpack it first",
    ),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00|MM\x00\*", "a picture", _ASK),
    (rb"\s*%PDF", "a PDF", _ASK),
    (rb"\{\\rtf", "a text document (RTF)", _COPY),
    (rb"version https://git-lfs", "a Git LFS pointer", "Fetch the file itself with `git lfs pull`"),
)
_BY_MARKUP = (
    (r"<gpx\b", "a GPX track", "Read it as traces"),
    (r"<railml\b", "railML", "Give it to `toras route import`, which reads its infrastructure"),
    (r"<osm\b", "an OpenStreetMap extract", _IMPORT),
    (r"<table\b|<workbook\b", "a web page or XML", "Open it in a spreadsheet, and save it as CSV or xlsx"),
    (r"<html\b|<!doctype html", "a web page", "The download may have failed: fetch the file itself again"),
    (r"", "XML", _ASK),
)
_BY_MEMBER = (
    (r"document\.xml|content\.xml", "a text document", _COPY),
    (r"presentation\.xml", "a presentation", _COPY),
    (r".*\.iwa", "an Apple Numbers or Pages file", _EXPORT),
    (r"stop_times\.txt", "a GTFS feed", "Read it as a timetable, or give it to `toras railway import`"),
    (r".*\.shp", "a shapefile", "Export it as GeoJSON, or its table as CSV"),
)


def refuse_binary(head: bytes, path: Path) -> None:
    """Refuse a file whose first bytes show a known format that is not text."""
    for start, what, remedy in _BY_START:
        if re.match(start, head, re.DOTALL):
            raise InputError(f"it is {what}, not text or a workbook", remedy, path)


def refuse_markup(opening: str, path: Path) -> None:
    if re.match(r"<[?!a-zA-Z]", opening):
        what, remedy = next(rest for mark, *rest in _BY_MARKUP if re.search(mark, opening, re.IGNORECASE))
        raise InputError(f"it is {what}, not a table", remedy, path)


def several_files(members: Sequence[str], path: Path) -> InputError:
    """Why a zip or a folder with these members is not one table."""
    for mark, what, remedy in _BY_MEMBER:
        if any(re.fullmatch(mark, PurePosixPath(name).name.lower()) for name in members):
            return InputError(f"it is {what}, not a table", remedy, path)
    held = ", ".join(members[:5]) or "nothing"
    return InputError(f"it holds {held}, not one table", "Name one file, unpacked if need be", path)

"""The columns of satellite fixes, as receivers and phones really write them."""

from toras.io.reading import ParsedTable

_PER_DEGREE = 1e7  # receivers count in these, and give their accuracy in millimetres
_FURTHEST_PROJECTED_M = 2.1e7
_WORST_USUAL_HDOP = 4


def is_in_receiver_units(parsed: ParsedTable) -> bool:
    """Whether the coordinates are whole numbers that are too large for metres on any map."""
    if not {"latitude", "longitude"} <= set(parsed.table):
        return False
    counts = parsed.table[["latitude", "longitude"]].dropna().abs()
    counts = counts[counts.sum(axis=1) > 0]
    largest = counts.max(axis=1).median()
    return bool(_FURTHEST_PROJECTED_M < largest <= 180 * _PER_DEGREE and (counts % 1 == 0).all(axis=None))


def convert_receiver_log(parsed: ParsedTable, timezone: str) -> None:
    """Its times must have been read as UTC. Fixes that share a whole second are spread over it, in order."""
    table = parsed.table
    table[["latitude", "longitude"]] /= _PER_DEGREE
    times = table["time"].dt.tz_convert(timezone)
    if not times.dt.microsecond.any():
        same = times.groupby(times.ne(times.shift()).cumsum())
        times += (same.cumcount() / same.transform("size") * 1e6).to_numpy().astype("timedelta64[us]")
    table["time"], parsed.needs_all_rows = times, True
    parsed.notes.append("It is a receiver's own log, so it was read in 1e-7 degrees and in UTC.")
    if parsed.headers.get("accuracy_m", "").casefold() == "hacc":
        table["accuracy_m"] /= 1000
        parsed.notes.append(f"{parsed.headers['accuracy_m']} was taken to be in mm, as receivers give it.")
        parsed.units = {**parsed.units, "accuracy_m": "mm"}


def check_coordinates(parsed: ParsedTable) -> None:
    """Refuse the rows whose coordinates cannot be degrees, with the likely cause."""
    table = parsed.table
    latitude, longitude = table["latitude"].abs(), table["longitude"].abs()
    north, east = (parsed.headers.get(name, name) for name in ("latitude", "longitude"))
    swapped = latitude.between(90, 180, "right") & (longitude <= 90)
    parsed.refuse(
        swapped,
        f"{north} is beyond 90 degrees, so latitude and longitude seem to be swapped",
        f"Exchange them, or give --column latitude={east} --column longitude={north}",
    )
    parsed.refuse(
        ((latitude > 90) | (longitude > 360)) & ~swapped,
        f"{north} and {east} are not degrees: they seem to be projected coordinates",
        "Convert them to WGS 84 latitude and longitude (EPSG:4326)",
    )
    if "hdop" in table and "accuracy_m" not in table and table["hdop"].median() > _WORST_USUAL_HDOP:
        table["accuracy_m"] = table.pop("hdop")
        parsed.notes.append("hdop is too large for a dilution of precision, and was taken to be in metres.")

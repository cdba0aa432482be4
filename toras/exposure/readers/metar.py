"""Airports' METAR and SPECI reports: a line each, or a column of a table."""

import datetime as dt
import re
import warnings
from collections.abc import Iterator
from typing import Any

import pandas as pd

from toras.core.errors import InputError, counted
from toras.core.factors import WEATHER_COLUMNS
from toras.exposure.readers.noaa import Reports, parse_reports
from toras.io.dates import date_in_name, date_readings
from toras.io.documents import is_json
from toras.io.reading import ParsedTable
from toras.io.source import Source
from toras.io.table import preview
from toras.settings import Settings

_REPORT = re.compile(
    r"(?:\b(?P<kind>METAR|SPECI|TAF) +)?(?:(?:COR|AMD) +)?\b(?P<station>[A-Z][A-Z0-9]{3}) +"
    r"(?P<day>\d\d)(?P<hour>\d\d)(?P<minute>\d\d)Z\b(?P<body>[^=\"\t\r\n,;|]*)",
    re.ASCII,
)
_FORECAST_PERIOD = re.compile(r" +\d{4}/\d{4}\b")
_DATE = re.compile(
    r"(?<![\d.])(?:(?P<packed>(?:19|20)\d{6})(?:\d{4}|\d{6})?|(?P<unix>1\d{9})"
    r"|(?P<spelt>\d{1,4}[-/. ](?:\d\d?|[A-Za-z]{3})[-/. ]\d{1,4})|(?P<serial>[345]\d{4})[.,]\d+)(?!\d)",
    re.ASCII,
)
_FURTHEST_FROM_ITS_DATE = 2  # days: the date beside a report may be local, or that of its collection
_LONGEST_REPORT = 1000


def is_metar(source: Source) -> bool:
    """A table of decoded weather may quote its reports too."""
    text = preview(source)
    report = _REPORT.search(text)
    return report is not None and not any(name in text[: report.start()] for name in WEATHER_COLUMNS)


def parse_metar(source: Source, settings: Settings, date: dt.date | None) -> ParsedTable:
    """A report gives its own day and time, in UTC. Its month comes from the date beside it or above it."""
    lines, places = _lines(source, settings)
    dated = dict(_dated_reports(lines, date or date_in_name(source.path), source))
    if not dated:
        raise InputError(
            "it holds no METAR report", "Give reports such as WSSS 051430Z 34006KT 9999", source.path
        )
    rows = pd.DataFrame([_decoded(report, day) for report, day in dated.values()], list(dated))
    columns = dict(rows.drop(columns="understood").join(places))
    parsed = parse_reports(source.path, columns, settings, zone="UTC")
    if not rows["understood"].all():
        partly = rows.index[~rows["understood"]]
        parsed.notes.append(
            f"Part of {counted(len(partly), 'report')} was not understood, first in row {partly[0]}."
        )
    if "rain_mm" in parsed.table and parsed.table["rain_mm"].isna().all():
        del parsed.table["rain_mm"]
        parsed.notes.append(
            "The reports give no depth of rain. Its chance is 1 in an hour in which they saw any, else 0."
        )
    if "latitude" not in parsed.table:
        parsed.notes.append("A METAR gives no place: name its airport as a weather_station in stations.csv.")
    return parsed


def _lines(source: Source, settings: Settings) -> tuple[pd.Series, pd.DataFrame]:
    """Each row's text, and its coordinates if a table gives them."""
    text = preview(source)
    first = _REPORT.search(text)
    has_header = re.search(r"(?i)[a-z].*[,;\t|].*[a-z].*[\r\n]", text[: first.start()] if first else "")
    if (
        source.is_workbook
        or source.is_parquet
        or is_json(source)
        or (has_header and re.search(r"(?i)\blat", text))
    ):
        reports = Reports(source, settings)
        table = reports.cells.frame()
        lines = pd.Series(["\t".join(row) for row in table.to_numpy().tolist()], table.index)
        places = {name: reports[name if name in reports else name[:3]] for name in ("latitude", "longitude")}
        return lines, pd.DataFrame(places)
    # A long report goes on in an indented line.
    whole = re.sub(r"\r\n?", "\n", source.decoded.text).replace("\u00a0", " ")
    joined = re.sub(r"\n +(?! |.*\d{6}Z)([^\n]*)", r" \1\n", whole).split("\n")
    source.require_within("rows", len(joined))
    return pd.Series(joined, range(1, len(joined) + 1)), pd.DataFrame()


def _dated_reports(
    lines: pd.Series, start: dt.date | None, source: Source
) -> Iterator[tuple[Any, tuple[re.Match[str], dt.date | None]]]:
    """With no date beside it, a report has the day of that number which is nearest to the last one's."""
    last = [start] if start else []
    for row, line in lines.items():
        report = _REPORT.search(line)
        beside = _dates_in(line[: report.start()] + "\t" + line[report.end() :] if report else line)
        last = beside or last
        if not report or report["kind"] == "TAF" or _FORECAST_PERIOD.match(report["body"]):
            continue
        if not last:
            remedy = "Put a date before each, give the first day with --date, or put it in the file's name"
            raise InputError(
                "a METAR gives its day, but not its month or year", remedy, source.path, f"row {row}"
            )
        day = _nearest(int(report["day"]), last, _FURTHEST_FROM_ITS_DATE if beside else 31)
        last = [day] if day else last
        yield row, (report, day)


def _dates_in(text: str) -> list[dt.date]:
    """Every date that the first in a text can mean. The report's own day tells which."""
    for found in _DATE.finditer(text):
        if found["unix"]:
            return [dt.datetime.fromtimestamp(int(found["unix"]), dt.UTC).date()]
        if dates := date_readings(found["packed"] or found["spelt"] or found["serial"]):
            return list(dates.values())
    return []


def _nearest(day_of_month: int, dates: list[dt.date], within_days: int) -> dt.date | None:
    # The next days come first, and a month's file may start late in the month that its name gives.
    offsets = sorted(range(-within_days, within_days + 1), key=lambda days: days if days >= 0 else -2 * days)
    days = (date + dt.timedelta(days=offset) for offset in offsets for date in dates)
    return next((day for day in days if day.day == day_of_month), None)


def _decoded(report: re.Match[str], day: dt.date | None) -> dict[str, Any]:
    from metar.Metar import Metar

    # The library would read a visibility that is missing, ////, as 10 km.
    groups = [
        group
        for group in report["body"][:_LONGEST_REPORT].split()
        if not re.fullmatch(r"////(NDV|SM)?", group)
    ]
    with warnings.catch_warnings(record=True) as complaints:
        warnings.simplefilter("always")
        try:
            decoded = Metar(f"{report['station']} 010000Z {' '.join(groups)}", 1, 2000, strict=False)
        except TypeError:  # in wording a complaint
            decoded, complaints = Metar(f"{report['station']} 010000Z", 1, 2000), [None]  # type: ignore[list-item]
    stamp = f"{report['hour']}:{report['minute']}"
    return {
        "station": report["station"],
        "time": f"{day} {stamp}" if day else f"day {report['day']} at {stamp}, far from the date beside it",
        "report": "FM-16" if report["kind"] == "SPECI" else "FM-15",
        "rain_mm": _rain_mm(decoded, groups),
        "rain_probability": _rain_seen(decoded, groups),
        "wind_ms": _value(decoded.wind_speed, "MPS"),
        "gust_ms": _value(decoded.wind_gust, "MPS"),
        "visibility_km": _value(decoded.vis, "KM"),
        "temperature_c": _value(decoded.temp, "C"),
        "understood": not complaints,
    }


def _value(quantity: Any, unit: str) -> float | None:
    return None if quantity is None else round(float(quantity.value(unit)), 3)


def _rain_mm(decoded: Any, groups: list[str]) -> float | None:
    """An American automatic station gives the hour's depth whenever there is any, unless its gauge is out."""
    if decoded.precip_1hr is not None:
        return round(float(decoded.precip_1hr.value("IN")) * 25.4, 3)
    return 0.0 if "AO2" in groups and "PNO" not in groups and _rain_seen(decoded, groups) == 0 else None


def _rain_seen(decoded: Any, groups: list[str]) -> int | None:
    """Whether anything fell at the airport, now or since the last report."""
    falling = (kind for near, _, kind, *_ in (*decoded.weather, *decoded.recent) if "VC" not in (near or ""))
    if any(kind and kind.strip("/") for kind in falling):
        return 1
    is_blind = (
        bool({"//", "AO1", "PWINO", "NIL"} & set(groups))
        or decoded.vis is None
        or not decoded.decode_completed
    )
    return None if is_blind else 0

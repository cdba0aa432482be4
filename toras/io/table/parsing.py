"""Cells to a canonical table: each column through the parser of its kind."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from toras.core.errors import InputError
from toras.core.schemas import STATIONS
from toras.core.vocabulary import IntArray
from toras.io.columns.checks import cell_faults, unlikely, without_faults
from toras.io.columns.clocks import (
    LONGEST_RUN_S,
    is_time_of_day,
    parse_clock,
    parse_time_of_day,
    past_midnight,
)
from toras.io.columns.fields import Doubt, Field, Parsed, find_fields, near_misses
from toras.io.columns.numbers import NUMBER_KINDS, Marks, decimal_mark, parse_number
from toras.io.columns.times import date_order, parse_date
from toras.io.columns.words import parse_choice, parse_flag, parse_text
from toras.io.columns.zones import parse_time, place
from toras.io.reading import ParsedTable
from toras.io.table.cells import Cells, as_text, matches
from toras.io.table.names import Layout, Names
from toras.io.table.reshaping import filled_down, with_joined_date
from toras.io.table.stated import as_stated, with_title_columns
from toras.settings import Settings

_DATED_KINDS = ("date", "time", "from_time", "to_time")
_SAMPLE_ROWS = 200


def parse_cells(cells: Cells, names: Names, settings: Settings) -> ParsedTable:
    cells, fields, notes = _fields(cells, names)
    parser = _Parser(cells, fields, settings, names.layout)
    faults, columns, needs_all_rows = list(cells.faults), {}, False
    for name, field in fields.items():
        parsed = parser.parse(field)
        needs_all_rows |= parsed.needs_all_rows or any(
            each.ambiguous and each.where.any() for each in parsed.doubts
        )
        if name in names.layout.lenient:
            parsed, unknown = without_faults(field, parsed, cells.rows)
            notes += unknown
        columns[name] = parsed.values
        notes += [*parsed.notes, *unlikely(field, parsed)]
        faults.extend(cell_faults(field, parsed, cells.rows))
    table = pd.DataFrame(columns, pd.Index(cells.rows, name="row", copy=False), copy=False)
    headers = {name: field.header for name, field in fields.items()}
    result = ParsedTable(
        table,
        cells.path,
        notes,
        faults,
        headers,
        notation=parser.notation,
        needs_all_rows=needs_all_rows,
        units={name: field.unit for name, field in fields.items()},
    )
    if names.schema == STATIONS:
        result.blank_zero_places()
    return result


def _fields(cells: Cells, names: Names) -> tuple[Cells, dict[str, Field], list[str]]:
    """The file's columns, with all that it says of them elsewhere."""
    if names.layout.exact:
        return cells, find_fields(cells, names), list(cells.notes)
    cells = with_joined_date(with_title_columns(cells, names), names)
    fields, filled = filled_down(find_fields(cells, names), names.schema.name)
    fields, stated = as_stated(fields, cells, names)
    return cells, fields, [*cells.notes, *near_misses(cells, names, fields), *filled, *stated]


@dataclass
class _Parser:
    """What parsing one column needs to know of the others."""

    cells: Cells
    fields: Mapping[str, Field]
    settings: Settings
    layout: Layout
    proven_order: str | None = None

    def parse(self, field: Field) -> Parsed:
        reading, timezone = self.settings.reading, self.settings.timezone
        match field.column.kind:
            case "text":
                return parse_text(field, compact=self.layout.compact)
            case "number" | "km" | "share":
                return parse_number(field, Marks(reading.decimal, self.likely_mark, self.cells.delimiter))
            case "flag":
                return parse_flag(field)
            case "choice":
                return parse_choice(field)
            case "clock":
                return self.local_clock(field) if field.zone else self.clock(field)
            case "date" if field.column.name == "date":
                return self.dates
            case "date":
                return parse_date(field, self.order, timezone)
            case "time" if is_time_of_day(field):
                return self.on_its_day(field)
            case "time" | "from_time" | "to_time":
                return parse_time(field, self.order, timezone, self.series)

    def clock(self, field: Field) -> Parsed:
        """Where a column gives the service date, a clock time may also be written with its own date."""
        clock = parse_clock(field)
        doubt = next((doubt for doubt in clock.doubts if doubt.where.any()), None)
        if doubt is None or "date" not in self.fields:
            return clock
        times = parse_time(field, self.order, self.settings.timezone, self.series).values
        since = times.tz_localize(None).to_numpy() - self.dates.values
        found = doubt.where & (np.abs(since) < np.timedelta64(LONGEST_RUN_S, "s"))
        return Parsed(np.where(found, since, clock.values), [doubt._replace(where=doubt.where & ~found)])

    def local_clock(self, field: Field) -> Parsed:
        """Clock times in a stated zone as local ones. With no date, the two must differ alike all year."""
        clock = self.clock(replace(field, zone=None))
        dates = (
            self.dates.values
            if "date" in self.fields
            else np.full(len(clock.values), "NaT", "datetime64[us]")
        )
        seasons = []
        for month in (1, 7):
            day = np.where(
                np.isnat(dates), np.datetime64(dt.date(dt.date.today().year, month, 15), "us"), dates
            )
            placed = place(day + clock.values, field, self.settings.timezone, self.series)
            seasons.append(placed.values.tz_localize(None).to_numpy() - day)
        cause = f"has no date, and its zone differs from {self.settings.timezone} by the season"
        varies = Doubt(
            (seasons[0] != seasons[1]) & ~np.isnat(seasons[0]), cause, "Add a date, or give local times"
        )
        return Parsed(seasons[0], [*clock.doubts, *placed.doubts, varies], placed.notes)

    def on_its_day(self, field: Field) -> Parsed:
        """A time of day, with its date from another column, or else counted on from the layout's day."""
        clock, notes = parse_time_of_day(field), []
        if "date" in self.fields:
            wall = self.dates.values + clock.values
        elif self.layout.day:
            wall = np.datetime64(self.layout.day, "us") + past_midnight(clock.values, self.series())
            notes.append(f"{field.header} has only times of day, which start on {self.layout.day}.")
        else:
            remedy = "Give the day with --date, or put it in the file's name as YYYY-MM-DD"
            raise InputError(f"{field.header} has times of day but no date", remedy, self.cells.path)
        placed = place(wall, field, self.settings.timezone, self.series)
        needs_all_rows = placed.needs_all_rows or "date" not in self.fields
        return Parsed(placed.values, [*clock.doubts, *placed.doubts], [*notes, *placed.notes], needs_all_rows)

    @cached_property
    def dates(self) -> Parsed:
        return parse_date(self.fields["date"], self.order, self.settings.timezone)

    @cached_property
    def likely_mark(self) -> str | None:
        """Between semicolons, the columns that are not used may show decimal commas too."""
        mark = decimal_mark(field for field in self.fields.values() if field.column.kind in NUMBER_KINDS)
        if mark or self.cells.delimiter != ";":
            return mark
        samples = (as_text(column[:_SAMPLE_ROWS]) for column in self.cells.columns.columns)
        return (
            ","
            if any(matches(sample, r"-?\d+,(\d\d?|\d{4,})").mean() > 0.5 for sample in samples if len(sample))
            else None
        )

    @property
    def notation(self) -> dict[str, str]:
        proven = {"decimal": self.likely_mark, "date_order": self.proven_order}
        return {setting: value for setting, value in proven.items() if value}

    def order(self, possible: list[str]) -> list[str]:
        if len(possible) > 1:
            dated = (field for field in self.fields.values() if field.column.kind in _DATED_KINDS)
            shown = self.settings.reading.date_order or date_order(dated)
            possible = [shown] if shown in possible else possible
        self.proven_order = possible[0] if len(possible) == 1 else self.proven_order
        return possible

    def series(self) -> IntArray:
        for name in ("run_id", "station", "train"):
            if name in self.fields:
                return self.fields[name].spread(np.arange(len(self.fields[name].texts)))
        return np.zeros(len(self.cells.rows), dtype=np.int64)

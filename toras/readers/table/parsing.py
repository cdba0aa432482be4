"""Cells to a canonical table: each column through the parser of its kind."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from toras.errors import InputError
from toras.readers.reading import Draft
from toras.readers.table.cells import Cells
from toras.readers.table.checks import cell_faults
from toras.readers.table.clocks import (
    LONGEST_RUN_S,
    is_time_of_day,
    parse_clock,
    parse_time_of_day,
    past_midnight,
)
from toras.readers.table.fields import Field, Parsed, find_fields, near_misses
from toras.readers.table.names import Layout, Names
from toras.readers.table.numbers import NUMBER_KINDS, decimal_mark, parse_number
from toras.readers.table.times import date_order, parse_date
from toras.readers.table.words import parse_choice, parse_flag, parse_text
from toras.readers.table.zones import parse_time, place
from toras.settings import Settings
from toras.vocabulary import IntArray

_DATED_KINDS = ("date", "time", "from_time", "to_time")


def parse_cells(cells: Cells, names: Names, settings: Settings) -> Draft:
    fields = find_fields(cells, names)
    parser = _Parser(cells, fields, settings, names.layout)
    notes, faults, columns = [*cells.notes, *near_misses(cells, names, fields)], list(cells.faults), {}
    for name, field in fields.items():
        parsed = parser.parse(field)
        columns[name] = parsed.values
        notes.extend(parsed.notes)
        faults.extend(cell_faults(field, parsed, cells.rows))
    table = pd.DataFrame(columns, pd.Index(cells.rows, name="row", copy=False), copy=False)
    return Draft(table, cells.path, notes, faults, {name: field.header for name, field in fields.items()})


@dataclass
class _Parser:
    """What parsing one column needs to know of the others."""

    cells: Cells
    fields: Mapping[str, Field]
    settings: Settings
    layout: Layout

    def parse(self, field: Field) -> Parsed:
        reading, timezone = self.settings.reading, self.settings.timezone
        match field.column.kind:
            case "text":
                return parse_text(field, compact=self.layout.compact)
            case "number" | "km" | "share":
                return parse_number(field, reading.decimal, self.likely_mark)
            case "flag":
                return parse_flag(field)
            case "choice":
                return parse_choice(field)
            case "clock":
                return self.clock(field)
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
        return Parsed(placed.values, [*clock.doubts, *placed.doubts], [*notes, *placed.notes])

    @cached_property
    def dates(self) -> Parsed:
        return parse_date(self.fields["date"], self.order, self.settings.timezone)

    @cached_property
    def likely_mark(self) -> str | None:
        return decimal_mark(field for field in self.fields.values() if field.column.kind in NUMBER_KINDS)

    def order(self) -> str | None:
        dated = (field for field in self.fields.values() if field.column.kind in _DATED_KINDS)
        return self.settings.reading.date_order or date_order(dated)

    def series(self) -> IntArray:
        for name in ("run_id", "station", "train"):
            if name in self.fields:
                return self.fields[name].spread(np.arange(len(self.fields[name].texts)))
        return np.zeros(len(self.cells.rows), dtype=np.int64)

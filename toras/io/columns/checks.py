"""The checks that a schema asks of every cell."""

import datetime as dt
from collections.abc import Iterator

import numpy as np
import pandas as pd

from toras.core.errors import counted
from toras.core.schemas import Column
from toras.core.vocabulary import IntArray
from toras.io.columns.fields import Doubt, Field, Parsed
from toras.io.reading import Fault

LONGEST_LINE_KM = 20_000
_LONGEST_USUAL_STEP_KM = 200
_FAR_YEARS = 10


def cell_faults(field: Field, parsed: Parsed, rows: IntArray) -> Iterator[Fault]:
    doubts = [doubt for doubt in (*parsed.doubts, *_out_of_range(field.column, parsed)) if doubt.where.any()]
    for doubt in doubts:
        yield _quoting_cell(field, doubt, rows)
    if field.column.need == "filled" and (empty := np.asarray(pd.isna(parsed.values))).any():
        for doubt in doubts:
            empty = empty & ~doubt.where
        if empty.any():
            yield Fault(rows[empty], f"{field.header} has no value", "Fill it in, or remove the row")


def without_faults(field: Field, parsed: Parsed, rows: IntArray) -> tuple[Parsed, list[str]]:
    """A column of numbers in which each bad cell is unknown, and notes that say so."""
    faults = list(cell_faults(field, parsed, rows))
    bad = np.isin(rows, np.concatenate([rows[:0], *(fault.rows for fault in faults)]))
    notes = [
        f"Left {counted(len(fault.rows), 'value')} unknown, first in row {fault.rows[0]}: "
        f"{fault.cause_at(int(fault.rows[0]))}. {fault.remedy}."
        for fault in faults
    ]
    return parsed._replace(values=np.where(bad, np.nan, parsed.values), doubts=()), notes


def unlikely(field: Field, parsed: Parsed) -> Iterator[str]:
    """What is possible in each cell, but not in the column as a whole."""
    if field.column.kind == "km" and field.column.need == "filled" and field.unit in (None, "km"):
        km = np.unique(parsed.values[np.isfinite(parsed.values)])
        if len(km) > 1 and np.median(np.diff(km)) >= _LONGEST_USUAL_STEP_KM and (km % 1 == 0).all():
            yield f"{field.header} leaps to km {km[-1]:,.0f}. If it is in metres, put (m) after its header."
    if field.column.kind == "time" or field.column.name == "date":
        yield from _unlikely_years(field, pd.DatetimeIndex(parsed.values, copy=False))


def _unlikely_years(field: Field, times: pd.DatetimeIndex) -> Iterator[str]:
    first, last = times.min(), times.max()
    if pd.isna(first):
        return
    if last.year > dt.date.today().year + _FAR_YEARS:
        yield f"{field.header} reaches {last:%Y-%m-%d}, far in the future. Check its year and its calendar."
    elif last.year - first.year > _FAR_YEARS and field.column.kind == "time":
        years = np.unique(times.dropna().year)
        if (gaps := np.diff(years)).max() > _FAR_YEARS:
            before, after = years[gaps.argmax() :][:2]
            yield f"{field.header} leaps from {before} to {after}. Check the clock that wrote it."


def _quoting_cell(field: Field, doubt: Doubt, rows: IntArray) -> Fault:
    def cause(row: int) -> str:
        text = str(field.cells[int(np.searchsorted(rows, row))].as_py()).strip()
        return f"{field.header} {text[:60]!r} {doubt.cause}"

    return Fault(rows[doubt.where], cause, doubt.remedy)


def _out_of_range(column: Column, parsed: Parsed) -> Iterator[Doubt]:
    if column.kind == "share":
        outside = (parsed.values < 0) | (parsed.values > 1)
        yield Doubt(outside, "is not a share from 0 to 1", "Write 90% as 0.9, or with its % sign")
    if column.kind == "km" and column.need == "filled":
        yield Doubt(np.abs(parsed.values) > LONGEST_LINE_KM, "is beyond any line", "Give km, not metres")
    remedy = "Correct it, or leave it empty if it is unknown"
    if column.name in ("latitude", "longitude"):
        remedy = (
            "Give degrees, not a map grid's metres, and check that latitude and longitude are not swapped"
        )
    if column.minimum is not None:
        yield Doubt(parsed.values < column.minimum, f"is below {column.minimum:g}", remedy)
    if column.maximum is not None:
        yield Doubt(parsed.values > column.maximum, f"is above {column.maximum:g}", remedy)

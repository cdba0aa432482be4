"""The checks that a schema asks of every cell."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from toras.readers.reading import Fault
from toras.readers.table.fields import Doubt, Field, Parsed
from toras.schemas import Column
from toras.vocabulary import IntArray

LONGEST_LINE_KM = 20_000


def cell_faults(field: Field, parsed: Parsed, rows: IntArray) -> Iterator[Fault]:
    doubts = [doubt for doubt in (*parsed.doubts, *_out_of_range(field.column, parsed)) if doubt.where.any()]
    for doubt in doubts:
        yield _quoting_cell(field, doubt, rows)
    if field.column.need == "filled" and (empty := np.asarray(pd.isna(parsed.values))).any():
        for doubt in doubts:
            empty = empty & ~doubt.where
        if empty.any():
            yield Fault(rows[empty], f"{field.header} has no value", "Fill it in, or remove the row")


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
    if column.minimum is not None:
        yield Doubt(parsed.values < column.minimum, f"is below {column.minimum:g}", remedy)
    if column.maximum is not None:
        yield Doubt(parsed.values > column.maximum, f"is above {column.maximum:g}", remedy)

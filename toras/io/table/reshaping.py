"""Tables laid out for the eye: a name on the first of its rows only, or a date spread over columns."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from toras.io.columns.fields import Field
from toras.io.table.aliases import HEADINGS
from toras.io.table.cells import Cells, as_text, matches, substitute, trimmed
from toras.io.table.names import Names, header_key

_DITTO = '|"|〃|同上|ditto'
_DATE_PARTS = ({"year", "年"}, {"month", "月"}, {"day", "日"})
_TIME_PARTS = ({"hour", "時"}, {"minute", "分"}, {"second", "秒"})


def filled_down(fields: Mapping[str, Field], table_name: str) -> tuple[dict[str, Field], list[str]]:
    """Give each row its heading, where no heading is ever repeated. A stray empty cell stays a fault."""
    filled, notes = dict(fields), []
    for key, *others in HEADINGS.get(table_name, ()):
        if key not in fields or not (blank := _blank(fields[key])).any():
            continue
        code = fields[key].spread(np.arange(len(fields[key].distinct.texts)))
        if blank[0] or 3 * blank.sum() < len(blank) or ((code[1:] == code[:-1]) & ~blank[1:]).any():
            continue
        if np.logical_and.reduce([_blank(field) for field in fields.values()]).any():
            continue  # an empty row, which is not one of its group
        rows = np.arange(len(blank))
        heading = np.maximum.accumulate(np.where(blank, 0, rows))
        for name in (name for name in (key, *others) if name in fields):
            cells = fields[name].cells.take(np.where(_blank(fields[name]), heading, rows))
            filled[name] = replace(fields[name], cells=cells)
        notes.append(f"{fields[key].header} stands on its first row only, and was taken for the rows below.")
    return filled, notes


def _blank(field: Field) -> np.ndarray:
    return field.spread(matches(field.distinct.texts, _DITTO))


def has_date_in_parts(headers: Sequence[str], names: Names) -> bool:
    """Whether year, month and day are columns, in a table that needs a date and has no other."""
    found = [header for header in _find(headers, _DATE_PARTS) if header not in names]
    return len(found) == 3 and "date" in names and not any(header_key(each) == "date" for each in headers)


def with_joined_date(cells: Cells, names: Names) -> Cells:
    if not has_date_in_parts(cells.headers, names):
        return cells
    table = cells.columns.append_column("date", _joined(cells, _find(cells.headers, _DATE_PARTS), "-"))
    clock = _find(cells.headers, _TIME_PARTS)
    if len(clock) > 1 and "time" in names and "time" not in map(header_key, cells.headers):
        table = table.append_column("time", _joined(cells, clock, ":"))
    return replace(cells, columns=table)


def _find(headers: Sequence[str], parts: Sequence[set[str]]) -> list[str]:
    """The header of each part, up to the first that is missing."""
    by_key, found = {header_key(header): header for header in headers}, []
    for spellings in parts:
        if not (known := spellings & set(by_key)):
            break
        found.append(by_key[min(known)])
    return found


def _joined(cells: Cells, headers: Sequence[str], mark: str) -> pa.ChunkedArray:
    columns = (trimmed(as_text(cells.columns[cells.headers.index(header)])) for header in headers)
    return pc.binary_join_element_wise(*(substitute(column, r"\.0$", "") for column in columns), mark)

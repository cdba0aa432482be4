"""A table as a file gives it: its own headers, and cells that are not yet interpreted."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.io.reading import Fault

# Ordinary, no-break, ideographic and zero-width spaces, and a byte-order mark left by joining files.
SPACES = " \t\r\n\u00a0\u202f\u3000\u200b\u200e\u200f\ufeff"
NO_VALUE = r"#?n/?a|n\.a\.|<na>|na[nt]|null|none|nil|unknown|missing|\\n|[-–—]+|\.+|\?|不明|未知"
# The two ways of making a spreadsheet keep text as text: '=SUM and ="0900".
_KEPT_AS_TEXT = r"""(?s)^(?:'('*[=+\-@\t\r].*)|="([^"]*)")$"""
_NUMBER = r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?"

ScalarT = TypeVar("ScalarT", bound=np.generic)


@dataclass(frozen=True, eq=False)
class Cells:
    """``columns`` hold text, or typed values where the file is typed. ``rows`` number them in the file.

    ``titles`` are the rows above the header and the remarks below it, in which a file may describe itself.
    """

    path: Path
    columns: pa.Table
    rows: IntArray
    notes: tuple[str, ...] = ()
    faults: tuple[Fault, ...] = ()
    skipped_headers: tuple[str, ...] = ()
    titles: Sequence[Sequence[str]] = ()
    delimiter: str = ""

    @classmethod
    def of(cls, path: Path, columns: Mapping[str, Iterable[Any]], rows: Iterable[int] | None = None) -> Self:
        """Cells from Python values, such as those that a reader took out of a document."""
        table = pa.table({header: text_array(values) for header, values in columns.items()})
        return cls(path, table, np.arange(len(table)) + 2 if rows is None else np.fromiter(rows, np.int64))

    @property
    def headers(self) -> list[str]:
        return list(self.columns.column_names)

    def frame(self) -> pd.DataFrame:
        """The cells as untrimmed text under the file's headers. An empty cell is ``""``."""
        texts = pa.table([as_text(column) for column in self.columns.columns], names=self.headers)
        frame: pd.DataFrame = texts.to_pandas().astype("str")
        return frame.set_axis(pd.Index(self.rows, name="row"))

    def column(self, position: int) -> pd.Series:
        """One column of `frame`."""
        texts: pd.Series = as_text(self.columns[position]).to_pandas().astype("str")
        return texts.set_axis(pd.Index(self.rows, name="row"))

    def keeping(self, mask: BoolArray) -> Self:
        return self if mask.all() else replace(self, columns=self.columns.filter(mask), rows=self.rows[mask])

    def noting(self, *notes: str) -> Self:
        return replace(self, notes=(*self.notes, *notes))


def as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    try:
        return column.cast(pa.string()).fill_null("")
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        return pa.chunked_array([text_array(column.to_pylist())])


def text_array(values: Iterable[Any]) -> pa.Array:
    cells: Sequence[Any] = list(values)
    try:
        return pa.array(cells, pa.string()).fill_null("")
    except (pa.ArrowTypeError, pa.ArrowInvalid, UnicodeError):
        return pa.array([cell_text(cell).encode(errors="replace") for cell in cells], pa.string())


def cell_text(value: Any) -> str:
    """A spreadsheet's or a document's value, as it would stand in a clean CSV."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        # Spreadsheets hold every number as a float, so train 408 arrives as 408.0.
        return "" if value != value else str(int(value)) if value.is_integer() else repr(value)
    if isinstance(value, dt.timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return "" if value is None else str(value)


def trimmed(texts: pa.Array) -> pa.Array:
    return pc.utf8_trim(texts, SPACES)


def matches(texts: pa.Array, pattern: str) -> BoolArray:
    """Which texts match the whole of ``pattern``, in any case."""
    return np.asarray(pc.match_substring_regex(texts, f"(?is)^(?:{pattern})$"), dtype=bool)


def substitute(texts: pa.Array, pattern: str, replacement: str) -> pa.Array:
    return pc.replace_substring_regex(texts, pattern, replacement)


def to_floats(texts: pa.Array) -> FloatArray:
    """Plain numbers as floats, and anything else as NaN."""
    numbers = pc.if_else(matches(texts, _NUMBER), texts, None).cast(pa.float64())
    return np.array(numbers.to_numpy(zero_copy_only=False), dtype=np.float64)


class Distinct:
    """A column's different texts, tidied, so that each is parsed once and then spread over the rows."""

    def __init__(self, column: pa.ChunkedArray) -> None:
        if not pa.types.is_dictionary(column.type) or column.null_count:
            column = pa.chunked_array([as_text(column).combine_chunks().dictionary_encode()])
        self._chunks = column.chunks
        # Each chunk of a large file has its own dictionary. Merging those alone spares a copy of every row.
        dictionaries = [chunk.dictionary.cast(pa.string()) for chunk in self._chunks]
        merged = pa.chunked_array(dictionaries, pa.string()).combine_chunks().dictionary_encode()
        self._entries = np.split(
            merged.indices.to_numpy(), np.cumsum(list(map(len, dictionaries)), dtype=int)
        )
        self.texts: pa.Array = substitute(trimmed(merged.dictionary), _KEPT_AS_TEXT, r"\1\2")

    def spread(self, values: NDArray[ScalarT]) -> NDArray[ScalarT]:
        """A value for each of ``texts`` as a value for each row."""
        rows, start = np.zeros(sum(map(len, self._chunks)), dtype=values.dtype), 0
        if values.dtype == bool and not values.any():
            return rows
        for chunk, entries in zip(self._chunks, self._entries, strict=False):
            rows[start : start + len(chunk)] = values[entries].take(chunk.indices.to_numpy())
            start += len(chunk)
        return rows


def plain(texts: pa.Array) -> pa.Array:
    """Full-width forms and typographic dashes as ASCII, and the words for no value as nothing."""
    if not pc.all(pc.string_is_ascii(texts)).as_py():
        texts = substitute(pc.utf8_normalize(texts, "NFKC"), "[\u2010-\u2015\u2212]", "-")
    return pc.if_else(matches(texts, NO_VALUE), "", texts)

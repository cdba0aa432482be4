"""A large table, read a part at a time so that its size does not set the memory that it needs."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from toras.core.errors import InputError
from toras.io.reading import ParsedTable, Reading
from toras.io.source import Source
from toras.settings import Settings

BATCH_BYTES = 16_000_000
_BYTES_A_ROW = 80  # of a recorder's log as text

Parser = Callable[[Source, Settings], ParsedTable]


def read_in_batches(
    source: Source, settings: Settings, parse: Parser, batch_bytes: int = BATCH_BYTES
) -> Iterator[Reading]:
    """Consecutive parts of a CSV, JSON lines or Parquet file, with bad rows set aside. Any other is one part.

    The parts together equal the whole. Where some rows cannot be read without others, as when a log gives
    only times of day, all the rest comes as one part.
    """
    refusal, any_good = None, False
    for parsed in _parts(source, settings, parse, batch_bytes):
        reading = parsed.finish(set_aside=True, whole=False)
        any_good = any_good or not reading.table.empty
        refusal = refusal or parsed.first_error()
        yield reading
    if refusal and not any_good:
        raise refusal


def _parts(source: Source, settings: Settings, parse: Parser, batch_bytes: int) -> Iterator[ParsedTable]:
    parts = _ParquetParts(source) if source.is_parquet else _TextParts(source)
    while part := parts.peek(batch_bytes):
        try:
            parsed = parse(part, settings)
        except InputError:
            break  # All the rest may make sense where a part of it does not.
        if parsed.needs_all_rows or parsed.table.empty:
            break
        parts.advance(parsed.table.index)
        source.require_within("rows", parts.rows_before)
        settings = settings.model_copy(
            update={"reading": settings.reading.model_copy(update=parsed.notation)}
        )
        yield parsed
    yield parse(parts.rest(), settings)


class _TextParts:
    """Whole lines, each time under the file's own titles and header."""

    def __init__(self, source: Source) -> None:
        self._source, self._header, self._position, self.rows_before = source, b"", 0, 0
        self._lines = b""

    def peek(self, size: int) -> Source | None:
        """The next part, or None if it would be the last or the file is not lines of text."""
        source = self._source
        if source.members or b"\x00" in source.head or source.size - self._position <= size:
            return None
        lines = self._read(size)
        ends = _line_ends(lines)
        self._lines, self._ends = lines[: ends[-1] if len(ends) else 0], ends
        return self._under_header(self._lines) if self._lines else None

    def advance(self, rows: pd.Index) -> None:
        above = 0 if self._position else int(rows.min()) - 1
        if above:
            self._header = self._lines[: self._ends[above - 1]]
        self._position += len(self._lines)
        self.rows_before += len(self._ends) - above

    def rest(self) -> Source:
        return self._under_header(self._read(None)) if self._position else self._source

    def _read(self, size: int | None) -> bytes:
        with self._source.open() as stream:
            stream.seek(self._position)
            return bytes(stream.read(size))

    def _under_header(self, lines: bytes) -> Source:
        return replace(self._source, in_memory=self._header + lines, rows_before=self.rows_before)


def _line_ends(text: bytes) -> np.ndarray:
    """Where each row ends. A line break between quotes is part of its cell."""
    characters = np.frombuffer(text, dtype=np.uint8)
    breaks = np.flatnonzero(characters == ord("\n"))
    if b'"' in text:
        breaks = breaks[np.searchsorted(np.flatnonzero(characters == ord('"')), breaks) % 2 == 0]
    return breaks + 1


class _ParquetParts:
    def __init__(self, source: Source) -> None:
        self._source, self.rows_before = source, 0
        self._batches: Iterator[pa.RecordBatch] | None = None
        self._next: list[pa.RecordBatch] = []

    def peek(self, size: int) -> Source | None:
        import pyarrow.parquet

        from toras.io.table.containers import reading_parquet

        with reading_parquet(self._source):
            if self._batches is None:
                file = pyarrow.parquet.ParquetFile(self._source.open(), buffer_size=1 << 20, pre_buffer=False)
                self._rows = file.metadata.num_rows
                if self._rows <= size // _BYTES_A_ROW:
                    return None
                self._batches = file.iter_batches(max(1, size // _BYTES_A_ROW), use_threads=False)
            self._next = [next(self._batches)]
        return self._as_source(self._next) if self.rows_before + len(self._next[0]) < self._rows else None

    def advance(self, rows: pd.Index) -> None:
        self.rows_before += len(self._next[0])

    def rest(self) -> Source:
        return self._as_source([*self._next, *(self._batches or ())]) if self.rows_before else self._source

    def _as_source(self, batches: list[pa.RecordBatch]) -> Source:
        import pyarrow.parquet

        stream = pa.BufferOutputStream()
        pyarrow.parquet.write_table(pa.Table.from_batches(batches), stream, compression="none")
        return replace(self._source, in_memory=stream.getvalue().to_pybytes(), rows_before=self.rows_before)

"""Tables to and from the store's Parquet files."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from toras.io.files import replacing
from toras.store.manifest import FORMAT_VERSION, damaged

_ROWS_PER_GROUP = 131_072  # small enough that a filter skips most of a large file


def to_bytes(table: pd.DataFrame) -> bytes:
    arrow = pa.Table.from_pandas(table, preserve_index=False, nthreads=1)
    sink = pa.BufferOutputStream()
    _write(sink, [arrow])
    return bytes(sink.getvalue())


def write_pieces(path: Path, pieces: Iterable[pa.Table]) -> None:
    """Write a table that comes in pieces of one schema, holding one of them at a time."""
    with replacing(path) as temporary:
        _write(temporary, pieces)


def _write(sink: Any, pieces: Iterable[pa.Table]) -> None:
    with ExitStack() as stack:
        writer = None
        for piece in pieces:
            writer = writer or stack.enter_context(_writer(sink, piece.schema))
            writer.write_table(piece, _ROWS_PER_GROUP)


def _writer(sink: Any, schema: pa.Schema) -> pq.ParquetWriter:
    # Times and measurements seldom repeat, and looking for a dictionary of them takes most of the time.
    times = [field.name for field in schema if pa.types.is_timestamp(field.type)]
    numbers = [field.name for field in schema if pa.types.is_floating(field.type)]
    return pq.ParquetWriter(
        sink,
        schema.with_metadata({**(schema.metadata or {}), "toras_format_version": str(FORMAT_VERSION)}),
        compression="zstd",
        use_dictionary=[name for name in schema.names if name not in (*times, *numbers)],
        # Readers skip groups by time alone, and the others' statistics would take a third of the writing.
        write_statistics=times,
        column_encoding=dict.fromkeys(times, "DELTA_BINARY_PACKED"),
    )


@contextmanager
def opened(path: Path) -> Iterator[pq.ParquetFile]:
    try:
        with pq.ParquetFile(path) as file:
            yield file
    except (FileNotFoundError, pa.ArrowInvalid) as error:
        raise damaged(path) from error


def write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def read_arrow(path: Path, columns: Sequence[str] | None = None, where: Any = None) -> pa.Table:
    """Those of ``columns`` that the file has, in the rows that meet the pyarrow expression ``where``."""
    with opened(path) as file:
        present = columns and [name for name in columns if name in file.schema_arrow.names]
        if where is None:
            return file.read(present)
        return pq.read_table(path, columns=present, filters=where, partitioning=None)


def is_whole(path: Path) -> bool:
    """Whether the file is there, and was not cut short."""
    try:
        pq.read_metadata(path)
    except (FileNotFoundError, pa.ArrowInvalid):
        return False
    return True


def read_frame(path: Path, columns: Sequence[str] | None = None, where: Any = None) -> pd.DataFrame:
    frame: pd.DataFrame = read_arrow(path, columns, where).to_pandas()
    return frame


def stack(frames: Iterable[pd.DataFrame], columns: Sequence[str] = ()) -> pd.DataFrame:
    """One table from several, with at least ``columns``. An empty one has no say in the types."""
    parts = list(frames)
    filled = [part for part in parts if len(part)] or parts[-1:]
    table = pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()
    lacking = [name for name in dict.fromkeys(columns) if name not in table]
    return table.reindex(columns=[*table.columns, *lacking]) if lacking else table

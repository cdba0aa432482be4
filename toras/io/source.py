"""A file's bytes: unpacked from gzip, bzip2, xz or zip, and held to the limits on size."""

import bz2
import errno
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pyarrow as pa

from toras.core.errors import InputError
from toras.io.decoding import Text, decode
from toras.io.foreign import refuse_binary
from toras.io.unpacking import MEGABYTE, Opener, Spool, unpack
from toras.settings.reading import ReadingSettings

_HEAD_BYTES = 1 << 16
_PIECE_BYTES = 1 << 18
_MOST_WRAPPINGS = 3
_PACKERS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh\d1AY&SY": bz2, rb"\xfd7zXZ": lzma}
_ZIP, _OLD_EXCEL, _PARQUET = b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"


@dataclass(frozen=True, eq=False)
class Source:
    """One input. A plain file stays on disk until it is needed, so that a large one can be streamed.

    A part of a file has ``rows_before`` it, so that its rows keep their numbers.
    """

    path: Path
    settings: ReadingSettings
    in_memory: bytes | None = None
    spool: Spool | None = None
    rows_before: int = 0

    @property
    def size(self) -> int:
        return len(self.in_memory) if self.in_memory is not None else self._file.stat().st_size

    @property
    def _file(self) -> Path:
        return self.spool.path if self.spool else self.path

    def holding(self, content: bytes | Spool) -> "Source":
        """The same input, with this content in the place of the file's."""
        if isinstance(content, Spool):
            return replace(self, in_memory=None, spool=content)
        return replace(self, in_memory=content, spool=None)

    @cached_property
    def head(self) -> bytes:
        if self.path.is_dir():
            return b""
        with self.open() as stream:
            return bytes(stream.read(_HEAD_BYTES))

    @cached_property
    def opening(self) -> str:
        """The start of the text, good enough to tell a format by."""
        return decode(self.head, self.settings.encoding, self.path, partial=True).text.lstrip()

    @cached_property
    def decoded(self) -> Text:
        refuse_binary(self.head, self.path)
        if "\x00" in self.opening.rstrip("\x00")[:4096] or (self.head and not self.head.strip(b"\x00")):
            remedy = "Give a CSV, xlsx, JSON or Parquet file"
            raise InputError("it is not text or a workbook", remedy, self.path)
        return decode(self.content(), self.settings.encoding, self.path)

    @cached_property
    def members(self) -> list[str]:
        """The files of a zip or a folder, without those that file managers add."""
        if self.path.is_dir():
            names = sorted(child.name for child in self.path.iterdir() if child.is_file())
        elif self.head.startswith(_ZIP):
            with self.archive() as archive:
                names = [member.filename for member in archive.infolist() if not member.is_dir()]
        else:
            return []
        return [name for name in names if not PurePosixPath(name).name.startswith(".")]

    @property
    def is_workbook(self) -> bool:
        if "content.xml" in self.members:  # which every OpenDocument file has
            return not re.search(rb"opendocument\.(text|presentation)", self.head[:200])
        marks = ("xl/workbook.xml", "xl/workbook.bin")
        return self.head.startswith(_OLD_EXCEL) or any(mark in self.members for mark in marks)

    @property
    def is_parquet(self) -> bool:
        return self.head.startswith(_PARQUET)

    def open(self) -> pa.NativeFile:
        return pa.BufferReader(self.in_memory) if self.in_memory is not None else pa.OSFile(str(self._file))

    def content(self) -> bytes:
        return self.in_memory if self.in_memory is not None else self._file.read_bytes()

    def pieces(self) -> Iterator[bytes]:
        with self.open() as stream:
            yield from iter(lambda: stream.read(_PIECE_BYTES), b"")

    def count(self, character: bytes) -> int:
        """How often it occurs in the file. numpy counts several times as fast as ``bytes`` do."""
        pieces = (np.frombuffer(piece, np.uint8) for piece in self.pieces() if character in piece)
        return sum(int(np.count_nonzero(piece == ord(character))) for piece in pieces)

    def member(self, name: str) -> "Source":
        if self.path.is_dir():
            return open_source(self.path / name, self.settings)
        with self.archive() as archive:
            content = self.unpack(lambda: archive.open(name))
        return Source(self.path / name.lstrip("/"), self.settings).holding(content)

    @contextmanager
    def archive(self) -> Iterator[zipfile.ZipFile]:
        file = io.BytesIO(self.in_memory) if self.in_memory is not None else self._file
        with self.unpacking(), zipfile.ZipFile(file) as archive:
            self.require_within("unpacked_mb", sum(m.file_size for m in archive.infolist()) / MEGABYTE)
            yield archive

    @contextmanager
    def unpacking(self) -> Iterator[None]:
        try:
            yield
        except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, ValueError) as error:
            if isinstance(error, OSError) and error.errno not in (
                None,
                errno.EINVAL,
            ):  # the machine's fault, not the file's
                raise
            cause = f"it is damaged or cut short ({error})"
            raise InputError(cause, "Copy or download it again", self.path) from error
        except RuntimeError as error:
            cause = "it is encrypted, or packed by a method that TORAS cannot undo"
            raise InputError(cause, "Unpack it first", self.path) from error

    def unpack(self, opener: Opener, *, rereadable: bool = True) -> bytes | Spool:
        with self.unpacking():
            return unpack(
                opener,
                lambda size: self.require_within("unpacked_mb", size / MEGABYTE),
                rereadable=rereadable,
            )

    def require_within(self, limit: str, amount: float) -> None:
        most = getattr(self.settings.limits, limit)
        if amount > most:
            what = {
                "file_mb": "it is larger than {} MB",
                "unpacked_mb": "it unpacks to more than {} MB",
                "rows": "it has more than {} rows",
                "columns": "it has more than {} columns",
                "nesting": "it is nested more than {} levels deep",
            }[limit].format(f"{most:,.10g}")
            remedy = f"Check that it is the right file, then split it or raise reading.limits.{limit}"
            raise InputError(what, remedy, self.path)


def open_source(path: str | Path, settings: ReadingSettings) -> Source:
    """Open a file or a folder, and take off any compression, or any zip that holds a single file."""
    source = Source(Path(path), settings)
    try:
        source.require_within("file_mb", source.path.stat().st_size / MEGABYTE)
        if source.path.is_dir():
            return source
        with source.path.open("rb") as stream:
            if not source.path.is_file():  # a pipe, which can be read only once
                source = source.holding(source.unpack(lambda: stream, rereadable=False))
    except OSError as error:
        raise InputError(f"it cannot be opened ({error.strerror})", "Check the path", path) from error
    for _ in range(_MOST_WRAPPINGS + 1):
        if (inner := _unwrapped(source)) is None:
            return source
        source = source.holding(inner)
    raise InputError(f"it is packed more than {_MOST_WRAPPINGS} times over", "Unpack it first", path)


def _unwrapped(source: Source) -> bytes | Spool | None:
    packer = next((module for start, module in _PACKERS.items() if re.match(start, source.head)), None)
    if packer:
        return source.unpack(lambda: packer.open(source.open()))
    data = [name for name in source.members if not re.match(r"(?i)(.*/)?(readme|licen[cs]e)", name)]
    if len(data) != 1:
        return None
    member = source.member(data[0])
    return member.spool or member.in_memory

"""A file's bytes: unpacked from gzip or zip, and held to the limits on size."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO

import pyarrow as pa

from toras.errors import InputError
from toras.readers.decoding import Text, decode
from toras.settings.reading import ReadingSettings

_HEAD_BYTES = 1 << 16
_MEGABYTE = 1_000_000
_MOST_WRAPPINGS = 3
_GZIP, _ZIP, _OLD_EXCEL, _PARQUET = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"


@dataclass(frozen=True, eq=False)
class Source:
    """One input. A plain file stays on disk until it is needed, so that a large one can be streamed."""

    path: Path
    settings: ReadingSettings
    in_memory: bytes | None = None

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
        marks = ("xl/workbook.xml", "xl/workbook.bin", "content.xml")
        return self.head.startswith(_OLD_EXCEL) or any(mark in self.members for mark in marks)

    @property
    def is_parquet(self) -> bool:
        return self.head.startswith(_PARQUET)

    def open(self) -> pa.NativeFile:
        return pa.OSFile(str(self.path)) if self.in_memory is None else pa.BufferReader(self.in_memory)

    def content(self) -> bytes:
        return self.path.read_bytes() if self.in_memory is None else self.in_memory

    def member(self, name: str) -> "Source":
        if self.path.is_dir():
            return open_source(self.path / name, self.settings)
        with self.archive() as archive, archive.open(name) as stream:
            return Source(self.path / name.lstrip("/"), self.settings, self.unpacked(stream))

    @contextmanager
    def archive(self) -> Iterator[zipfile.ZipFile]:
        file = self.path if self.in_memory is None else io.BytesIO(self.in_memory)
        with self.unpacking(), zipfile.ZipFile(file) as archive:
            self.require_within("unpacked_mb", sum(m.file_size for m in archive.infolist()) / _MEGABYTE)
            yield archive

    @contextmanager
    def unpacking(self) -> Iterator[None]:
        try:
            yield
        except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError) as error:
            cause = f"it is damaged or cut short ({error})"
            raise InputError(cause, "Copy or download it again", self.path) from error
        except RuntimeError as error:
            cause = "it is encrypted, or packed by a method that TORAS cannot undo"
            raise InputError(cause, "Unpack it first", self.path) from error

    def unpacked(self, stream: IO[bytes] | gzip.GzipFile) -> bytes:
        """Read to the end, counting as it goes: the size that an archive declares may be false."""
        content = io.BytesIO()
        while piece := stream.read(16 * _MEGABYTE):
            content.write(piece)
            self.require_within("unpacked_mb", content.tell() / _MEGABYTE)
        return content.getvalue()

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
    """Open a file or a folder, and take off any gzip, or any zip that holds a single file."""
    source = Source(Path(path), settings)
    try:
        source.require_within("file_mb", source.path.stat().st_size / _MEGABYTE)
        if source.path.is_dir():
            return source
        with source.path.open("rb") as stream:
            if not source.path.is_file():  # a pipe, which can be read only once
                source = replace(source, in_memory=source.unpacked(stream))
    except OSError as error:
        raise InputError(f"it cannot be opened ({error.strerror})", "Check the path", path) from error
    for _ in range(_MOST_WRAPPINGS + 1):
        if (inner := _unwrapped(source)) is None:
            return source
        source = replace(source, in_memory=inner)
    raise InputError(f"it is packed more than {_MOST_WRAPPINGS} times over", "Unpack it first", path)


def _unwrapped(source: Source) -> bytes | None:
    if source.head.startswith(_GZIP):
        with source.unpacking(), source.open() as packed, gzip.GzipFile(fileobj=packed) as stream:
            return source.unpacked(stream)
    data = [name for name in source.members if not re.match(r"(?i)(.*/)?(readme|licen[cs]e)", name)]
    return source.member(data[0]).content() if len(data) == 1 else None

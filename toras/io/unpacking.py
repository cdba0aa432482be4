"""Packed bytes, unpacked in bounded memory: a large file goes to the disk, and too large a one nowhere."""

import io
import os
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

MEGABYTE = 1_000_000
_PIECE_BYTES = 4 * MEGABYTE
_IN_MEMORY_BYTES = 32 * MEGABYTE
# Past this, a stream is measured before any more of it is kept.
_UNMEASURED_BYTES = 256 * MEGABYTE

Opener = Callable[[], AbstractContextManager[Any]]


class Spool:
    """A temporary file, which goes when nothing refers to it any more."""

    def __init__(self) -> None:
        handle, name = tempfile.mkstemp(prefix="toras-")
        os.close(handle)
        self.path = Path(name)
        weakref.finalize(self, self.path.unlink, missing_ok=True)


def unpack(opener: Opener, check_size: Callable[[int], None], *, rereadable: bool = True) -> bytes | Spool:
    """Read to the end, counting as it goes: the size that an archive declares may be false."""
    pieces, content = _pieces(opener, check_size), io.BytesIO()
    for piece in pieces:
        content.write(piece)
        if content.tell() > _IN_MEMORY_BYTES:
            break
    else:
        return content.getvalue()
    spool = Spool()
    with spool.path.open("wb") as stream:
        stream.write(content.getbuffer())
        content.close()
        for piece in pieces:
            stream.write(piece)
            if rereadable and stream.tell() > _UNMEASURED_BYTES:
                rereadable = False
                for _ in _pieces(opener, check_size):
                    pass
    return spool


def _pieces(opener: Opener, check_size: Callable[[int], None]) -> Iterator[bytes]:
    size = 0
    with opener() as stream:
        while piece := stream.read(_PIECE_BYTES):
            size += len(piece)
            check_size(size)
            yield piece

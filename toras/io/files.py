"""Small file operations that every part needs."""

import hashlib
import os
import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_UNSAFE_IN_NAME = re.compile(r"[^\w.\-]|^\.|\.$")
_RESERVED_NAME = re.compile(r"(con|prn|aux|nul|com\d|lpt\d|index)(\..*)?", re.IGNORECASE)
_LONGEST_NAME = 48  # characters: at four bytes each, still within a file system's 255


@contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[Path]:
    """Yield a temporary path that takes the place of ``path`` in one step once it is written.

    Readers see the old file or the new one, whatever stops the writer. ``durable`` also survives a power
    cut, at the cost of a flush to disk that files which can be made again do not need.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        yield temporary
        if durable:
            with temporary.open("rb+") as stream:
                os.fsync(stream.fileno())
        temporary.replace(path)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: Path, text: str, *, durable: bool = True) -> None:
    """Write UTF-8 atomically, with the same bytes on every platform."""
    with replacing(path, durable=durable) as temporary:
        temporary.write_bytes(text.encode())


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def safe_name(text: str) -> str:
    """A user's text as a file name that stays in its folder. A changed name gains a hash, to be unique."""
    name = _UNSAFE_IN_NAME.sub("_", text)[:_LONGEST_NAME]
    if name and name == text and not _RESERVED_NAME.fullmatch(name):
        return name
    return f"{name.replace('.', '_')}~{hashlib.sha256(text.encode()).hexdigest()[:8]}"


def example_data() -> Path:
    """The shipped examples: inside the package when installed from a wheel, beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / "data" if (package / "data").is_dir() else package.parent / "data"

"""The errors that users see. Each says where, what is wrong, and what to do about it."""

from collections.abc import Iterable
from difflib import get_close_matches
from pathlib import Path


class TorasError(Exception):
    """A failure that the user can act on. The command line prints it with no traceback and exits with 1."""


class InputError(TorasError):
    """Input that cannot be used, printed as ``source, place: cause. Remedy.``"""

    def __init__(
        self, cause: str, remedy: str, source: str | Path | None = None, place: str | None = None
    ) -> None:
        # All four go to Exception, so that the error survives pickling between worker processes.
        super().__init__(cause, remedy, source, place)
        self.cause, self.remedy, self.source, self.place = cause, remedy, source, place

    def __str__(self) -> str:
        where = ", ".join(str(part) for part in (self.source, self.place) if part)
        message = f"{_sentence(self.cause)} {_sentence(self.remedy)}"
        return f"{where}: {message}" if where else message


class TorasWarning(UserWarning):
    """Something that was assumed, repaired or set aside, as the Python API reports it."""


def explain(error: Exception) -> str:
    """Any failure, in words for the user."""
    if isinstance(error, TorasError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        where = f"{error.filename}: " if error.filename else ""
        return f"{where}{error.strerror}. Check the path, its permissions and the free space, then run again."
    return (
        f"TORAS failed unexpectedly ({type(error).__name__}: {error}). Run again with --debug to see where."
    )


def suggest(word: str, known: Iterable[str]) -> str:
    """``"Did you mean a or b? "`` for the known words nearest to a mistyped one, or nothing."""
    near = get_close_matches(word, sorted(set(known)), n=3, cutoff=0.6)
    return f"Did you mean {' or '.join(near)}? " if near else ""


def counted(count: int, noun: str) -> str:
    """``"1 row"`` or ``"2,000 rows"``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?", "!")) else f"{text}."

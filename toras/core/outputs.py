"""The tables that commands give, with their keys and columns. They are declared in ``outputs.toml``."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

_DECLARED = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
MEANINGS: Mapping[str, str] = _DECLARED["columns"]


class Output(NamedTuple):
    """``key`` tells one row from another, and ``values`` are the other columns."""

    key: tuple[str, ...]
    values: tuple[str, ...]

    @property
    def columns(self) -> tuple[str, ...]:
        return (*self.key, *self.values)


def _names(text: str) -> tuple[str, ...]:
    """The words of ``text``, in which ``@NAME`` stands for a group of columns."""
    groups = (_names(_DECLARED["groups"][word[1:]]) if word[0] == "@" else (word,) for word in text.split())
    return tuple(name for group in groups for name in group)


OUTPUTS: Mapping[str, Output] = {
    command: Output(*map(_names, declared.split("|"))) for command, declared in _DECLARED["tables"].items()
}

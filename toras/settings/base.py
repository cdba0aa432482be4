"""What all settings and parameter files share: frozen sections, read from TOML with clear errors."""

import codecs
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, ValidatorFunctionWrapHandler, field_validator

from toras.core.errors import InputError

# The usual slips in a line of TOML, each with its remedy.
_SLIPS = (
    (r"=\s*[“”„‘’]", 'Use straight quotes, as in "text"'),
    (r'"[^"]*\\', "Put a path with backslashes in single quotes"),
    (r"=\s*[+-]?\d+,\d", "Write numbers with a decimal point, and no thousands separator"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true or false in small letters"),
    (r"=\s*[^\W\d]", "Put quotes around text"),
)


class Section(BaseModel):
    """A frozen group of settings. A mistyped key is an error, so that it cannot be ignored unseen."""

    # Validators are built on first use: a command pays only for the sections that it reads.
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @field_validator("*", mode="wrap")
    @classmethod
    def _no_flag_as_number(cls, given: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        value = validate(given)
        if isinstance(given, bool) and not isinstance(value, bool):
            raise ValueError("Give a number, and not true or false")
        return value

    @classmethod
    def from_toml(cls, path: str | Path) -> Self:
        """Read a TOML file of these keys."""
        return validated(cls, read_toml(Path(path)), path)


SectionT = TypeVar("SectionT", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    """Parse a TOML file, also as editors save it: with a byte-order mark, as UTF-16, or with odd spaces."""
    text = re.sub(r"\r\n?", "\n", _toml_text(path))
    try:
        return tomllib.loads(text)
    except RecursionError as error:
        raise InputError("it is nested too deeply", "Check that it is the right file", path) from error
    except ValueError as error:
        with suppress(ValueError):  # Text that was copied from a page has no-break spaces.
            return tomllib.loads(re.sub("[\u00a0\u3000]", " ", text))
        number = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1 if number else -1]
        remedy = next((remedy for slip, remedy in _SLIPS if re.search(slip, line)), "Correct that line")
        raise InputError(f"it is not valid TOML: {error}", remedy, path) from error


def _toml_text(path: Path) -> str:
    try:
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"it cannot be opened ({error.strerror})", "Check the path", path) from error
    is_marked = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    unmarked = {0: "utf-16-be", 1: "utf-16-le"}.get(content.find(b"\x00"), "utf-8-sig")
    try:
        return content.decode("utf-16" if is_marked else unmarked)
    except UnicodeDecodeError as error:
        line_number = content.count(b"\n", 0, error.start) + 1
        raise InputError("it is not UTF-8 text", "Save it as UTF-8", path, f"line {line_number}") from error


def validated(section: type[SectionT], values: Mapping[str, Any], source: str | Path) -> SectionT:
    """Build ``section`` from ``values``, or name the first key that is wrong."""
    try:
        return section.model_validate(values)
    except ValidationError as error:
        problem = error.errors()[0]
        place = ".".join(str(part) for part in problem["loc"]) or None
        message = problem["msg"].removeprefix("Value error, ")
        if problem["type"] == "extra_forbidden":
            cause, remedy = "there is no such key", "Check its spelling and its table, or remove it"
        elif problem["type"] == "missing":
            cause, remedy = "this key is required", "Add it"
        elif isinstance(problem["input"], Mapping):
            cause, remedy = message, "Correct this table"
        else:
            cause, remedy = f"{problem['input']!r} cannot be used", message
        raise InputError(cause, remedy, source, place) from error

"""What all settings and parameter files share: frozen sections, read from TOML with clear errors."""

import codecs
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError, ValidatorFunctionWrapHandler, field_validator

from toras.errors import InputError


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


SectionT = TypeVar("SectionT", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    """Parse a TOML file, also as Windows editors save it: with a byte-order mark, or as UTF-16."""
    try:
        content = path.read_bytes()
        is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        return tomllib.loads(content.decode("utf-16" if is_utf16 else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"it cannot be opened ({error.strerror})", "Check the path", path) from error
    except UnicodeDecodeError as error:
        raise InputError("it is not UTF-8 text", "Save it as UTF-8", path, f"byte {error.start}") from error
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"it is not valid TOML: {error}", "Correct that line", path) from error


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

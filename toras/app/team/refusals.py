"""Why a request was not carried out, in every language, and the checks of what is typed."""

import datetime as dt
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    model_validator,
)
from pydantic import StringConstraints as Length

from toras.core.errors import InputError
from toras.core.vocabulary import Language
from toras.pages.wording import texts

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f]")
_PROBLEMS = {
    "missing": "empty",
    "string_too_short": "empty",
    "too_short": "none_chosen",
    "string_too_long": "too_long",
    "too_long": "too_many",
    "literal_error": "no_choice",
}


class RefusedError(InputError):
    """``key`` names its text under ``refusal`` in team.toml, and ``field`` the entry that is at fault."""

    def __init__(self, key: str, field: str | None = None, **values: object) -> None:
        self.key, self.field, self.values = key, field, values
        cause, _, remedy = self.words("en").partition(". ")
        super().__init__(cause, remedy, place=field)

    def words(self, language: Language) -> str:
        return texts("team", language)(f"refusal.{self.key}", **self.values)


class NotFoundError(RefusedError):
    """There is no such thing."""


class ForbiddenError(RefusedError):
    """It is not for this account."""


class ConflictError(RefusedError):
    """Things have changed since the user looked."""


class NotSignedInError(RefusedError):
    """It comes with no session or token that is in force."""


class TooLargeError(RefusedError):
    """It is over a limit of size."""


class NotReadyError(RefusedError):
    """It will work shortly."""


class TooOftenError(RefusedError):
    """It may be tried again after ``seconds``."""


def _printable(text: object) -> object:
    return _CONTROL.sub("", text) if isinstance(text, str) else text


def _plausible(date: dt.date) -> dt.date:
    if not 1900 <= date.year <= 2200:
        raise ValueError("the year is not between 1900 and 2200")
    return date


Line = Annotated[
    str, Length(strip_whitespace=True, min_length=1, max_length=200), BeforeValidator(_printable)
]
Text = Annotated[
    str, Length(strip_whitespace=True, min_length=1, max_length=4000), BeforeValidator(_printable)
]
Date = Annotated[dt.date, AfterValidator(_plausible)]
Number = Annotated[int, Field(ge=1, le=2**31)]
Km = Annotated[float, Field(ge=-100_000, le=100_000)]


class Entry(BaseModel):
    """What a user enters, in a form or as JSON."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _empty_as_not_given(cls, given: Any) -> Any:
        return {name: own for name, own in given.items() if own != ""} if isinstance(given, dict) else given


EntryT = TypeVar("EntryT", bound=Entry)


def checked(kind: type[EntryT], typed: Mapping[str, Any]) -> EntryT:
    """Read a form, or name the first field that is wrong."""
    try:
        return kind.model_validate(dict(typed))
    except ValidationError as error:
        problem = error.errors()[0]
        kinds = {"date": "no_date", "float": "no_number", "int": "no_number", "finite": "no_number"}
        key = _PROBLEMS.get(problem["type"]) or kinds.get(problem["type"].partition("_")[0], "unusable")
        most = problem.get("ctx", {}).get("max_length")
        raise RefusedError(key, str(problem["loc"][0]), most=most) from None


@contextmanager
def blaming(field: str) -> Iterator[None]:
    """Tie the complaint of a use case that knows no forms to a field. It names no path of the server."""
    try:
        yield
    except RefusedError:
        raise
    except InputError as error:
        told = str(InputError(error.cause, error.remedy, place=error.place))
        raise RefusedError("as_told", field, told=told[:1].upper() + told[1:]) from error

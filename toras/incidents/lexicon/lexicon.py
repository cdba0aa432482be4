"""The lexicon: causes and the terms that name them. It is data, in ``terms/``, that analysts extend."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from toras.core.errors import suggest
from toras.core.vocabulary import Language
from toras.incidents.taxonomy import (
    ACCIDENT_TYPES,
    CATEGORIES,
    FACTORS_OF_KIND,
    UNSAFE_ACTS,
    UPPER_CATEGORIES,
)
from toras.incidents.text import TOKEN
from toras.settings.base import Section, read_toml, validated

_SHIPPED = Path(__file__).parent / "terms"
_WORD_SET = re.compile(r"\{(\w+)\}")

Act = Literal["overspeed", "late_deceleration"]
Role = Literal["unsafe_act", "intrusion", "technical_failure", "indirect"]


class Cause(Section):
    """One cause. An unsafe act is a direct cause by its category, and any other by ``direct``.

    A sentence that has one of the terms of ``unless`` is about something else, as with metal fatigue.
    ``stated_terms`` are looser, and count only in a sentence that a report gives as one of its causes.
    """

    label: str
    label_zh: str = ""
    category: str
    kind: str | None = None
    direct: Literal["intrusion", "track", "equipment", "signal", "other"] | None = None
    act: Act | None = None
    factors: tuple[str, ...] = ()
    terms: tuple[str, ...]
    stated_terms: tuple[str, ...] = ()
    unless: tuple[str, ...] = ()

    @property
    def role(self) -> Role:
        if self.category in UNSAFE_ACTS:
            return "unsafe_act"
        if self.direct is None:
            return "indirect"
        return "intrusion" if self.direct == "intrusion" else "technical_failure"

    @property
    def group(self) -> str | None:
        """The cause group of an accident that has this as its direct cause."""
        if self.role == "unsafe_act":
            return "human"
        return "other" if self.direct == "intrusion" else self.direct

    @property
    def risk_factors(self) -> tuple[str, ...]:
        """The factors that the cause names, else those that its kind points to."""
        if self.category in UPPER_CATEGORIES:
            return ()
        return self.factors or FACTORS_OF_KIND.get(self.kind or "", ())

    @property
    def pointed_factors(self) -> tuple[str, ...]:
        """The factors that the cause does not name, and its kind merely points to."""
        of_kind = () if self.category in UPPER_CATEGORIES else FACTORS_OF_KIND.get(self.kind or "", ())
        return tuple(factor for factor in of_kind if factor not in self.factors)

    @field_validator("category")
    @classmethod
    def _known_category(cls, name: str) -> str:
        return _one_of(name, CATEGORIES)

    @field_validator("kind")
    @classmethod
    def _known_kind(cls, name: str) -> str:
        return _one_of(name, FACTORS_OF_KIND)


class Context(Section):
    """The words that decide whether a term that is present is also asserted of the railway."""

    denied_by: tuple[str, ...]
    denied_after: tuple[str, ...]
    no_denial: tuple[str, ...]
    averted_by: tuple[str, ...]
    clause_ends: tuple[str, ...]
    staff: tuple[str, ...]
    outsiders: tuple[str, ...]


class Lexicon(Section):
    causes: dict[str, Cause]
    accident_types: dict[str, tuple[str, ...]]
    context: Context
    word_sets: dict[str, tuple[str, ...]] = Field(default_factory=dict)
    spellings: dict[str, str] = Field(default_factory=dict)

    @property
    def labels(self) -> dict[str, dict[Language, str]]:
        return {
            name: {"en": cause.label, "zh-TW": cause.label_zh or cause.label}
            for name, cause in self.causes.items()
        }

    def expanded(self, phrase: str) -> str:
        """``phrase`` with each ``{name}`` replaced by the alternatives of that word set."""
        return _WORD_SET.sub(lambda name: "|".join(self.word_sets[name[1]]), phrase)

    @model_validator(mode="after")
    def _usable_terms(self) -> Self:
        for name in self.accident_types:
            _one_of(name, ACCIDENT_TYPES)
        lists = [cause.terms + cause.stated_terms + cause.unless for cause in self.causes.values()]
        lists += [*self.accident_types.values(), *dict(self.context).values()]
        for phrase in (phrase for phrases in lists for phrase in phrases):
            for name in _WORD_SET.findall(phrase):
                _one_of(name, self.word_sets)
            words = [word for slot in self.expanded(phrase).split() for word in slot.split("|")]
            if not any(map(TOKEN.search, words)) or "" in words:
                raise ValueError(f"the term {phrase!r} lacks a word")
        return self


def load_lexicon(extension: Path | None = None) -> Lexicon:
    """The shipped lexicon, with an analyst's file laid over it: lists grow, and other values are replaced."""
    values: dict[str, Any] = {}
    for path in (*sorted(_SHIPPED.glob("*.toml")), *([extension] if extension else [])):
        values = _merged(values, read_toml(path))
    return validated(Lexicon, values, extension or _SHIPPED)


def _merged(old: Any, new: Any) -> Any:
    if isinstance(old, Mapping) and isinstance(new, Mapping):
        return {**old, **{key: _merged(old.get(key), value) for key, value in new.items()}}
    return old + new if isinstance(old, list) and isinstance(new, list) else new


def _one_of(name: str, known: Iterable[str]) -> str:
    if name not in known:
        raise ValueError(f"{suggest(name, known)}In place of {name}, choose one of {', '.join(known)}")
    return name

"""The wording of pages: one TOML file a page in ``texts/``, with both languages side by side.

::

    worst.en = "{count} sections reach level {level}"
    worst.en-one = "One section reaches level {level}"    # optional: for count=1
    worst.zh-TW = "{count} 個區間達第 {level} 級"

    [finding]                                             # tables group keys: t("finding.sharp")
    sharp.en = "sharp curve"
    sharp.zh-TW = "急彎"

Texts are plain text with `str.format` fields. Every page also has those of ``common.toml``.
"""

import tomllib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from toras.vocabulary import Language

Translations = Mapping[str, str]


@dataclass(frozen=True)
class Texts:
    """One page's texts in one language: ``t("worst", count=2, level=5)``."""

    language: Language
    entries: Mapping[str, Translations]

    def __call__(self, key: str, /, **values: object) -> str:
        entry = self.entries[key]
        singular = entry.get(f"{self.language}-one") if values.get("count") in (1, "1") else None
        return (singular or entry[self.language]).format(**values)

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def join(self, items: Iterable[object]) -> str:
        """A list within a sentence, with this language's comma."""
        return self("list_separator").join(str(item) for item in items)


@cache
def texts(name: str, language: Language) -> Texts:
    return Texts(language, {**entries("common"), **entries(name)})


@cache
def entries(name: str) -> Mapping[str, Translations]:
    """The texts of one file under their dotted keys."""
    content = files("toras.reporting").joinpath("texts", f"{name}.toml").read_text(encoding="utf-8")
    return dict(_flatten(tomllib.loads(content)))


def _flatten(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Translations]]:
    for key, value in table.items():
        if any(isinstance(inner, str) for inner in value.values()):
            yield prefix + key, value
        else:
            yield from _flatten(value, f"{prefix}{key}.")

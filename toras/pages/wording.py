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
from pathlib import Path
from typing import Any

from toras.core.vocabulary import Language
from toras.pages.assets import asset_folders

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

    def with_own(self, own: Mapping[str, str]) -> "Texts":
        """These texts, with a railway's ``own`` in place of some."""
        replaced: dict[str, Translations] = {key: {self.language: text} for key, text in own.items()}
        return Texts(self.language, {**self.entries, **replaced}) if own else self

    def join(self, items: Iterable[object]) -> str:
        """A list within a sentence, with this language's comma."""
        return self("list_separator").join(str(item) for item in items)


@cache
def texts(name: str, language: Language, *further: str) -> Texts:
    """The texts of the page ``name``, and of the ``further`` files that it draws on."""
    files = ("common", *further, name)
    return Texts(language, {key: entry for file in files for key, entry in entries(file).items()})


@cache
def entries(name: str) -> Mapping[str, Translations]:
    """The texts of one file under their dotted keys."""
    return dict(_flatten(tomllib.loads(text_files()[name].read_text(encoding="utf-8"))))


def text_files() -> dict[str, Path]:
    return {path.stem: path for folder in asset_folders("texts") for path in sorted(folder.glob("*.toml"))}


def _flatten(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Translations]]:
    for key, value in table.items():
        if any(isinstance(inner, str) for inner in value.values()):
            yield prefix + key, value
        else:
            yield from _flatten(value, f"{prefix}{key}.")

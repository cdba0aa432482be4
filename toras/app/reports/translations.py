"""A report's names, labels and actions in every language, so that its page can be drawn in any of them."""

import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from string import Formatter
from typing import Any, get_args

from toras.app.reports.report import Wording
from toras.app.reports.sources import Sources
from toras.core.errors import InputError, suggest
from toras.core.vocabulary import Language, translated
from toras.pages.wording import entries, texts
from toras.railway.station_names import local_names
from toras.settings.base import read_toml

SHIPPED: tuple[Language, ...] = get_args(Language)
_LANGUAGE_TAG = re.compile(r"[a-z]{2,3}(-[A-Za-z0-9]{2,8})*")
_PAGES = ("common", "briefing", "report")


def base_language(language: str) -> Language:
    """The shipped language that gives whatever a railway's own language file lacks."""
    return next((shipped for shipped in SHIPPED if shipped == language), "en")


class Translator:
    """Reads the routes' names and the railway's language files once, for all the trains of a day."""

    def __init__(self, sources: Sources, factors: Iterable[str]) -> None:
        self.warnings: list[str] = []
        self._sources, self._factors = sources, list(factors)
        own = self._own_languages()
        self._common = {
            language: self._wording(language, own.get(language, {})) for language in (*SHIPPED, *own)
        }
        self._names = {language: local_names(sources.routes, language) for language in SHIPPED}
        self._notes = {route.name: route.note for route in sources.routes if route.note}
        known = {*sources.settings.all_factors, *_own_actions("en")}
        self.warnings += [
            f"briefing.actions.{name} is not used, as there is no such hazard. {suggest(name, known)}".strip()
            for name in sources.settings.briefing.actions.keys() - known
        ]

    def of_run(self, names: Iterable[str], routes: Iterable[str]) -> dict[str, Wording]:
        """``names`` are those of the run's sections and stations."""
        names, notes = list(names), [self._notes[route] for route in routes if route in self._notes]
        return {
            language: Wording(
                **common,
                names=self._local(names, base_language(language)),
                route_notes=tuple(
                    dict.fromkeys(
                        note.get(base_language(language)) or next(iter(note.values())) for note in notes
                    )
                ),
            )
            for language, common in self._common.items()
        }

    def _local(self, names: list[str], language: Language) -> dict[str, str]:
        """A station that is known only by its code was given a name in the report's main language."""
        given, wanted = (
            texts("briefing", one)("station", code="") for one in (self._sources.settings.language, language)
        )
        coded = {name: wanted + name.removeprefix(given) for name in names if name.startswith(given)}
        return coded | {name: self._names[language][name] for name in names if name in self._names[language]}

    def _wording(self, language: str, own: Mapping[str, str]) -> dict[str, Any]:
        settings, base = self._sources.settings, base_language(language)
        factors = [settings.all_factors[name] for name in self._factors]
        labels = {name: kind.label(base) for name, kind in settings.event_kinds.items()}
        labels |= {each.name: each.label(base) for each in factors}
        actions = _own_actions(base) | {
            each.name: translated(each.action, base) for each in factors if each.action
        }
        rule_book = {
            name: words if isinstance(words, str) else words.get(language)
            for name, words in settings.briefing.actions.items()
        }
        return {
            "is_added": language not in SHIPPED,
            "labels": labels | _table(own, "label"),
            "actions": actions
            | _table(own, "action")
            | {name: words for name, words in rule_book.items() if words},
            "texts": {key: text for key, text in own.items() if not key.startswith(("label.", "action."))},
        }

    def _own_languages(self) -> dict[str, dict[str, str]]:
        languages = {}
        for path in sorted((self._sources.workspace.root / "data" / "languages").glob("[!.~]*.toml")):
            try:
                languages[path.stem] = read_language(path)
            except InputError as error:
                self.warnings.append(f"Left out of the reports: {error}")
        return languages


def read_language(path: Path) -> dict[str, str]:
    """A railway's own language file: texts under the keys of the shipped ones, with the same fields."""
    if not _LANGUAGE_TAG.fullmatch(path.stem):
        raise InputError("its name is no language tag", "Name it like de.toml or pt-BR.toml", path)
    shipped = {key: entry["en"] for page in _PAGES for key, entry in entries(page).items()}
    own = dict(_dotted(read_toml(path)))
    for key, text in own.items():
        if not isinstance(text, str):
            raise InputError("this is no text", "Put it in quotes", path, key)
        if key.startswith(("label.", "action.")):
            continue
        if key not in shipped:
            raise InputError(
                "there is no such text", f"{suggest(key, shipped)}Correct it or remove it", path, key
            )
        if not _fields(text) <= _fields(shipped[key]):
            raise InputError("its {fields} cannot be filled", f"Use those of {shipped[key]!r}", path, key)
    return own


def _own_actions(language: Language) -> dict[str, str]:
    """The actions of the hazards that are no factors."""
    return _table({key: entry[language] for key, entry in entries("briefing").items()}, "action")


def _table(own: Mapping[str, str], name: str) -> dict[str, str]:
    return {key.removeprefix(f"{name}."): text for key, text in own.items() if key.startswith(f"{name}.")}


def _dotted(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        yield from _dotted(value, f"{prefix}{key}.") if isinstance(value, dict) else [(prefix + key, value)]


def _fields(text: str) -> set[tuple[str | None, ...]]:
    try:
        return {tuple(parts[1:]) for parts in Formatter().parse(text) if parts[1] is not None}
    except ValueError:
        return {("an unmatched brace",)}

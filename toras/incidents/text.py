"""Sentences and terms, in English of any case and in Chinese, which has no spaces."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property

PAGE_BREAK = "\f"
HAN = "\u3400-\u9fff\uf900-\ufaff"
TOKEN = re.compile(rf"[{HAN}]|[^\W_{HAN}]+")
_HAN = re.compile(f"[{HAN}]")
_SPACE_BY_HAN = re.compile(rf" (?=[{HAN}])|(?<=[{HAN}]) ")
_ABBREVIATIONS = ("no", "mp", "st", "rd", "ft", "mr", "dr", "ave", "hwy", "sub", "int", "approx", r"\w")
_NOT_ABBREVIATED = "".join(rf"(?<!\b{word}\.)" for word in _ABBREVIATIONS)
_SENTENCE_END = re.compile(rf"(?<=[.!?]){_NOT_ABBREVIATED}\s+|(?<=[。！？])|\n\s*\n", re.IGNORECASE)

_START, _END = "(?<![a-z0-9])", "(?![a-z0-9])"
# Between two words of a term. A full stop or a comma ends the term.
_BETWEEN = r"[ \-/'\"#()]*"
_GAP = rf"((?:{_BETWEEN}(?:[{HAN}]{{1,2}}|[a-z0-9]++(?:\.\d+)?)){{0,4}}?)"
_KEY_LENGTH = 3


def sentences(narrative: str) -> list[str]:
    """The sentences of a report as written, so that they can be quoted. A wrapped line ends none."""
    parts = (" ".join(part.split()) for part in _SENTENCE_END.split(narrative))
    return [part for part in parts if part]


def fold(text: str) -> str:
    """Text in the one form that terms are matched in: lower case, half-width, with no stray spaces."""
    folded = " ".join(unicodedata.normalize("NFKC", text).lower().replace("’", "'").split())
    return _SPACE_BY_HAN.sub("", folded)


def length_in_words(text: str) -> float:
    """A Chinese word has about two characters."""
    return len(TOKEN.findall(text)) - len(_HAN.findall(text)) / 2


def shared_words(text: str, other: str) -> float:
    """The share of the shorter text's words that the other has too."""
    first, second = (set(TOKEN.findall(fold(own))) for own in (text, other))
    return len(first & second) / max(min(len(first), len(second)), 1)


def keys(folded: str) -> set[str]:
    """The starts of a sentence's words, by which the few terms that could match it are looked up."""
    return {token[:_KEY_LENGTH] for token in TOKEN.findall(folded)}


class Term:
    """A phrase of the lexicon: words in order, each with alternatives (``ran|run``).

    ``*`` ends a stem, ``_`` joins words within one alternative, and ``...`` is a gap of up to four words.
    """

    def __init__(self, phrase: str) -> None:
        self._slots = [fold(slot).split("|") for slot in phrase.split()]
        needed = (self._keys_of(slot) for slot in self._slots)
        self.needs = [slot for slot in needed if slot]

    @cached_property
    def pattern(self) -> re.Pattern[str]:
        return re.compile(self.expression)

    @property
    def expression(self) -> str:
        parts = [_GAP if slot == ["..."] else f"(?:{'|'.join(map(_word, slot))})" for slot in self._slots]
        return _BETWEEN.join(parts)

    @staticmethod
    def _keys_of(slot: list[str]) -> set[str]:
        """A sentence must have one of these keys. Empty where a gap or a short stem could be any word."""
        firsts = [TOKEN.search(word) for word in slot]
        if not all(firsts) or any(0 <= word.find("*") < _KEY_LENGTH for word in slot):
            return set()
        return {first[0][:_KEY_LENGTH] for first in firsts if first}


def any_of(phrases: Iterable[str]) -> re.Pattern[str]:
    """One pattern for all ``phrases``. Of two that start together, the longer phrase wins."""
    expressions = [Term(phrase).expression for phrase in sorted(phrases, key=len, reverse=True)]
    return re.compile("|".join(expressions) or "(?!)")


def _word(alternative: str) -> str:
    words = [re.escape(word).replace(r"\*", "[a-z]*") for word in re.split("[_-]", alternative)]
    start = _START if re.match("[a-z0-9]", alternative) else ""
    end = _END if re.search("[a-z0-9*]$", alternative) else ""
    return start + _BETWEEN.join(words) + end

"""Find the causes that a narrative asserts, each with the sentence that supports it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from toras.incidents.lexicon.lexicon import Lexicon
from toras.incidents.lexicon.speeds import speed_above_limit
from toras.incidents.text import Term, any_of, fold, keys, length_in_words, sentences

Index = dict[str, list[tuple[str, Term]]]

# How many words may stand between a denial and the term that it denies.
_REACH_WORDS = 5
# How far around a term its context is read, so that a long report takes no more time a word than a short one.
_CLAUSE_CHARACTERS, _ACTOR_CHARACTERS = 300, 1500
# It stands only where no act of the lexicon says more.
_ANY_ERROR = "staff_error"
_PUNCTUATION = r"[,;:!?。()]|\.(?!\d)"
_LATIN_WORD = re.compile(r"[a-z]+(?:'t)?")
# The commas of "no rain, fog or wind" and the "and" of "rain and fog were ruled out" end no clause.
_LIST_JOINT = re.compile(
    r",(?=(?: [a-z]+){1,3}(?:,(?: [a-z]+){1,3}){0,5},? n?or )|,(?= n?or )"
    r"| and(?=(?: [a-z]+){1,2} were (?:not|ruled))"
)
_LIST_ITEM_END = re.compile(r"、|\bn?or\b|或")
_ROAD = r"(?:road |motor )vehicle|car|van|lorry|truck|tractor|bus|taxi|jeep"
_ROAD_DRIVER = re.compile(
    rf"\b(?:{_ROAD})(?:'s)? driver|\bdriver of (?:the|an?) (?:{_ROAD})\b|(?:road|crossing) user"
)
_NUMBERED = re.compile(r"\bno\b(?=\.? ?#?\d)\.?")


@dataclass(frozen=True)
class Mention:
    """A cause, or an accident type, that sentence number ``position`` asserts."""

    name: str
    position: int
    sentence: str
    start: int
    page: int | None = None
    stated_as: str | None = None


@dataclass(frozen=True)
class Mentions:
    """``decisive`` is the cause that an investigation report gives as the immediate one."""

    causes: list[Mention]
    accident_type: str | None
    decisive: str | None = None


class Matcher:
    """A lexicon made ready for searching."""

    def __init__(self, lexicon: Lexicon) -> None:
        self.lexicon = lexicon
        self._context = {name: any_of(map(lexicon.expanded, words)) for name, words in lexicon.context}
        self._clause_end = re.compile(f"{_PUNCTUATION}|{self._context['clause_ends'].pattern}")
        self._spellings = {fold(short): fold(full) for short, full in lexicon.spellings.items()}
        self._causes = self._index({name: cause.terms for name, cause in lexicon.causes.items()})
        self._unless = {
            name: any_of(map(lexicon.expanded, cause.unless)) for name, cause in lexicon.causes.items()
        }
        self._types = self._index(lexicon.accident_types)

    def mentions(self, narrative: str) -> Mentions:
        """Each asserted cause once, at its first mention, and the accident type that the words suggest."""
        quotes = sentences(narrative)
        folded = self._folded(quotes)
        return Mentions(self._causes_of(quotes, folded, self._causes), self._type_of(folded))

    def causes_among(self, quotes: list[str], *, stated: bool) -> list[Mention]:
        """Sentences that are ``stated`` as causes stand each for itself, and ``stated_terms`` count too."""
        folded = self._folded(quotes)
        if not stated:
            return self._causes_of(quotes, folded, self._causes)
        named = (_ROAD_DRIVER.sub("motorist", sentence) for sentence in folded)
        return [
            replace(mention, position=position)
            for position, sentence in enumerate(named)
            for mention in self._causes_of(
                [quotes[position]], [sentence], self._stated, has_intruder="motorist" in sentence
            )
        ]

    def accident_type(self, quotes: list[str]) -> str | None:
        return self._type_of(self._folded(quotes))

    @cached_property
    def _stated(self) -> Index:
        return self._index({name: own.terms + own.stated_terms for name, own in self.lexicon.causes.items()})

    def _folded(self, quotes: list[str]) -> list[str]:
        return [self._respelled(fold(quote)) for quote in quotes]

    def _causes_of(
        self, quotes: list[str], folded: list[str], index: Index, *, has_intruder: bool = False
    ) -> list[Mention]:
        mentions = [
            Mention(name, position, quotes[position], start)
            for position, sentence in enumerate(folded)
            for start, name in self._causes_in(sentence, index)
        ]
        return self._first_of_each(mentions, folded, has_intruder)

    def _type_of(self, folded: list[str]) -> str | None:
        types = {name for sentence in folded for name in self._types_in(sentence)}
        return next((name for name in self.lexicon.accident_types if name in types), None)

    def _index(self, phrases: dict[str, tuple[str, ...]]) -> Index:
        """Each term under the keys of its word with the fewest alternatives, or under "" if it has none."""
        index = defaultdict(list)
        for name, own in phrases.items():
            for term in (Term(self.lexicon.expanded(phrase)) for phrase in own):
                for key in min(term.needs, key=len, default={""}):
                    index[key].append((name, term))
        return dict(index)

    def _respelled(self, folded: str) -> str:
        spelled = _LATIN_WORD.sub(lambda word: self._spellings.get(word[0], word[0]), folded)
        return _LIST_JOINT.sub("、", _NUMBERED.sub("number", spelled))

    def _causes_in(self, sentence: str, index: Index) -> list[tuple[int, str]]:
        hits = list(self._asserted(index, sentence))
        if (speed := speed_above_limit(sentence)) and not self._denied(speed):
            hits.append((speed.start(), "overspeed"))
        ruled_out = {name for name in {name for _, name in hits} if self._unless[name].search(sentence)}
        if any(name != _ANY_ERROR and self.lexicon.causes[name].role == "unsafe_act" for _, name in hits):
            ruled_out.add(_ANY_ERROR)
        return sorted(hit for hit in hits if hit[1] not in ruled_out)

    def _types_in(self, sentence: str) -> set[str]:
        """A near miss has the causes of the accident that it nearly was, but not its type."""
        hits = list(self._asserted(self._types, sentence))
        averted = self._context["averted_by"].search(sentence) if hits else None
        if averted is None:
            return {name for _, name in hits}
        # "It derailed and nearly hit a bus" is still a derailment.
        happened = {name for start, name in hits if name == "derailment" and start < averted.start()}
        return happened or {"other"}

    def _asserted(self, index: Index, sentence: str) -> Iterator[tuple[int, str]]:
        present = keys(sentence)
        for name, term in {entry for key in ("", *present) for entry in index.get(key, ())}:
            if not any(map(present.isdisjoint, term.needs)):
                matches = term.pattern.finditer(sentence)
                yield from ((match.start(), name) for match in matches if not self._denied(match))

    def _denied(self, match: re.Match[str]) -> bool:
        """Whether the clause denies the term: before it, in one of its gaps, or after it."""
        sentence, (start, end) = match.string, match.span()
        before = self._clause_end.split(sentence[max(start - _CLAUSE_CHARACTERS, 0) : start])[-1]
        after = self._clause_end.split(sentence[end : end + _CLAUSE_CHARACTERS], maxsplit=1)[0]
        if any(self._denial(gap or "") for gap in match.groups()):
            return True
        if (earlier := self._denial(before)) and _is_near(before[earlier.end() :]):
            return True
        later = self._context["denied_after"].search(after)
        return later is not None and _is_near(after[: later.start()])

    def _denial(self, text: str) -> re.Match[str] | None:
        """The last denial in ``text``. "Did not notice the broken rail" denies no rail."""
        harmless = self._context["no_denial"].sub(lambda found: " " * len(found[0]), text)
        return next(reversed(list(self._context["denied_by"].finditer(harmless))), None)

    def _first_of_each(self, mentions: list[Mention], folded: list[str], has_intruder: bool) -> list[Mention]:
        """Without what an intruder did: a lorry driver who fails to stop is not the railway's failure."""
        causes, first = self.lexicon.causes, {}
        has_intruder |= any(causes[mention.name].role == "intrusion" for mention in mentions)
        for mention in mentions:
            is_of_people = not causes[mention.name].category.endswith("environment")
            if mention.name in first or (
                has_intruder and is_of_people and self._by_outsider(mention, folded)
            ):
                continue
            first[mention.name] = mention
        return list(first.values())

    def _by_outsider(self, mention: Mention, folded: list[str]) -> bool:
        """Whether the last person or vehicle named before the mention is not the railway's."""
        sentence = folded[mention.position][: mention.start]
        before = " ".join([*folded[: mention.position], sentence])[-_ACTOR_CHARACTERS:]
        outsider, staff = (
            max((found.end() for found in self._context[side].finditer(before)), default=0)
            for side in ("outsiders", "staff")
        )
        return outsider > staff


def _is_near(between: str) -> bool:
    """A denial reaches through a list, however long, if each item is short."""
    return max(map(length_in_words, _LIST_ITEM_END.split(between))) <= _REACH_WORDS

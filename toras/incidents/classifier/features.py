"""A narrative as a sparse vector: its words, pieces of its words, and the words that state a cause."""

import re
import zlib
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np
from scipy import sparse

from toras.core.vocabulary import BoolArray, FloatArray
from toras.incidents.text import HAN, fold

Matrix = sparse.csr_array
Term = str | int

_WORD = re.compile(rf"[{HAN}]|[^\W{HAN}]{{2,}}")
# Dropped whatever the label, so that a stray Form 54 cause code can never give the answer away.
_CAUSE_CODE = re.compile(r"(?<![a-z0-9])[htems]-?\d\d[\da-l](?![a-z0-9])")
_STATED_CAUSE = re.compile(
    r"(?:due to|caused by|cause\b|because|result of|account|determined|revealed|found|discovered|attributed"
    r"|原因|肇因|由於|研判|發現)([^.。]*)"
)
_COMMONEST_WORDS = """
    about after again all also am an and any are as at be because been before being but by can could did do
    does during each for from had has have he her here him his how if in into is it its may me more my of on
    one onto only or other our out she should so some such than that the their them then there these they
    this those to too two up upon us very was we were what when where which while who will with would you
"""
_EMPTY_WORDS = frozenset(_COMMONEST_WORDS.split())
# English narratives have these in names, and they would let a text in French or Spanish pass for English.
_FOREIGN_WORDS = frozenset({"de", "del", "des", "du", "el", "en", "la", "las", "le", "les", "los", "un"})
_HASHES = 1 << 24
# The commonness of a word that about ten reports of a large corpus have.
_RARE = 0.15
_PIECE = 4
_SMALL_CORPUS = 200
# With fewer of its words known, a report is in another language or on another subject.
_LEAST_KNOWN_SHARE = 0.25


def _words(text: str) -> list[str]:
    """Words and their pairs. Each Chinese character is a word, so the pairs are most Chinese words."""
    words = _WORD.findall(text)
    return [*words, *map(" ".join, pairwise(words))]


def _pieces(text: str) -> list[str]:
    """Pieces survive the misspellings that reports are full of."""
    padded = [f" {word} " for word in text.split()]
    return [word[at : at + _PIECE] for word in padded for at in range(max(len(word) - _PIECE, 0) + 1)]


def _stated_cause(text: str) -> list[str]:
    return _words(" ".join(_STATED_CAUSE.findall(text)))


# Each block of columns: its terms, its weight, and how many reports of a large corpus a term must be in.
_BLOCKS: tuple[tuple[Callable[[str], list[str]], float, int], ...] = (
    (_words, 1.0, 2),
    (_pieces, 1.0, 3),
    (_stated_cause, 0.6, 2),
)


@dataclass(frozen=True, eq=False)
class Features:
    """TF-IDF over each block's ``terms``. The words come first.

    Where ``hashed``, each term stands as a number, so that a model holds no words of its reports.
    """

    terms: Sequence[Sequence[Term]]
    idf: FloatArray
    hashed: bool = False

    @classmethod
    def learn(cls, narratives: Iterable[str], *, hashed: bool = False) -> Self:
        texts = _prepared(narratives)
        terms, reports = [], []
        for analyzer, _, least in _BLOCKS:
            counts = Counter(term for text in texts for term in set(_keys(analyzer(text), hashed)))
            floor = least if len(texts) >= _SMALL_CORPUS else 1
            terms.append(sorted(term for term, count in counts.items() if count >= floor))
            reports += [counts[term] for term in terms[-1]]
        return cls(terms, np.log((1 + len(texts)) / (1 + np.array(reports))) + 1, hashed)

    def matrix(self, narratives: Iterable[str]) -> Matrix:
        texts = _prepared(narratives)
        idfs = np.split(self.idf, np.cumsum([len(terms) for terms in self.terms]))
        blocks = []
        for (analyzer, weight, _), columns, idf in zip(_BLOCKS, self._columns, idfs, strict=False):
            counts = _counts((_keys(analyzer(text), self.hashed) for text in texts), columns)
            counts.data = (1 + np.log(counts.data)) * idf[counts.indices]
            blocks.append(weight * unit_rows(counts))
        return unit_rows(Matrix(sparse.hstack(blocks, format="csr")))

    def can_read(self, narratives: Iterable[str]) -> BoolArray:
        words = ([word for word in _WORD.findall(text) if word.isalpha()] for text in _prepared(narratives))
        known = ((sum(map(self._known(own).__contains__, own)), len(own)) for own in words)
        return np.array([count > _LEAST_KNOWN_SHARE * total for count, total in known], dtype=bool)

    def familiarity(self, narratives: Iterable[str]) -> FloatArray:
        """How common a text's words were in training, from 0 to 1. It is 0 if most were rare or unseen."""
        rarest, levels = self.idf.max(), []
        for text in _prepared(narratives):
            words = list({word for word in _WORD.findall(text) if word.isalpha()} - _EMPTY_WORDS)
            known = self._known([word for word in words if word not in _FOREIGN_WORDS])
            commonness = (rarest - self.idf[list(known.values())]) / (rarest - 1)
            levels.append(
                commonness.sum() / len(words) if 2 * np.sum(commonness > _RARE) > len(words) else 0.0
            )
        return np.array(levels)

    def telling_terms(self, narrative: str) -> dict[str, int]:
        """The words and pairs that would tell a reader something, with their columns."""
        return self._known([term for term in _words(_prepared([narrative])[0]) if _is_telling(term)])

    def _known(self, words: list[str]) -> dict[str, int]:
        columns = map(self._columns[0].get, _keys(words, self.hashed))
        return {word: column for word, column in zip(words, columns, strict=True) if column is not None}

    @cached_property
    def _columns(self) -> list[dict[Term, int]]:
        return [dict(zip(terms, range(len(terms)), strict=True)) for terms in self.terms]


def unit_rows(matrix: Matrix) -> Matrix:
    """Each row scaled to length 1. An empty row stays empty."""
    lengths = np.repeat(np.sqrt(matrix.power(2).sum(axis=1)), np.diff(matrix.indptr))
    return Matrix((matrix.data / np.maximum(lengths, 1e-12), matrix.indices, matrix.indptr), matrix.shape)


def _keys(terms: list[str], hashed: bool) -> Sequence[Term]:
    return [zlib.crc32(term.encode()) % _HASHES for term in terms] if hashed else terms


def _counts(rows: Iterable[Sequence[Term]], columns: dict[Term, int]) -> Matrix:
    found, ends = array("i"), array("i", [0])
    for terms in rows:
        found.extend([column for column in map(columns.get, terms) if column is not None])
        ends.append(len(found))
    counts = Matrix((np.ones(len(found)), np.array(found), np.array(ends)), (len(ends) - 1, len(columns)))
    counts.sum_duplicates()
    return counts


def _is_telling(term: str) -> bool:
    """A number, a lone Chinese character or a word like "the" would tell a reader nothing."""
    return len(term) > 1 and "0" not in term and _EMPTY_WORDS.isdisjoint(term.split())


def _prepared(narratives: Iterable[str]) -> list[str]:
    """Digits become 0: the shape of a number says something, and its value is one train's or one day's."""
    return [re.sub(r"\d", "0", _CAUSE_CODE.sub(" ", fold(narrative))) for narrative in narratives]

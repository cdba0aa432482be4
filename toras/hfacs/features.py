"""A narrative as a sparse vector: its words, pieces of its words, and the words that state a cause."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.preprocessing import normalize

from toras.hfacs.text import HAN, fold
from toras.vocabulary import BoolArray, FloatArray

Matrix = sparse.csr_array

_WORD = re.compile(rf"[{HAN}]|[^\W{HAN}]{{2,}}")
# Dropped whatever the label, so that a stray Form 54 cause code can never give the answer away.
_CAUSE_CODE = re.compile(r"(?<![a-z0-9])[htems]-?\d\d[\da-l](?![a-z0-9])")
_STATED_CAUSE = re.compile(
    r"(?:due to|caused by|cause\b|because|result of|account|determined|revealed|found|discovered|attributed"
    r"|原因|肇因|由於|研判|發現)([^.。]*)"
)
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
    """TF-IDF over each block's ``terms``. The words come first."""

    terms: Sequence[Sequence[str]]
    idf: FloatArray

    @classmethod
    def learn(cls, narratives: Iterable[str]) -> Self:
        texts = _prepared(narratives)
        terms, reports = [], []
        for analyzer, _, least in _BLOCKS:
            counts = Counter(term for text in texts for term in set(analyzer(text)))
            floor = least if len(texts) >= _SMALL_CORPUS else 1
            terms.append(sorted(term for term, count in counts.items() if count >= floor))
            reports += [counts[term] for term in terms[-1]]
        return cls(terms, np.log((1 + len(texts)) / (1 + np.array(reports))) + 1)

    def matrix(self, narratives: Iterable[str]) -> Matrix:
        texts = _prepared(narratives)
        idfs = np.split(self.idf, np.cumsum([len(terms) for terms in self.terms]))
        blocks: list[Any] = []
        for (analyzer, weight, _), terms, idf in zip(_BLOCKS, self.terms, idfs, strict=False):
            if terms:
                counts = CountVectorizer(analyzer=analyzer, vocabulary=terms, dtype=float).transform(texts)
                counts.data = (1 + np.log(counts.data)) * idf[counts.indices]
                blocks.append(weight * normalize(counts))
        return Matrix(normalize(sparse.hstack(blocks, format="csr")))

    def can_read(self, narratives: Iterable[str]) -> BoolArray:
        known = set(self.terms[0])
        words = ([word for word in _WORD.findall(text) if word.isalpha()] for text in _prepared(narratives))
        return np.array([sum(map(known.__contains__, own)) > _LEAST_KNOWN_SHARE * len(own) for own in words])


def _prepared(narratives: Iterable[str]) -> list[str]:
    """Digits become 0: the shape of a number says something, and its value is one train's or one day's."""
    return [re.sub(r"\d", "0", _CAUSE_CODE.sub(" ", fold(narrative))) for narrative in narratives]

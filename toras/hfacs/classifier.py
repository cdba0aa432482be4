"""A classifier of the cause group, learned from an operator's coded reports. It reads only the narrative.

Two scorers and the lexicon's causes give evidence, and a multinomial logistic regression weighs it. That is
fitted to scores of reports which the scorers had not seen, so its probabilities are calibrated.
"""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax
from sklearn.feature_extraction.text import ENGLISH_STOP_WORDS

from toras.errors import InputError
from toras.hfacs.features import Features, Matrix
from toras.hfacs.lexicon import Lexicon
from toras.hfacs.scorers import CodeScorer, GroupScorer
from toras.hfacs.text import fold
from toras.vocabulary import FloatArray, IntArray

_FOLDS = 4
_LEAST_REPORTS_OF_CODE = 5
# Probabilities are divided by this power of a group's share before choosing, lest rare groups never win.
_LEAN_TO_RARE = 0.25
_TERMS_SHOWN = 5
_EMPTY_WORDS = ENGLISH_STOP_WORDS - {"no", "not", "through", "over", "off", "fire"}

Causes = Sequence[Collection[str]]


@dataclass(frozen=True, eq=False)
class Scorers:
    by_group: GroupScorer
    by_code: CodeScorer | None

    def scores(self, matrix: Matrix) -> FloatArray:
        return np.hstack([scorer.scores(matrix) for scorer in (self.by_group, self.by_code) if scorer])


@dataclass(frozen=True, eq=False)
class Classifier:
    """``blend`` has a row for each score, each of ``causes`` and a constant, and a column for each group."""

    groups: Sequence[str]
    reports: Sequence[int]
    causes: Sequence[str]
    features: Features
    scorers: Scorers
    blend: FloatArray
    held_out_accuracy: float
    simulated: bool

    def predict(self, narratives: "pd.Series[str]", causes: Causes) -> pd.DataFrame:
        """``cause_group``, ``confidence`` and ``terms``: empty for a report in words that it does not know.

        ``causes`` are those that the lexicon finds in each narrative.
        """
        matrix = self.features.matrix(narratives)
        evidence = _evidence(self.scorers.scores(matrix), causes, self.causes)
        probabilities = softmax(evidence @ self.blend, axis=1)
        chosen = _choose(probabilities, self.reports)
        answers = {
            "cause_group": np.array(self.groups)[chosen],
            "confidence": probabilities[np.arange(len(chosen)), chosen],
            "terms": self._terms(matrix, chosen),
        }
        table = pd.DataFrame(answers, index=narratives.index)
        return table[self.features.can_read(narratives)].reindex(table.index)

    def _terms(self, matrix: Matrix, chosen: IntArray) -> list[str]:
        """The words of each report that add the most to its group's score."""
        words = self.features.terms[0]
        telling = np.array([_is_telling(word) for word in words])
        pushes = matrix[:, : len(words)].tocoo()
        amounts = pushes.data * self.scorers.by_group.weights[chosen[pushes.row], pushes.col]
        table = pd.DataFrame({"row": pushes.row, "word": pushes.col, "amount": amounts * telling[pushes.col]})
        best = table[table["amount"] > 0].sort_values("amount", ascending=False, kind="stable")
        shown = best.groupby("row").head(_TERMS_SHOWN).groupby("row")["word"].agg(list)
        return [";".join(fold(words[word]) for word in shown.get(row, ())) for row in range(len(chosen))]


def train(incidents: pd.DataFrame, causes: Causes, lexicon: Lexicon) -> Classifier:
    """Learn from ``coded_reports``, given the causes that the lexicon finds in each."""
    labels, groups = pd.factorize(incidents["cause_group"].astype("str"), sort=True)
    if len(groups) < 2:
        raise InputError(
            f"a classifier needs reports of two cause groups or more, and these have {len(groups)}",
            "Fill the cause_group column with human, track, equipment, signal or other",
        )
    narratives = list(map(_without_code, incidents["narrative"], incidents["cause_code"].fillna("")))
    features = Features.learn(narratives)
    if not features.terms[0]:
        raise InputError("these narratives have no words to learn from", "Check the narrative column")
    matrix, names, reports = features.matrix(narratives), list(lexicon.causes), np.bincount(labels).tolist()
    scorers, held_out = _learn_scorers(matrix, labels, _codes(labels, incidents["cause_code"]))
    evidence = _evidence(held_out, causes, names)
    first_guess = _first_guess(list(groups), held_out.shape[1], lexicon)
    blend, accuracy = _fit_blend(evidence, labels, first_guess), _accuracy(evidence, labels, first_guess)
    simulated = bool(incidents["simulated"].any())
    return Classifier(list(groups), reports, names, features, scorers, blend, accuracy, simulated)


def _without_code(narrative: str, code: str) -> str:
    """An operator's own code in a narrative would be learned in place of the words."""
    is_code = len(code) > 2 and any(map(str.isdigit, code))
    return re.sub(re.escape(code), " ", narrative, flags=re.IGNORECASE) if is_code else narrative


def _codes(labels: IntArray, codes: "pd.Series[str]") -> IntArray:
    """Number each common code within its group. A group's rare and missing codes share one number."""
    table = pd.DataFrame({"group": labels, "code": codes.fillna("").to_numpy()})
    reports = table.groupby(["group", "code"])["code"].transform("size")
    table["code"] = table["code"].where(reports >= _LEAST_REPORTS_OF_CODE, "")
    return np.asarray(table.groupby(["group", "code"]).ngroup(), dtype=np.int64)


def _learn_scorers(matrix: Matrix, labels: IntArray, codes: IntArray) -> tuple[Scorers, FloatArray]:
    """The scorers, and each report's scores from scorers that were learned without it."""
    count, group_of_code = labels.max() + 1, labels[np.unique(codes, return_index=True)[1]]

    def learn(rows: IntArray) -> Scorers:
        part, has_codes = matrix[rows], len(group_of_code) > count
        by_code = CodeScorer.learn(part, codes[rows], group_of_code) if has_codes else None
        return Scorers(GroupScorer.learn(part, labels[rows], int(count)), by_code)

    folds = _folds(labels)
    held_out = np.vstack([learn(rest).scores(matrix[held]) for rest, held in folds])
    return learn(np.arange(len(labels))), held_out[np.argsort(np.concatenate([held for _, held in folds]))]


def _folds(labels: IntArray) -> list[tuple[IntArray, IntArray]]:
    """Rows to learn from and to hold out. Dealing each group out like cards works for any size of group."""
    order = np.lexsort((np.random.default_rng(0).random(len(labels)), labels))
    folds = [order[start::_FOLDS] for start in range(min(_FOLDS, len(order)))]
    return [(np.setdiff1d(order, held), held) for held in folds]


def _evidence(scores: FloatArray, found: Causes, names: Sequence[str]) -> FloatArray:
    present = np.array([[name in own for name in names] for own in found])
    return np.column_stack([scores, present, np.ones(len(scores))])


def _first_guess(groups: list[str], score_count: int, lexicon: Lexicon) -> FloatArray:
    """Trust the scorers, and take each direct cause as a vote for its own group."""
    scorers = score_count // len(groups)
    votes = [[cause.group == group for group in groups] for cause in lexicon.causes.values()]
    return np.vstack([*[np.eye(len(groups)) * 3 / scorers] * scorers, votes, np.zeros(len(groups))])


def _fit_blend(evidence: FloatArray, labels: IntArray, first_guess: FloatArray) -> FloatArray:
    """Logistic regression, shrunk towards ``first_guess``.

    scikit-learn's shrinks towards 0, and on a few dozen reports it would learn to ignore the scorers.
    """
    # A group's only report was scored by scorers that had never heard of its group.
    has_peer = np.bincount(labels)[labels] > 1
    evidence, truth = evidence[has_peer], np.eye(first_guess.shape[1])[labels[has_peer]]

    def loss(flat: FloatArray) -> tuple[float, FloatArray]:
        shift = flat.reshape(first_guess.shape)
        logs = log_softmax(evidence @ (first_guess + shift), axis=1)
        gradient = evidence.T @ (np.exp(logs) - truth) + shift
        return float(flat @ flat / 2 - (truth * logs).sum()), gradient.ravel()

    best = minimize(loss, np.zeros(first_guess.size), jac=True, method="L-BFGS-B")
    return first_guess + best.x.reshape(first_guess.shape)


def _accuracy(evidence: FloatArray, labels: IntArray, first_guess: FloatArray) -> float:
    """The share of right answers, with each report held out of the blend as well."""
    right, reports = 0, np.bincount(labels).tolist()
    for rest, held in _folds(labels):
        probabilities = softmax(
            evidence[held] @ _fit_blend(evidence[rest], labels[rest], first_guess), axis=1
        )
        right += int(np.sum(_choose(probabilities, reports) == labels[held]))
    return right / len(labels)


def _choose(probabilities: FloatArray, reports: Sequence[int]) -> IntArray:
    return np.asarray(np.argmax(probabilities / np.power(reports, _LEAN_TO_RARE), axis=1))


def _is_telling(term: str) -> bool:
    """A number, a lone Chinese character or a word like "the" would tell a reader nothing."""
    return len(term) > 1 and "0" not in term and _EMPTY_WORDS.isdisjoint(term.split())

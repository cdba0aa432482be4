"""A classifier of the cause group, learned from an operator's coded reports. It reads only the narrative.

Two scorers and the lexicon's causes give evidence, and a multinomial logistic regression weighs it. That is
fitted to scores of reports which the scorers had not seen, so its probabilities are calibrated.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import softmax

from toras.core.errors import InputError
from toras.core.vocabulary import FloatArray, IntArray
from toras.incidents.classifier.blend import (
    Causes,
    choose,
    evidence_of,
    fit_blend,
    folds_of,
    held_out_probabilities,
)
from toras.incidents.classifier.features import Features, Matrix
from toras.incidents.classifier.scorers import CodeScorer, GroupScorer
from toras.incidents.lexicon.lexicon import Lexicon

_LEAST_REPORTS_OF_CODE = 5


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
        probabilities = self.probabilities(matrix, causes)
        chosen = choose(probabilities, self.reports)
        answers = {
            "cause_group": np.array(self.groups)[chosen],
            "confidence": probabilities[np.arange(len(chosen)), chosen],
            "terms": self.scorers.by_group.terms(self.features, narratives, matrix, chosen),
        }
        table = pd.DataFrame(answers, index=narratives.index)
        return table[self.features.can_read(narratives)].reindex(table.index)

    def probabilities(self, matrix: Matrix, causes: Causes) -> FloatArray:
        evidence = evidence_of(self.scorers.scores(matrix), causes, self.causes)
        return np.asarray(softmax(evidence @ self.blend, axis=1))


def train(incidents: pd.DataFrame, causes: Causes, lexicon: Lexicon) -> tuple[Classifier, FloatArray]:
    """Learn from coded reports, given the causes that the lexicon finds in each.

    Each report's probabilities come too, from a classifier that was learned without it.
    """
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
    evidence = evidence_of(held_out, causes, names)
    first_guess = _first_guess(list(groups), held_out.shape[1], lexicon)
    blend, unseen = (
        fit_blend(evidence, labels, first_guess),
        held_out_probabilities(evidence, labels, first_guess),
    )
    accuracy = float(np.mean(choose(unseen, reports) == labels))
    simulated = bool(incidents["simulated"].any())
    return Classifier(list(groups), reports, names, features, scorers, blend, accuracy, simulated), unseen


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

    folds = folds_of(labels)
    held_out = np.vstack([learn(rest).scores(matrix[held]) for rest, held in folds])
    return learn(np.arange(len(labels))), held_out[np.argsort(np.concatenate([held for _, held in folds]))]


def _first_guess(groups: list[str], score_count: int, lexicon: Lexicon) -> FloatArray:
    """Trust the scorers, and take each direct cause as a vote for its own group."""
    scorers = score_count // len(groups)
    votes = [[cause.group == group for group in groups] for cause in lexicon.causes.values()]
    return np.vstack([*[np.eye(len(groups)) * 3 / scorers] * scorers, votes, np.zeros(len(groups))])

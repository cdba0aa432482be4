"""The English model that comes with TORAS: the cause group, and causes with their supporting sentence.

``pipelines/train_shipped_classifier.py`` learns it from accidents that US railroads reported to the Federal
Railroad Administration. Its terms are hashed, so it holds no words of those reports.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, softmax

from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.incidents.classifier.blend import Causes, choose, evidence_of
from toras.incidents.classifier.features import Features, Matrix
from toras.incidents.classifier.scorers import GroupScorer
from toras.incidents.text import sentences
from toras.io.files import replacing

SHIPPED_FILE = Path(__file__).with_name("shipped.npz")
GROUPS = ("equipment", "human", "other", "signal", "track")
# The FRA's own narratives lie above 0.3, and English on other subjects near 0.1.
LEAST_FAMILIARITY = 0.25
_IN_HEADER = ("credit", "reports", "lexicon_causes", "causes", "unsafe_acts")


class LearnedCause(NamedTuple):
    name: str
    confidence: float
    sentence: str


@dataclass(frozen=True, eq=False)
class ShippedModel:
    """``by_cause`` has a row of weights for each of ``causes``, and gives log-odds with ``cause_intercepts``.

    ``blend`` weighs the groups' scores, the causes' log-odds and the ``lexicon_causes`` that were found.
    """

    simulated: ClassVar[bool] = False

    credit: str
    reports: Sequence[int]
    lexicon_causes: Sequence[str]
    causes: Sequence[str]
    unsafe_acts: Sequence[str]
    features: Features
    by_group: GroupScorer
    by_cause: Matrix
    cause_intercepts: FloatArray
    blend: FloatArray

    def predict(self, narratives: "pd.Series[str]", causes: Causes) -> pd.DataFrame:
        """``cause_group``, ``confidence``, ``terms`` and ``learned``: empty for an unfamiliar text.

        ``causes`` are those that the lexicon finds in each narrative, and ``learned`` those that it missed.
        """
        matrix = self.features.matrix(narratives)
        probabilities = self.probabilities(matrix, causes)
        chosen = choose(probabilities, self.reports)
        answers = {
            "cause_group": np.array(GROUPS)[chosen],
            "confidence": probabilities[np.arange(len(chosen)), chosen],
            "terms": self.by_group.terms(self.features, narratives, matrix, chosen),
            "learned": self.learned_causes(narratives, matrix, causes, chosen),
        }
        table = pd.DataFrame(answers, index=narratives.index)
        return table[self.is_familiar(narratives)].reindex(table.index)

    def is_familiar(self, narratives: "pd.Series[str]") -> BoolArray:
        return self.features.familiarity(narratives) >= LEAST_FAMILIARITY

    def probabilities(self, matrix: Matrix, causes: Causes) -> FloatArray:
        scores = np.hstack([self.by_group.scores(matrix), expit(self._log_odds(matrix))])
        return np.asarray(softmax(evidence_of(scores, causes, self.lexicon_causes) @ self.blend, axis=1))

    def learned_causes(
        self, narratives: "pd.Series[str]", matrix: Matrix, found: Causes, groups: IntArray
    ) -> list[list[LearnedCause]]:
        """The causes that are likelier than not. A human failure with no act gets its likeliest one."""
        chances, is_act = expit(self._log_odds(matrix)), np.isin(self.causes, self.unsafe_acts)
        is_found = np.array([[name in own for name in self.causes] for own in found])
        is_named = chances >= 0.5
        has_act = ((is_named | is_found) & is_act).any(axis=1)
        lacking = np.flatnonzero((groups == GROUPS.index("human")) & ~has_act)
        is_named[lacking, np.argmax(chances * is_act, axis=1)[lacking]] = True
        is_new = is_named & ~is_found
        quotes = [sentences(text) if new.any() else [] for text, new in zip(narratives, is_new, strict=True)]
        support = self._log_odds(self.features.matrix(quote for own in quotes for quote in own))
        by_report = np.split(support, np.cumsum([len(own) for own in quotes]))
        return [
            [
                LearnedCause(self.causes[cause], chances[row, cause], own[by_report[row][:, cause].argmax()])
                for cause in np.flatnonzero(is_new[row]).tolist()
                if own
            ]
            for row, own in enumerate(quotes)
        ]

    def _log_odds(self, matrix: Matrix) -> FloatArray:
        return np.asarray((matrix @ self.by_cause.T).toarray() + self.cause_intercepts)


@cache
def shipped_model(path: Path = SHIPPED_FILE) -> ShippedModel:
    with np.load(path, allow_pickle=False) as file:
        arrays = {name: file[name] for name in file}
    header = json.loads(arrays.pop("header").tobytes())
    wide = {name: array.astype(float) for name, array in arrays.items() if array.dtype.kind == "f"}
    terms = [np.cumsum(steps).tolist() for steps in np.split(arrays["term_steps"], arrays["block_starts"])]
    shape = (len(header["causes"]), len(wide["idf"]))
    return ShippedModel(
        **header,
        features=Features(terms, wide["idf"], hashed=True),
        by_group=GroupScorer(wide["scales"], wide["weights"], wide["intercepts"]),
        by_cause=Matrix((wide["data"], arrays["indices"], arrays["indptr"]), shape),
        cause_intercepts=wide["cause_intercepts"],
        blend=wide["blend"],
    )


def save_shipped(model: ShippedModel, path: Path) -> None:
    """Weights are kept at half precision, and hashes as the steps between them, to keep the file small."""
    header = {name: getattr(model, name) for name in _IN_HEADER}
    terms = [np.array(own) for own in model.features.terms]
    weights = {"idf": model.features.idf, "data": model.by_cause.data, **vars(model.by_group)}
    arrays: dict[str, Any] = {
        "header": np.frombuffer(json.dumps(header).encode(), np.uint8),
        "term_steps": np.concatenate([np.diff(own, prepend=0) for own in terms]).astype(np.int32),
        "block_starts": np.cumsum([len(own) for own in terms[:-1]]),
        **{name: array.astype(np.float16) for name, array in weights.items()},
        "indices": model.by_cause.indices,
        "indptr": model.by_cause.indptr,
        "cause_intercepts": model.cause_intercepts,
        "blend": model.blend,
    }
    with replacing(path) as temporary, temporary.open("wb") as stream:
        np.savez_compressed(stream, allow_pickle=False, **arrays)

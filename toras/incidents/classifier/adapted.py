"""The shipped model, adapted to a railway's own coded reports.

The railway's own classifier and the shipped model vote. The vote has only seven weights, which start from
the shipped model alone: thirty reports move them a little, and thousands can overrule it.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import log_softmax, softmax

from toras.core.vocabulary import BoolArray, FloatArray, IntArray
from toras.incidents.classifier.blend import Causes, choose, folds_of
from toras.incidents.classifier.classifier import Classifier, train
from toras.incidents.classifier.shipped import GROUPS, ShippedModel
from toras.incidents.lexicon.lexicon import Lexicon

# The weights of the shipped model and of the railway's own, then a constant for each group.
_FIRST_VOTE = np.array([1.0, 0.0, *[0.0] * len(GROUPS)])
_VOTE_SPREAD = np.array([0.2, 0.2, *[0.3] * len(GROUPS)])
# Neither voter may rule a group out.
_LEAST_PROBABILITY = 1e-3
# The share of a rare group, such as signal faults.
_RARE_SHARE = 0.03


@dataclass(frozen=True, eq=False)
class AdaptedClassifier:
    """Where the shipped model cannot read a text, ``own`` answers alone, with ``doubt`` spread evenly."""

    own: Classifier
    shipped: ShippedModel
    vote: FloatArray
    doubt: float
    held_out_accuracy: float

    @property
    def simulated(self) -> bool:
        return self.own.simulated

    def predict(self, narratives: "pd.Series[str]", causes: Causes) -> pd.DataFrame:
        """As the shipped model's ``predict``. A row is empty if neither classifier knows its words."""
        own, shipped = self.own, self.shipped
        own_matrix, shipped_matrix = own.features.matrix(narratives), shipped.features.matrix(narratives)
        is_known, is_familiar = own.features.can_read(narratives), shipped.is_familiar(narratives)
        own_view = own.probabilities(own_matrix, causes)
        opinions = _opinions(shipped.probabilities(shipped_matrix, causes), own_view, own)
        opinions[~is_known, 1] = 0
        alone = _widened((1 - self.doubt) * own_view + self.doubt / len(GROUPS), own)
        probabilities = np.where(is_familiar[:, None], softmax(self.vote @ opinions, axis=1), alone)
        chosen = _chosen(probabilities, own, shipped, is_familiar)
        groups = np.array(GROUPS)[chosen]
        own_number = pd.Index(own.groups).get_indexer(pd.Index(groups))
        # The terms are those of the voter that did more for the group chosen.
        pushes = (opinions - opinions.mean(axis=2, keepdims=True))[np.arange(len(chosen)), :2, chosen]
        by_own = (own_number >= 0) & (~is_familiar | (np.argmax(pushes * self.vote[:2], axis=1) == 1))
        learned = shipped.learned_causes(narratives, shipped_matrix, causes, chosen)
        answers = {
            "cause_group": groups,
            "confidence": probabilities[np.arange(len(chosen)), chosen],
            "terms": np.where(
                by_own,
                own.scorers.by_group.terms(own.features, narratives, own_matrix, own_number),
                shipped.by_group.terms(shipped.features, narratives, shipped_matrix, chosen),
            ),
            "learned": [found if reads else [] for found, reads in zip(learned, is_familiar, strict=True)],
        }
        table = pd.DataFrame(answers, index=narratives.index)
        return table[is_known | is_familiar].reindex(table.index)


def adapt(
    shipped: ShippedModel, incidents: pd.DataFrame, causes: Causes, lexicon: Lexicon
) -> AdaptedClassifier:
    """Learn from coded reports, given the causes that the lexicon finds in each."""
    own, unseen = train(incidents, causes, lexicon)
    narratives, labels = (
        incidents["narrative"],
        pd.Index(GROUPS).get_indexer(pd.Index(incidents["cause_group"])),
    )
    opinions = _opinions(shipped.probabilities(shipped.features.matrix(narratives), causes), unseen, own)
    is_familiar, probabilities = shipped.is_familiar(narratives), _widened(unseen, own)
    for rest, held in folds_of(labels):
        fitted, voted = rest[is_familiar[rest]], held[is_familiar[held]]
        probabilities[voted] = softmax(_fit_vote(opinions[fitted], labels[fitted]) @ opinions[voted], axis=1)
    accuracy = float(np.mean(_chosen(probabilities, own, shipped, is_familiar) == labels))
    vote = _fit_vote(opinions[is_familiar], labels[is_familiar])
    return AdaptedClassifier(own, shipped, vote, _doubt(own, unseen), accuracy)


def _opinions(shipped_view: FloatArray, own_view: FloatArray, own: Classifier) -> FloatArray:
    """What each weight of the vote multiplies, by report, weight and group.

    The railway's classifier gives how far a text moves each group from its share of the railway's reports.
    It counts against a group that those reports lack, the more so the more reports there are.
    """
    shares = np.array(own.reports) / sum(own.reports)
    absent = -np.log1p(sum(own.reports) * _RARE_SHARE)
    shift = _widened(np.log((own_view + _LEAST_PROBABILITY) / shares), own, absent)
    constants = np.broadcast_to(np.eye(len(GROUPS)), (len(shift), len(GROUPS), len(GROUPS)))
    return np.hstack([np.stack([np.log(shipped_view + _LEAST_PROBABILITY), shift], axis=1), constants])


def _widened(values: FloatArray, own: Classifier, absent: float = 0) -> FloatArray:
    """Columns for the railway's groups, as columns for all groups."""
    return (
        pd.DataFrame(values, columns=list(own.groups))
        .reindex(columns=list(GROUPS), fill_value=absent)
        .to_numpy(float, copy=True)
    )


def _chosen(
    probabilities: FloatArray, own: Classifier, shipped: ShippedModel, is_familiar: BoolArray
) -> IntArray:
    own_reports = _widened(np.array([own.reports]), own, 1)[0].tolist()
    return np.where(is_familiar, choose(probabilities, shipped.reports), choose(probabilities, own_reports))


def _fit_vote(opinions: FloatArray, labels: IntArray) -> FloatArray:
    from scipy.optimize import LinearConstraint, minimize  # slow to load, and only learning needs it

    truth, scale = np.eye(len(GROUPS))[labels], np.sqrt(len(labels) + 1)

    def loss(steps: FloatArray) -> tuple[float, FloatArray]:
        logs = log_softmax((_FIRST_VOTE + steps * _VOTE_SPREAD) @ opinions, axis=1)
        gradient = np.einsum("rwg,rg->w", opinions, np.exp(logs) - truth) * _VOTE_SPREAD + steps
        return float(steps @ steps / 2 - (truth * logs).sum()) / scale, gradient / scale

    # The two voters share a weight of at most 1. The shipped model may have learned from these very reports,
    # and would otherwise be trusted beyond what it can do on new ones.
    voters = np.eye(2, len(_FIRST_VOTE)) * _VOTE_SPREAD
    limits = [LinearConstraint(voters, lb=-_FIRST_VOTE[:2]), LinearConstraint(voters.sum(axis=0), ub=0)]
    best = minimize(loss, np.zeros(len(_FIRST_VOTE)), jac=True, method="SLSQP", constraints=limits)
    return np.asarray(_FIRST_VOTE + best.x * _VOTE_SPREAD)


def _doubt(own: Classifier, unseen: FloatArray) -> float:
    """The share of probability to spread over all groups, so that confidence claims no more than was shown.

    What was shown is the held-out accuracy, less its standard error: a few reports can be right by luck.
    """
    count, stated, chance = len(unseen), unseen.max(axis=1).mean(), 1 / len(GROUPS)
    right = (own.held_out_accuracy * count + 1) / (count + 2)
    shown = right - np.sqrt(right * (1 - right) / count)
    return float(np.clip((stated - shown) / (stated - chance + 1e-9), 0, 0.9))

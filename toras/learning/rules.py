"""Which arcs from factors to acts may, and must, be in the network."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

from toras.errors import InputError, suggest
from toras.learning.sample import Parents, Sample
from toras.settings.learning import LearningSettings, parse_arc
from toras.vocabulary import ACTS, HUMAN_FACTORS

Arc = tuple[str, str]
Structure = Mapping[str, Parents]  # each act's parents, in the order of the factors

MOST_PARENTS = 8  # a table of 256 cells
# Every arc doubles a table. An arc for each of twenty factors would mean two tables of 1,024 cells, nearly
# all empty, so beyond this many factors the operator's own have to earn theirs.
MOST_FACTORS_KEPT = 10


@dataclass(frozen=True)
class Rules:
    factors: Parents  # those that can be a parent
    kept: frozenset[str]  # those that have an arc whatever it scores
    allowed: frozenset[Arc]
    required: frozenset[Arc]

    @classmethod
    def of(cls, sample: Sample, settings: LearningSettings) -> "Rules":
        varying = [name for name, shares in sample.shares.items() if shares.known_values > 1]
        acts = [act for act in ACTS if sample.evaluated(act)]
        allowed = frozenset(product(varying, acts)) - _arcs(settings.forbidden_arcs, sample)
        required = _arcs(settings.required_arcs, sample) & allowed
        _check_size(required)
        factors = tuple(name for name in varying if any((name, act) in allowed for act in acts))
        kept = {name for name in factors if name in HUMAN_FACTORS or len(factors) <= MOST_FACTORS_KEPT}
        return cls(factors, frozenset(kept), allowed, required)

    def ordered(self, factors: set[str]) -> Parents:
        return tuple(name for name in self.factors if name in factors)

    def permits(self, act: str, parents: Parents) -> bool:
        return (
            len(parents) <= MOST_PARENTS
            and all((name, act) in self.allowed for name in parents)
            and all(name in parents for name, child in self.required if child == act)
        )


def _arcs(texts: tuple[str, ...], sample: Sample) -> frozenset[Arc]:
    arcs = [parse_arc(text) for text in texts]
    for factor, act in arcs:
        if factor not in sample.shares:
            raise InputError(
                f"the arc {factor} -> {act} starts at no factor of human failure",
                f"{suggest(factor, sample.shares)}Use one of {', '.join(sample.shares)}, "
                f"or declare [factors.{factor}]",
                "settings",
                "[learning]",
            )
    return frozenset(arcs)


def _check_size(required: frozenset[Arc]) -> None:
    for act in ACTS:
        if (count := sum(child == act for _, child in required)) > MOST_PARENTS:
            raise InputError(
                f"{count} arcs into {act} are required, and an act can have {MOST_PARENTS} parents",
                "Require fewer",
                "settings",
                "learning.required_arcs",
            )

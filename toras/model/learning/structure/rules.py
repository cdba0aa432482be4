"""Which arcs from factors to acts may, and must, be in the network."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product

from toras.core.errors import InputError, suggest
from toras.core.factors import HUMAN_FACTORS, OPTIONAL_FACTORS
from toras.model.learning.sample import Parents, Sample
from toras.model.network import PUBLISHED_ACTS
from toras.settings import Settings
from toras.settings.learning import parse_arc

Arc = tuple[str, str]
Structure = Mapping[str, Parents]  # each act's parents, in the order of the factors

MOST_PARENTS = 8  # a table of 256 cells
# Every arc doubles a table. An arc for each of twenty factors would mean two tables of 1,024 cells, nearly
# all empty, so beyond this many factors the operator's own have to earn theirs, as optional ones do.
MOST_FACTORS_KEPT = 10


@dataclass(frozen=True)
class Rules:
    acts: tuple[str, ...]
    factors: Parents  # those that can be a parent
    kept: frozenset[str]  # those that have an arc whatever it scores
    allowed: frozenset[Arc]
    required: frozenset[Arc]

    @classmethod
    def of(cls, sample: Sample, settings: Settings) -> "Rules":
        varying = [name for name, shares in sample.shares.items() if shares.known_values > 1]
        learning, possible = settings.learning, human_factors(settings)
        allowed = frozenset(product(varying, sample.acts)) - _arcs(learning.forbidden_arcs, possible)
        required = _arcs(learning.required_arcs, possible) & allowed
        _check_size(required, sample.acts)
        factors = tuple(name for name in varying if any((name, act) in allowed for act in sample.acts))
        kept = [name for name in factors if name in HUMAN_FACTORS or name in settings.factors]
        if len(kept) > MOST_FACTORS_KEPT:
            kept = [name for name in kept if name in HUMAN_FACTORS]
        # The rule of Chen (2024) spreads six factors over two acts. One act would get 64 cells, mostly noise.
        if not set(PUBLISHED_ACTS) <= set(sample.acts):
            kept = []
        return cls(sample.acts, factors, frozenset(kept), allowed, required)

    def required_of(self, act: str) -> Parents:
        return self.ordered({name for name, child in self.required if child == act})

    def completed(self, structure: Structure, merit: Callable[[Arc, Parents], float]) -> Structure:
        """``structure`` with an arc for each kept factor that has none, where it has most ``merit``.

        That is given the arc, and the parents that its act would then have.
        """
        for name in self.ordered(set(self.kept.difference(*structure.values()))):
            grown = {act: self.ordered({*parents, name}) for act, parents in structure.items()}
            merits = {act: merit((name, act), new) for act, new in grown.items() if self.permits(act, new)}
            if merits:
                act = max(merits, key=merits.__getitem__)
                structure = {**structure, act: grown[act]}
        return structure

    def ordered(self, factors: set[str]) -> Parents:
        return tuple(name for name in self.factors if name in factors)

    def permits(self, act: str, parents: Parents) -> bool:
        return (
            len(parents) <= MOST_PARENTS
            and all((name, act) in self.allowed for name in parents)
            and all(name in parents for name, child in self.required if child == act)
        )


def human_factors(settings: Settings) -> Parents:
    """The possible parents of an act."""
    optional = (name for name in OPTIONAL_FACTORS if settings.all_factors[name].event == "human_failure")
    return tuple(dict.fromkeys((*HUMAN_FACTORS, *optional, *sorted(settings.factors))))


def _arcs(texts: tuple[str, ...], factors: Parents) -> frozenset[Arc]:
    arcs = [parse_arc(text) for text in texts]
    for factor, act in arcs:
        if factor not in factors:
            raise InputError(
                f"the arc {factor} -> {act} starts at no factor of human failure",
                f"{suggest(factor, factors)}Use one of {', '.join(factors)}, or declare [factors.{factor}]",
                "settings",
                "[learning]",
            )
    return frozenset(arcs)


def _check_size(required: frozenset[Arc], acts: tuple[str, ...]) -> None:
    for act in acts:
        if (count := sum(child == act for _, child in required)) > MOST_PARENTS:
            raise InputError(
                f"{count} arcs into {act} are required, and an act can have {MOST_PARENTS} parents",
                "Require fewer",
                "settings",
                "learning.required_arcs",
            )

"""Does the network behave as a risk model should? The checks follow Chen (2024).

Every check gives rows of ``check, node, factor, given, before, after, holds``.
"""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from toras.core.events import ATP_BRAKE
from toras.core.vocabulary import BoolArray, FloatArray
from toras.model.extremes import at_corners
from toras.model.inference import brake_probability, probabilities, spread_over
from toras.model.network import Model, describe_states

BASELINE_SHARE = 0.5
COLUMNS = ["check", "node", "factor", "given", "before", "after", "holds"]
_CASES_A_FACTOR = 32  # all of them with six factors; with twenty there could be half a million
_ROUNDING = 1e-12
_AT_BASELINE = f"others={BASELINE_SHARE}"

_Row = tuple[str, str, str, str, float, float, bool | None]


def check_model(model: Model) -> pd.DataFrame:
    """The two axioms, the cells where a hazard lowers a probability, the sweeps and the diagnosis."""
    rows = [*_axiom_1(model), *_axiom_2(model), *_reversals(model), *_sweeps(model), *_diagnosis(model)]
    return pd.DataFrame(rows, columns=COLUMNS).astype({"holds": "Int8"})


def verdicts(checks: pd.DataFrame) -> list[str]:
    """What the rows of :func:`check_model` come to, in words."""
    failures = checks.loc[checks["holds"].eq(0).fillna(False), "check"].value_counts()
    claims = {
        "axiom_1": f"Axiom 1 (raising a factor raises the risk, with the others at {BASELINE_SHARE})",
        "axiom_2": "Axiom 2 (a set of factors raises the risk more than any of its subsets)",
        "reversal": "Monotonicity (no hazard should lower a probability anywhere in a table)",
    }
    return [
        f"{claim} does not hold. Cases listed as {check}: {failures[check]}."
        if check in failures
        else f"{claim} holds."
        for check, claim in claims.items()
    ]


def _swept(model: Model, factor: str) -> dict[str, FloatArray]:
    """Each node's probability at a share of 0, the baseline and 1. It is a straight line between them."""
    shares = dict.fromkeys(model.factors, np.full(3, BASELINE_SHARE))
    return probabilities(model, shares | {factor: np.array([0, BASELINE_SHARE, 1])})


def _axiom_1(model: Model) -> Iterator[_Row]:
    for factor in model.factors:
        safe, _, unsafe = _swept(model, factor)[ATP_BRAKE]
        yield "axiom_1", ATP_BRAKE, factor, _AT_BASELINE, safe, unsafe, bool(_rises(safe, unsafe))


def _axiom_2(model: Model) -> Iterator[_Row]:
    """Add one factor to every set of raised factors: the failures, or the narrowest case if there is none."""
    count = len(model.factors)
    raised = at_corners(_brake_by_state(model), [np.array(BASELINE_SHARE)] * count, [np.ones(())] * count)
    for axis, factor in enumerate(model.factors):
        others = [name for name in model.factors if name != factor]
        before, after = (np.take(raised, state, axis).ravel() for state in (0, 1))
        holds = _rises(before, after)
        for case in np.argsort(after - before, kind="stable")[: np.clip((~holds).sum(), 1, _CASES_A_FACTOR)]:
            already = {name: 1 for name, state in _states(others, case).items() if state}
            given = ";".join(filter(None, [describe_states(already), _AT_BASELINE]))
            yield "axiom_2", ATP_BRAKE, factor, given, before[case], after[case], bool(holds[case])


def _reversals(model: Model) -> Iterator[_Row]:
    for table in model.tables:
        for axis, parent in enumerate(table.parents):
            others = [name for name in table.parents if name != parent]
            before, after = (np.take(table.probability, state, axis).ravel() for state in (0, 1))
            for case in np.flatnonzero(_rises(after, before)):
                given = describe_states(_states(others, case))
                yield "reversal", table.node, parent, given, before[case], after[case], False


def _sweeps(model: Model) -> Iterator[_Row]:
    for factor in model.factors:
        for node, (safe, _, unsafe) in _swept(model, factor).items():
            yield "sweep", node, factor, _AT_BASELINE, safe, unsafe, None
    ends = probabilities(model, dict.fromkeys(model.factors or ["any"], np.array([0.0, 1.0])))
    for node, (safe, unsafe) in ends.items():
        yield "sweep", node, "all", "", safe, unsafe, None


def _diagnosis(model: Model) -> Iterator[_Row]:
    """P(factor unsafe), before and after learning that the ATP braked, by Bayes' rule."""
    for factor in model.factors:
        _, overall, unsafe = _swept(model, factor)[ATP_BRAKE]
        posterior = BASELINE_SHARE * unsafe / overall if overall else np.nan
        yield "diagnosis", factor, factor, f"{ATP_BRAKE}=1", BASELINE_SHARE, posterior, None


def _brake_by_state(model: Model) -> FloatArray:
    """P(ATP brake) with one axis a factor."""
    acts = [spread_over(act, model.factors) for act in model.act_tables]
    return brake_probability(model.atp_brake.probability, acts)


def _rises(before: FloatArray, after: FloatArray) -> BoolArray:
    return after > before * (1 + _ROUNDING)


def _states(factors: Sequence[str], cell: int | np.intp) -> dict[str, int]:
    return dict(zip(factors, map(int, np.unravel_index(cell, (2,) * len(factors))), strict=True))

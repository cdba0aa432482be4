"""How often each arc is found again in bootstrap samples (Friedman, Goldszmidt and Wyner 1999)."""

from collections import Counter
from collections.abc import Iterator
from typing import Literal

import numpy as np
import pandas as pd

from toras.core.vocabulary import FloatArray, IntArray
from toras.model.learning.counts import PASSAGES, distinct_rows
from toras.model.learning.sample import Sample
from toras.model.learning.structure.regroup import improve
from toras.model.learning.structure.rules import Arc, Rules, Structure
from toras.model.learning.structure.score import Bic


def resampled_unit(counts: pd.DataFrame) -> Literal["runs", "days", "passages"]:
    """What is drawn whole. A run's passages share a driver, so they are not independent of each other."""
    runs, days = (name in counts and counts[name].nunique() > 1 for name in ("run_id", "date"))
    return "runs" if runs else "days" if days else "passages"


def resamples(counts: pd.DataFrame, pattern: IntArray, samples: int) -> Iterator[FloatArray]:
    """The passages of each pattern in each sample, where row i of ``counts`` has ``pattern[i]``."""
    random = np.random.default_rng(0)
    passages = counts[PASSAGES].to_numpy(float)
    if resampled_unit(counts) == "passages":
        share = np.bincount(pattern, passages) / passages.sum()
        for _ in range(samples):
            yield random.multinomial(int(passages.sum()), share).astype(float)
        return
    # With the date, because recorders use a run's name again every day.
    unit, members = distinct_rows(counts, ("date", "run_id"))
    for _ in range(samples):
        drawn = np.bincount(random.integers(len(members), size=len(members)), minlength=len(members))
        yield np.bincount(pattern, passages * drawn[unit]).astype(float)


def arc_strengths(
    sample: Sample, weights: Iterator[FloatArray], structure: Structure, rules: Rules
) -> dict[Arc, float]:
    """For each allowed arc, the share of the samples in which the search keeps it on its own merit."""
    found: Counter[Arc] = Counter()
    samples = 0
    # Among many factors, only those in the network move in pairs, or each sample would take seconds.
    paired = rules.ordered({name for parents in structure.values() for name in parents})
    for passages in weights:
        bic = Bic(sample.reweighted(passages))
        again = improve(structure, bic, rules, paired)
        arcs = ((name, act) for act, parents in again.items() for name in parents)
        found.update((name, act) for name, act in arcs if bic.gain(act, again[act], name) > 0)
        samples += 1
    return {arc: found[arc] / samples for arc in rules.allowed} if samples else {}

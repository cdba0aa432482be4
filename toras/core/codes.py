"""Matching identifiers between tables that were saved by different programs."""

from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from toras.core.vocabulary import IntArray


def as_known(codes: pd.Series, known: Iterable[str]) -> pd.Series:
    """Respell each code as the known one from which a spreadsheet dropped, or to which it added, zeros.

    A code that is known as it stands, or that could be either of two known ones, stays as it is.
    """
    texts, exact = codes.astype("str"), set(pd.Index(list(known), dtype="str").dropna().unique().tolist())
    spellings = Counter(name.lstrip("0") for name in exact)
    by_bare = {bare: name for name in exact if spellings[bare := name.lstrip("0")] == 1}
    strange = set(texts.dropna().unique().tolist()) - exact
    respelled = {code: by_bare[bare] for code in strange if (bare := code.lstrip("0")) in by_bare}
    return texts.map(respelled).astype("str").fillna(texts) if respelled else texts


def positions(codes: pd.Series, known: pd.Series) -> IntArray:
    """Where each code stands among the ``known`` ones, which are unique, or -1."""
    return np.asarray(pd.Index(known).get_indexer(pd.Index(as_known(codes, known))), dtype=np.int64)

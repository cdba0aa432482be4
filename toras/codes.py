"""Matching identifiers between tables that were saved by different programs."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from toras.vocabulary import IntArray


def as_known(codes: pd.Series, known: Iterable[str]) -> pd.Series:
    """Respell each code as the known one from which a spreadsheet dropped, or to which it added, zeros.

    A code that is known as it stands, or that could be either of two known ones, stays as it is.
    """
    exact = pd.Index(list(known), dtype="str").dropna().unique()
    bare = pd.Series(exact, index=exact.str.lstrip("0"))
    bare = bare[~bare.index.duplicated(keep=False)]
    row, spellings = pd.factorize(codes.astype("str"), use_na_sentinel=False)
    own = pd.Series(spellings)
    respelled = own.where(own.isin(exact), own.str.lstrip("0").map(bare).astype("str").fillna(own))
    return respelled.astype("str").iloc[row].set_axis(codes.index)


def positions(codes: pd.Series, known: pd.Series) -> IntArray:
    """Where each code stands among the ``known`` ones, which are unique, or -1."""
    return np.asarray(pd.Index(known).get_indexer(pd.Index(as_known(codes, known))), dtype=np.int64)

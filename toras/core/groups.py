"""Rows that are alike."""

from collections.abc import Iterable, Mapping

import numpy as np
import pandas as pd

from toras.core.vocabulary import FloatArray, IntArray


def group_numbers(table: pd.DataFrame, keys: Iterable[str]) -> IntArray:
    """Number the rows' groups from 0 in order of first appearance, by those of ``keys`` that are there."""
    numbers = np.zeros(len(table), dtype=np.int64)
    for key in (key for key in keys if key in table):
        codes, values = pd.factorize(table[key], use_na_sentinel=False)
        numbers = pd.factorize(numbers * len(values) + codes)[0]
    return numbers


def distinct_rows(columns: Mapping[str, FloatArray]) -> tuple[dict[str, FloatArray], IntArray]:
    """Each different row once, and every row's number among them."""
    number = group_numbers(pd.DataFrame(columns, copy=False), columns)
    first = np.unique(number, return_index=True)[1]
    return {name: column[first] for name, column in columns.items()}, number

"""One line of `toras status`, and how long lists are shortened."""

from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

MOST_NAMES = 12


class Finding(NamedTuple):
    topic: str
    subject: str
    detail: str
    problem: bool = False


def as_table(findings: Iterable[Finding]) -> pd.DataFrame:
    return pd.DataFrame(list(findings), columns=Finding._fields).astype({"problem": "Int8"})


def latest(rows: pd.DataFrame, everything: bool, most: int = MOST_NAMES) -> pd.DataFrame:
    return rows if everything else rows.tail(most)


def listed(names: list[str], everything: bool) -> str:
    hidden = 0 if everything else max(len(names) - MOST_NAMES, 0)
    return ", ".join(names[: len(names) - hidden]) + (f" and {hidden:,} more" if hidden else "")

"""What a reader returns, and the draft in which it collects notes and faults on the way."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from toras.errors import InputError
from toras.vocabulary import BoolArray, IntArray


def _rejects(reasons: dict[int, str] | None = None) -> pd.DataFrame:
    rows = sorted(reasons or {})
    texts = [reasons[row] for row in rows] if reasons else []
    return pd.DataFrame({"row": np.array(rows, dtype=np.int64), "reason": pd.array(texts, dtype="str")})


@dataclass(frozen=True, eq=False)
class Reading:
    """A canonical table, what was assumed or repaired, and the rows that were set aside.

    The table's index is the row in the file as a spreadsheet shows it.
    """

    table: pd.DataFrame
    notes: tuple[str, ...] = ()
    rejects: pd.DataFrame = field(default_factory=_rejects)


@dataclass(frozen=True, eq=False)
class Fault:
    """Rows that cannot be used for one reason. ``cause`` may be a function of the row's number.

    A fault that only ``follows`` from another is never the one to raise.
    """

    rows: IntArray
    cause: str | Callable[[int], str]
    remedy: str
    follows: bool = False

    def cause_at(self, row: int) -> str:
        return self.cause if isinstance(self.cause, str) else self.cause(row)


@dataclass(eq=False)
class Draft:
    """A table that is still being checked.

    ``headers`` are the file's own names for its columns, and ``lacks_date`` marks a file that covers one day
    and does not say which. ``timezone`` is the zone of its clock times, if the file states one.
    """

    table: pd.DataFrame
    path: Path
    notes: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    headers: Mapping[str, str] = field(default_factory=dict)
    lacks_date: bool = False
    timezone: str | None = None

    def refuse(self, where: ArrayLike, cause: str | Callable[[int], str], remedy: str) -> None:
        """Record a fault in the rows that the mask ``where`` selects."""
        mask = np.asarray(where, dtype=bool)
        if mask.any():
            self.faults.append(Fault(self.table.index[mask].to_numpy(), cause, remedy))

    def follow(self, where: BoolArray, cause: str | Callable[[int], str], remedy: str) -> None:
        """Take further rows out with the faulty ones."""
        if where.any():
            self.faults.append(Fault(self.table.index[where].to_numpy(), cause, remedy, follows=True))

    def keep(self, where: ArrayLike) -> None:
        """Drop the other rows, and forget their faults."""
        self.table = self.table[np.asarray(where, dtype=bool)]
        faults = (
            replace(fault, rows=fault.rows[np.isin(fault.rows, self.table.index)]) for fault in self.faults
        )
        self.faults = [fault for fault in faults if len(fault.rows)]

    def faulty(self) -> BoolArray:
        if not self.faults:
            return np.zeros(len(self.table), dtype=bool)
        return self.table.index.isin(np.concatenate([fault.rows for fault in self.faults]))

    def errors(self) -> Iterator[InputError]:
        """Every fault of every row, from the top."""
        found = [(row, fault) for fault in self.faults for row in fault.rows.tolist()]
        return (self._error(fault, row) for row, fault in sorted(found, key=lambda pair: pair[0]))

    def finish(self, *, set_aside: bool = False) -> Reading:
        """Raise the first fault, or set faulty rows aside. A file with no good row always raises."""
        if not self.faults:
            return Reading(self.table, tuple(dict.fromkeys(self.notes)))
        good = self.table[~self.faulty()]
        if not set_aside or good.empty:
            first = min(self.faults, key=lambda fault: (fault.follows, fault.rows.min()))
            raise self._error(first, int(first.rows.min()), others=len(np.unique(first.rows)) - 1)
        reasons = {
            row: f"{fault.cause_at(row)}. {fault.remedy}."
            for fault in reversed(self.faults)  # so that a row's first fault stands
            for row in fault.rows.tolist()
        }
        return Reading(good, tuple(dict.fromkeys(self.notes)), _rejects(reasons))

    def _error(self, fault: Fault, row: int, others: int = 0) -> InputError:
        place = f"row {row}" + (f" (and {others:,} more)" if others else "")
        return InputError(fault.cause_at(row), fault.remedy, self.path, place)

"""What a reader returns, and the parsed table in which it collects notes and faults on the way."""

import datetime as dt
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from toras.core.errors import InputError, counted
from toras.core.vocabulary import BoolArray, IntArray


def _rejects(reasons: dict[int, str] | None = None) -> pd.DataFrame:
    rows = sorted(reasons or {})
    texts = [reasons[row] for row in rows] if reasons else []
    return pd.DataFrame({"row": np.array(rows, dtype=np.int64), "reason": pd.array(texts, dtype="str")})


class Coverage(NamedTuple):
    """The dates for which a file lists every train of its ``publisher``: one that it lacks does not run."""

    first: dt.date
    last: dt.date
    publisher: str = ""


@dataclass(frozen=True, eq=False)
class Reading:
    """A canonical table, what was assumed or repaired, and the rows that were set aside.

    The table's index is the row in the file as a spreadsheet shows it.
    """

    table: pd.DataFrame
    notes: tuple[str, ...] = ()
    rejects: pd.DataFrame = field(default_factory=_rejects)
    covers: Coverage | None = None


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
class ParsedTable:
    """A table that is still being checked.

    ``headers`` are the file's own names for its columns, and ``lacks_date`` marks a file that covers one day
    and does not say which. ``timezone`` is the zone of its clock times, if the file states one.

    A file that is read in parts carries its ``notation`` from one to the next: the reading settings that
    its cells proved. ``needs_all_rows`` marks a part that might read otherwise beside the rest of its file.
    """

    table: pd.DataFrame
    path: Path
    notes: list[str] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    headers: Mapping[str, str] = field(default_factory=dict)
    lacks_date: bool = False
    timezone: str | None = None
    units: Mapping[str, str | None] = field(default_factory=dict)  # as the file states them
    covers: Coverage | None = None
    notation: Mapping[str, str] = field(default_factory=dict)
    needs_all_rows: bool = False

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

    def blank_zero_places(self) -> None:
        """Databases write 0,0 for no place. Make it unknown, and say so."""
        table, place = self.table, ["latitude", "longitude"]
        if set(place) <= set(table.columns) and (zero := table[place].eq(0).all(axis=1)).any():
            table[place] = table[place].mask(zero, axis=0)
            first = table.index[zero][0]
            self.notes.append(f"Took 0,0 as no place in {counted(zero.sum(), 'row')}, first in row {first}.")

    def faulty(self) -> BoolArray:
        if not self.faults:
            return np.zeros(len(self.table), dtype=bool)
        return self.table.index.isin(np.concatenate([fault.rows for fault in self.faults]))

    def errors(self) -> Iterator[InputError]:
        """Every fault of every row, from the top."""
        found = [(row, fault) for fault in self.faults for row in fault.rows.tolist()]
        return (self._error(fault, row) for row, fault in sorted(found, key=lambda pair: pair[0]))

    def first_error(self) -> InputError | None:
        if not self.faults:
            return None
        first = min(self.faults, key=lambda fault: (fault.follows, fault.rows.min()))
        return self._error(first, int(first.rows.min()), others=len(np.unique(first.rows)) - 1)

    def finish(self, *, set_aside: bool = False, whole: bool = True) -> Reading:
        """Raise the first fault, or set faulty rows aside. A ``whole`` file with no good row raises."""
        good = self.table[~self.faulty()] if self.faults else self.table
        if (not set_aside or (good.empty and whole)) and (error := self.first_error()):
            raise error
        reasons = {
            row: f"{fault.cause_at(row)}. {fault.remedy}."
            for fault in reversed(self.faults)  # so that a row's first fault stands
            for row in fault.rows.tolist()
        }
        return Reading(good, tuple(dict.fromkeys(self.notes)), _rejects(reasons), self.covers)

    def _error(self, fault: Fault, row: int, others: int = 0) -> InputError:
        place = f"row {row}" + (f" (and {others:,} more)" if others else "")
        return InputError(fault.cause_at(row), fault.remedy, self.path, place)

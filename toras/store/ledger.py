"""The ledger of inputs: every version of every file, and which days or runs each one holds.

Rows are only ever added, so the inputs of any earlier revision can be named again.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from toras.store.parquet import stack
from toras.store.snapshot import INPUT_COLUMNS, TAKEN, Snapshot
from toras.store.writer import Change, write_partition

EVERY_DAY = ""


@dataclass(frozen=True)
class Entry:
    """One file, archived and read: its row of the ledger, and its rows of the table of contents."""

    record: dict[str, Any]
    contents: list[dict[str, Any]]


def record_inputs(change: Change, kind: str, entries: Sequence[Entry]) -> list[Entry]:
    """Add those of ``entries`` that no other process has added meanwhile, and return them."""
    inputs = change.snapshot.inputs(kind).set_index("name")
    current = inputs[inputs.index.isin([entry.record["name"] for entry in entries])].to_dict("index")
    added = []
    for entry in entries:
        earlier = current.get(entry.record["name"], {})
        if earlier.get("input_id") == entry.record["input_id"]:
            continue
        # Reading a file again does not make it a later delivery.
        same_file = earlier.get("sha256") == entry.record["sha256"]
        order = {name: earlier[name] for name in ("delivery", "modified_ns") if same_file}
        record = entry.record | {"revision": change.revision, "delivery": change.revision} | order
        added.append(Entry(record | {"replaces": bool(earlier) and not same_file}, entry.contents))
    records = pd.DataFrame([entry.record for entry in added], columns=list(INPUT_COLUMNS))
    _append(change, "inputs", kind, records.astype(INPUT_COLUMNS))
    _append(change, "contents", kind, pd.DataFrame([row for entry in added for row in entry.contents]))
    return added


def _append(change: Change, table: str, kind: str, rows: pd.DataFrame) -> None:
    """A part holds a month, so that adding to the ledger costs the same in its tenth year."""
    if rows.empty:
        return
    key = f"{kind}-{dt.datetime.now(dt.UTC):%Y-%m}"
    earlier = change.snapshot.partitions(table).get(key)
    rows = stack([change.snapshot.open(earlier), rows]) if earlier else rows
    change.put(table, key, write_partition(change.snapshot.workspace, table, key, rows))


def current_contents(
    snapshot: Snapshot, kind: str, inputs: pd.DataFrame, columns: Sequence[str]
) -> pd.DataFrame:
    """The contents of those of ``inputs`` that were taken, in their order, each with its name and hash."""
    contents = snapshot.ledger("contents", kind, ["input_id", *columns]).astype({"input_id": "str"})
    taken = inputs.loc[inputs["status"] == TAKEN, ["input_id", "name", "sha256", "simulated", "modified_ns"]]
    # A file that is changed and then changed back is in the ledger twice.
    return taken.merge(contents.drop_duplicates(), on="input_id")


def days_in(table: pd.DataFrame) -> list[dict[str, Any]]:
    """A digest of each day's rows, so that a file which grows daily does not unsettle its earlier days."""
    column = "time" if "time" in table else "date"
    moments = table[column].dt.tz_localize(None) if column in table else pd.Series(pd.NaT, table.index)
    days = moments.dt.normalize()
    # The order of a train's calls matters, so each row is hashed with its place in the day.
    placed = table.assign(_place=table.groupby(days, dropna=False).cumcount())
    sums = pd.util.hash_pandas_object(placed, index=False).groupby(days, dropna=False).sum()
    labels = pd.DatetimeIndex(sums.index).strftime("%Y-%m-%d").fillna(EVERY_DAY)
    return [{"day": day, "digest": f"{total:x}"} for day, total in zip(labels, sums, strict=True)]

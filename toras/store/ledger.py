"""The ledger of inputs: every delivery, and which days or runs each one holds.

Rows are only ever added, so the inputs of any earlier revision can be named again.
"""

import datetime as dt
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from toras.store.deliveries import AMENDMENT_COLUMNS, DELIVERY, INPUT_COLUMNS, PRECEDENCE
from toras.store.manifest import timestamp
from toras.store.parquet import stack
from toras.store.snapshot import Snapshot
from toras.store.writer import Transaction, write_partition

EVERY_DAY = ""


@dataclass(frozen=True)
class Entry:
    """One file, archived and read: its row of the ledger, and its rows of the table of contents."""

    record: dict[str, Any]
    contents: list[dict[str, Any]]
    from_archive: bool = False

    @property
    def key(self) -> tuple[str, str]:
        return self.record["name"], self.record["sha256"]


def in_order_of_delivery(change: Transaction, kind: str, entries: Sequence[Entry]) -> list[Entry]:
    """Those of ``entries`` that no other process has added meanwhile, each with its place in the ledger."""
    known = change.snapshot.deliveries(kind)
    known = known[known["name"].isin([entry.record["name"] for entry in entries])]
    by_key, names = known.set_index(DELIVERY).to_dict("index"), set(known["name"])
    placed = []
    # A file may have been read both from the inbox and from the archive. The inbox's comes first.
    for entry in {entry.key: entry for entry in reversed(entries)}.values():
        earlier = by_key.get(entry.key)
        # Reading a file again does not make it a later delivery.
        is_reread = earlier is not None and (earlier["is_last"] or entry.from_archive)
        if earlier and is_reread and earlier["input_id"] == entry.record["input_id"]:
            continue
        order = {name: earlier[name] for name in ("delivery", "modified_ns") if earlier and is_reread}
        now = {"revision": change.revision, "delivery": change.revision, "recorded": timestamp()}
        again = {"replaces": entry.record["name"] in names and not is_reread}
        placed.append(replace(entry, record=entry.record | now | order | again))
    return sorted(placed, key=lambda entry: [entry.record[name] for name in PRECEDENCE])


def record_inputs(change: Transaction, kind: str, entries: Sequence[Entry]) -> None:
    records = pd.DataFrame([entry.record for entry in entries], columns=list(INPUT_COLUMNS))
    _append(change, "inputs", kind, records.astype(INPUT_COLUMNS))
    # A file that is changed and then changed back has its contents in the ledger already.
    known = set(change.snapshot.ledger("inputs", kind, ["input_id"])["input_id"])
    contents = [row for entry in entries if entry.record["input_id"] not in known for row in entry.contents]
    _append(change, "contents", kind, pd.DataFrame(contents))


def amend(
    change: Transaction, kind: str, action: str, subjects: pd.DataFrame, reason: str = "", by: str = ""
) -> None:
    """Record the fate of deliveries (``name``, ``sha256``) or runs (``run_id``, ``start``, ``end``)."""
    rows = subjects.assign(action=action, reason=reason, by=by, time=timestamp(), revision=change.revision)
    _append(
        change, "amendments", kind, rows.reindex(columns=list(AMENDMENT_COLUMNS)).astype(AMENDMENT_COLUMNS)
    )


def _append(change: Transaction, table: str, kind: str, rows: pd.DataFrame) -> None:
    """A part holds a month, so that adding to the ledger costs the same in its tenth year."""
    if rows.empty:
        return
    key = f"{kind}-{dt.datetime.now(dt.UTC):%Y-%m}"
    earlier = change.tables.get(table, {}).get(key)
    rows = stack([change.snapshot.open(earlier), rows]) if earlier else rows
    change.put(table, key, write_partition(change.snapshot.workspace, table, key, rows))


def current_contents(
    snapshot: Snapshot,
    kind: str,
    inputs: pd.DataFrame,
    columns: Sequence[str],
    runs: Collection[str] | None = None,
) -> pd.DataFrame:
    """The contents of ``inputs``, or those of some ``runs``, in order, with the facts of their deliveries."""
    contents = snapshot.ledger("contents", kind, ["input_id", *columns]).astype({"input_id": "str"})
    contents = contents if runs is None else contents[contents["run_id"].isin(runs)]
    facts = ["input_id", *DELIVERY, "status", "archive", "delivery", "simulated", "modified_ns", "feed"]
    # In format 1, a file that was changed and then changed back is in the ledger twice.
    return inputs[facts].merge(contents.drop_duplicates(), on="input_id")


def days_in(table: pd.DataFrame, keys: Sequence[str]) -> list[dict[str, Any]]:
    """A digest of each day's rows, so that a file which grows daily does not unsettle its earlier days.

    Two files that have a value for the same ``keys`` and columns on a day have the same ``covers`` for it.
    """
    column = "time" if "time" in table else "date"
    moments = table[column].dt.tz_localize(None) if column in table else pd.Series(pd.NaT, table.index)
    days = moments.dt.normalize()
    # The order of a train's calls matters, so each row is hashed with its place in the day.
    placed = table.assign(_place=table.groupby(days, dropna=False).cumcount())
    filled = table.notna().assign(_columns=",".join(table.columns), **{key: table[key] for key in keys})
    digests, covers = (
        pd.util.hash_pandas_object(rows, index=False).groupby(days, dropna=False).sum()
        for rows in (placed, filled)
    )
    labels = pd.DatetimeIndex(digests.index).strftime("%Y-%m-%d").fillna(EVERY_DAY)
    return [
        {"day": day, "digest": f"{said:x}", "covers": f"{covered:x}"}
        for day, said, covered in zip(labels, digests, covers, strict=True)
    ]

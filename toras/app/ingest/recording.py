"""Enter the files that were read in the ledger, all in one commit."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from toras.app.ingest.feeds import feed_name
from toras.app.ingest.overruling import overruled
from toras.settings import Settings
from toras.store.deliveries import DELIVERY, EMPTIED, TAKEN
from toras.store.ledger import Entry, amend, in_order_of_delivery, record_inputs
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace
from toras.store.writer import Transaction, transaction


def record(workspace: Workspace, settings: Settings, entries: list[Entry]) -> tuple[dict[str, Any], ...]:
    """Returns the ledger's new rows. One that ``withdraws`` the last delivery of its name says so."""
    added: list[Entry] = []
    with transaction(workspace) as change:
        for kind in dict.fromkeys(entry.record["kind"] for entry in entries):
            new = in_order_of_delivery(
                change, kind, [each for each in entries if each.record["kind"] == kind]
            )
            _withdraw_emptied(change, kind, new)
            if kind == "traces":
                from toras.store.traces.identity import name_runs  # `toras assess` must start quickly

                name_runs(change.snapshot, new, settings.tagging.run_gap_hours)
            else:
                _compare(change.snapshot, kind, new)
            record_inputs(change, kind, new)
            added += new
    return tuple(entry.record for entry in added)


def _withdraw_emptied(change: Transaction, kind: str, entries: Sequence[Entry]) -> None:
    empty = {
        each.record["name"]: each
        for each in entries
        if each.record.get("is_empty") and each.record["replaces"]
    }
    if empty:
        known = change.snapshot.deliveries(kind)
        last = known[known["is_last"] & known["status"].eq(TAKEN) & known["name"].isin(empty)]
        amend(change, kind, EMPTIED, last[DELIVERY], "an empty file came under its name")
        for name in last["name"]:
            empty[name].record["withdraws"] = True


def _compare(snapshot: Snapshot, kind: str, entries: Sequence[Entry]) -> None:
    """Give each entry its ``feed`` and what it ``overrules``."""
    taken = [entry for entry in entries if entry.record["status"] == TAKEN]
    if not taken:
        return
    columns, said = ["name", "sha256", "input_id", "feed", "delivery"], ["input_id", "day", "digest"]
    files = snapshot.standing(kind)[columns]
    days = snapshot.ledger("contents", kind, said)
    for entry in taken:
        earlier = files[files["delivery"] <= entry.record["delivery"]]
        earlier = earlier[
            earlier["name"].ne(entry.record["name"]) | earlier["sha256"].ne(entry.record["sha256"])
        ]
        if entry.record.get("feed"):
            entry.record["feed"] = feed_name(snapshot, files, entry)
        own = pd.DataFrame(entry.contents, columns=said)
        if kind != "incidents":
            pairs = days[days["day"].isin(own["day"])].merge(own, on="day", suffixes=("", "_new"))
            earlier = earlier[
                earlier["input_id"].isin(pairs["input_id"][pairs["digest"] != pairs["digest_new"]])
            ]
        entry.record["overrules"] = overruled(snapshot, kind, entry, earlier)
        files = pd.concat([files, pd.DataFrame([entry.record], columns=columns).astype(files.dtypes)])
        days = pd.concat([days, own]) if len(days) else own

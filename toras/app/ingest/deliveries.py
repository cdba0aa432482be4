"""List the deliveries, withdraw a file or a run, and bring back what was withdrawn or replaced."""

import datetime as dt
from collections.abc import Mapping
from typing import Any

import pandas as pd

from toras.app.ingest.intake import read_again
from toras.app.observe.plan import dated_recordings, expired_days
from toras.core.errors import InputError, suggest
from toras.store.deliveries import (
    DELIVERY,
    EMPTIED,
    EXPIRED,
    REPLACED,
    RESTORED,
    SET_ASIDE,
    TAKEN,
    WITHDRAWN,
    withdrawn_runs,
)
from toras.store.ledger import amend
from toras.store.manifest import digest
from toras.store.parquet import stack
from toras.store.snapshot import Snapshot
from toras.store.workspace import INBOX_KINDS, Workspace
from toras.store.writer import batch_lock, transaction

_LISTED = [
    "id",
    "kind",
    "name",
    "status",
    "taken_in",
    "rows",
    "rejected_rows",
    "archive",
    "reason",
    "by",
    "overrules",
]


def delivery_id(file: Mapping[Any, Any]) -> str:
    # The letter keeps a spreadsheet from reading an id as a number.
    return f"d{digest(file['kind'], file['name'], file['sha256'])[:9]}"


def list_deliveries(workspace: Workspace, kind: str | None = None) -> pd.DataFrame:
    """Every delivery, oldest first. ``reason`` says why it was set aside, or withdrawn ``by`` whom."""
    snapshot = Snapshot.of(workspace)
    files = stack(_with_reasons(snapshot, each) for each in INBOX_KINDS if kind in (None, each))
    taken_in = pd.to_datetime(files["recorded"], utc=True).dt.tz_convert(workspace.settings().timezone)
    files = files.assign(taken_in=taken_in).sort_values("delivery", kind="stable", ignore_index=True)
    return files[[*_LISTED, "sha256"]]


def withdraw_file(workspace: Workspace, name: str, reason: str, by: str) -> pd.DataFrame:
    """Withdraw the delivery with this id, or the last one of this name. Returns it, and its copies."""
    return _amend_file(workspace, name, [TAKEN, EMPTIED], WITHDRAWN, reason, by)


def restore_file(workspace: Workspace, name: str, reason: str, by: str) -> pd.DataFrame:
    """Let a withdrawn delivery count again, in the place among the others that it had."""
    return _amend_file(workspace, name, [WITHDRAWN, EMPTIED], RESTORED, reason, by)


def withdraw_run(workspace: Workspace, run_id: str, date: dt.date | None, reason: str, by: str) -> dt.date:
    """Withdraw a run from whichever files hold it, now or later. Returns its date."""
    settings = workspace.settings()
    with transaction(workspace) as change:
        runs = dated_recordings(change.snapshot, settings).groupby(["run_id", "date"], as_index=False)
        run = _one_run(runs.agg(start=("start", "min"), end=("end", "max")), run_id, date, "stored")
        if str(_date_of(run)) in expired_days(change.snapshot, settings):
            raise _expired(f"run {run_id}")
        amend(change, "traces", WITHDRAWN, run[["run_id", "start", "end"]], reason, by)
    return _date_of(run)


def restore_run(workspace: Workspace, run_id: str, date: dt.date | None, reason: str, by: str) -> dt.date:
    with transaction(workspace) as change:
        runs = withdrawn_runs(change.snapshot.amendments("traces"))
        local = runs["start"].dt.tz_convert(workspace.settings().timezone).dt.tz_localize(None)
        run = _one_run(runs.assign(date=local.dt.normalize()), run_id, date, "withdrawn")
        amend(change, "traces", RESTORED, run[["run_id", "start", "end"]], reason, by)
    return _date_of(run)


def recoverable(files: pd.DataFrame) -> pd.DataFrame:
    """Of one kind's deliveries, those that format 1 replaced by name, unless they were emptied on purpose.

    With them go the logs that it made one run of, as they had one file name in different folders.
    """
    following = files.groupby("name")[["status", "reason"]].shift(-1)
    was_emptied = following["status"].eq(SET_ASIDE) & following["reason"].str.startswith(
        "it is empty", na=False
    )
    unnamed = files[
        files["recorded"].isna() & files["status"].eq(TAKEN) & files["notes"].str.contains("names no run")
    ]
    merged = unnamed.index[unnamed["name"].str.replace(r".*/", "", regex=True).duplicated(keep=False)]
    lost = (files["status"].eq(REPLACED) & ~was_emptied) | files.index.isin(merged)
    return files[lost & files["archive"].isna()]


def recover(workspace: Workspace, by: str, *, dry_run: bool = False) -> pd.DataFrame:
    """Bring back what version 1 lost. Later deliveries still stand wherever they cover it again."""
    snapshot, settings = Snapshot.of(workspace), workspace.settings()
    lost = {kind: recoverable(_with_reasons(snapshot, kind)) for kind in INBOX_KINDS}
    if not dry_run:
        with batch_lock(workspace):
            # Only a new reading tells their runs from others that were named after the same file.
            read_again(workspace, settings, "traces", lost["traces"])
            with transaction(workspace) as change:
                for kind, files in lost.items():
                    amend(change, kind, RESTORED, files[DELIVERY], "recovered", by)
    return stack(lost.values())[["id", "kind", "name", "rows", "sha256"]]


def _with_reasons(snapshot: Snapshot, kind: str) -> pd.DataFrame:
    files, done = snapshot.deliveries(kind), snapshot.amendments(kind)
    done = done[done["action"].isin([WITHDRAWN, EMPTIED])].drop_duplicates(DELIVERY, keep="last")
    why = files[DELIVERY].merge(done, "left", DELIVERY)
    is_withdrawn = files["status"].isin([WITHDRAWN, EMPTIED])
    return files.assign(
        id=pd.Series(map(delivery_id, files.to_dict("records")), dtype="str"),
        reason=files["reason"].mask(is_withdrawn, why["reason"]),
        by=why["by"].where(is_withdrawn),
    )


def _amend_file(
    workspace: Workspace, name: str, states: list[str], action: str, reason: str, by: str
) -> pd.DataFrame:
    with transaction(workspace) as change:
        files = stack(_with_reasons(change.snapshot, kind) for kind in INBOX_KINDS)
        file = _one_file(files, name, states)
        if file["archive"] == EXPIRED:
            raise _expired(file["name"])
        # A trace file's copy under another name would keep all its samples in the store.
        same = files["sha256"].eq(file["sha256"]) if file["kind"] == "traces" else files["id"].eq(file["id"])
        chosen = files[same & files["kind"].eq(file["kind"]) & files["status"].isin(states)]
        amend(change, file["kind"], action, chosen[DELIVERY], reason, by)
    return chosen


def _one_file(files: pd.DataFrame, name: str, states: list[str]) -> "pd.Series[Any]":
    paths, name = files["kind"] + "/" + files["name"], name.replace("\\", "/")
    named = files[files["id"].eq(name) | files["name"].eq(name) | paths.eq(name.rpartition("data/inbox/")[2])]
    if named.empty:
        remedy = f"{suggest(name, [*paths, *files['name']])}`toras deliveries list` gives the names and ids"
        raise InputError(f"no delivery is called {name!r}", remedy)
    if named["kind"].nunique() > 1:
        raise InputError(
            f"{name!r} is in several inboxes", f"Give one of {', '.join(paths[named.index].unique())}"
        )
    if not (fitting := named["status"].isin(states)).any():
        status = named["status"].iloc[-1]
        remedy = "Run `toras deliveries recover`" if status == REPLACED else "See `toras deliveries list`"
        raise InputError(f"nothing was changed, as the status of {name!r} is {status!r}", remedy)
    return named[fitting].iloc[-1]


def _one_run(runs: pd.DataFrame, run_id: str, date: dt.date | None, state: str) -> pd.DataFrame:
    own = runs[runs["run_id"] == run_id]
    if own.empty:
        remedy = f"{suggest(run_id, runs['run_id'])}`toras export runs` and `toras status` give the names"
        raise InputError(f"no {state} run is called {run_id!r}", remedy)
    chosen = own[own["date"] == pd.Timestamp(date)] if date else own
    if len(chosen) != 1:
        dates = ", ".join(own["date"].dt.strftime("%Y-%m-%d").tail(10))
        raise InputError(f"the run {run_id!r} is {state} for {dates}", "Give one of these with --date")
    return chosen


def _date_of(run: pd.DataFrame) -> dt.date:
    return dt.date.fromisoformat(f"{run['date'].iloc[0]:%Y-%m-%d}")


def _expired(name: str) -> InputError:
    cause = f"the raw traces of {name} have expired, so its days cannot be made again"
    return InputError(cause, "Dismiss its events with `toras events dismiss`")

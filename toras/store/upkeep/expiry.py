"""Give up the raw files of deliveries. The ledger records it first, so a kill leaves only files to delete."""

import datetime as dt
from contextlib import suppress

import pandas as pd

from toras.store.archive import archived_path, ledger_name
from toras.store.deliveries import DELIVERY, EXPIRED
from toras.store.ledger import amend, current_contents
from toras.store.snapshot import Snapshot, parsed_path
from toras.store.stamps import inbox_hashes
from toras.store.workspace import Workspace
from toras.store.writer import transaction


def deliveries_before(snapshot: Snapshot, kind: str, date: dt.date, timezone: str) -> pd.DataFrame:
    """The trace or crew files that speak only of earlier days. One with no rows goes by its own date."""
    files = snapshot.deliveries(kind)
    if kind == "traces":
        contents = current_contents(snapshot, kind, files, ["end"])
        ends = pd.to_datetime(contents["end"], utc=True)
        # A sample from a clock that is set to 2099 must not keep its file for ever.
        days = _local_days(ends.where(ends <= pd.Timestamp.now("UTC")), timezone)
    else:
        contents = current_contents(snapshot, kind, files, ["day"])
        days = pd.to_datetime(contents["day"])
    last = days.groupby(contents["input_id"]).max().reindex(files["input_id"]).set_axis(files.index)
    written = _local_days(pd.to_datetime(files["modified_ns"], utc=True), timezone)
    return files[last.fillna(written) < pd.Timestamp(date)]


def give_up(workspace: Workspace, kind: str, files: pd.DataFrame, action: str) -> None:
    """Record that ``files`` have expired or are erased, and delete all that is left of any such file."""
    with transaction(workspace) as change:
        amend(change, kind, action, files.loc[files["archive"].ne(action), DELIVERY])
    snapshot = Snapshot.of(workspace)
    deliveries = snapshot.deliveries(kind)
    gone = deliveries[deliveries["archive"].notna()]
    needed = set(deliveries.loc[deliveries["archive"].isna(), "sha256"])
    for name, content_hash in zip(gone["name"], gone["sha256"], strict=True):
        if content_hash not in needed and (path := archived_path(workspace, content_hash, name)).exists():
            path.unlink()
            with suppress(OSError):  # it may hold the same content under another name
                path.parent.rmdir()
    _clear_inbox(workspace, kind, gone)
    for path in readings_of(snapshot, kind, gone[gone["archive"] == EXPIRED])["path"]:
        path.unlink()


def readings_of(snapshot: Snapshot, kind: str, files: pd.DataFrame) -> pd.DataFrame:
    """The ``path`` of each canonical table of ``files``: there is one for each time that a file was read."""
    ledger = snapshot.ledger("inputs", kind, [*DELIVERY, "input_id"]).astype("str").drop_duplicates()
    readings = ledger.merge(files[DELIVERY])
    paths = [parsed_path(snapshot.workspace, input_id) for input_id in readings["input_id"]]
    return readings.assign(path=pd.Series(paths, dtype=object)).loc[[path.exists() for path in paths]]


def _clear_inbox(workspace: Workspace, kind: str, gone: pd.DataFrame) -> None:
    known = set(zip(gone["name"], gone["sha256"], strict=True))
    for name, content in inbox_hashes(workspace, kind).items() if known else ():
        if (ledger_name(name), content) in known:
            (workspace.inbox(kind) / name).unlink(missing_ok=True)


def _local_days(times: "pd.Series[pd.Timestamp]", timezone: str) -> "pd.Series[pd.Timestamp]":
    return times.dt.tz_convert(timezone).dt.tz_localize(None).dt.normalize().dt.as_unit("us")

"""Archive inbox files and read them, ready for the ledger. Nothing here is seen until it is committed."""

import errno
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from toras import __version__
from toras.app.ingest.feeds import days_with_no_train
from toras.app.ingest.kinds import read_dropped
from toras.core.errors import InputError
from toras.io.dates import date_in_name
from toras.io.reading import Reading
from toras.io.writing import is_simulated
from toras.settings import Settings
from toras.store.archive import archive_file, archived_path, ledger_name
from toras.store.conditions import CONDITION_KEYS
from toras.store.ledger import Entry, days_in
from toras.store.manifest import FORMAT_VERSION, digest
from toras.store.parquet import stack, to_bytes, write_bytes
from toras.store.snapshot import SET_ASIDE, TAKEN, parsed_path
from toras.store.workspace import Workspace

# Raised whenever the same file and settings could be read otherwise, so that `toras rebuild` reads it again.
READERS_VERSION = 2
MEMORY_REMEDY = "Split it or save it as CSV, or free some memory and run `toras rebuild`"

_COPY_ATTEMPTS = 3
_REJECTS_NAMED = 3
_BLANK_BYTES = 1024


@dataclass(frozen=True)
class Delivery:
    """A file by its path in the inbox. With ``sha256``, it is read again from the archive."""

    name: str
    sha256: str | None = None


@dataclass(frozen=True)
class FileBatch:
    """Some files of one kind: a unit of work."""

    workspace: Workspace
    settings: Settings
    kind: str
    deliveries: tuple[Delivery, ...]


def reading_digest(kind: str, settings: Settings) -> str:
    """A digest of the settings that reading a file of this kind depends on."""
    # Defaults are left out, so that a setting which a later release adds does not outdate every file.
    reading = settings.reading.model_dump(exclude={"limits"}, exclude_defaults=True)
    further = {
        "traces": (reading.pop("traces", None), settings.tagging.run_gap_hours),
        "crew": settings.model_dump(include={"factors"}, exclude_defaults=True),
    }
    return digest(settings.timezone, reading, further.get(kind), READERS_VERSION)


def refusal_digest(kind: str, settings: Settings) -> str:
    """A digest of all that could get a file in which was set aside."""
    return digest(reading_digest(kind, settings), settings.reading.limits.model_dump(), __version__)


def read_files(batch: FileBatch) -> list[Entry]:
    entries = (_stage(batch, delivery) for delivery in batch.deliveries)
    return [entry for entry in entries if entry]


def refuse_fatal(batch: FileBatch) -> list[Entry]:
    """Set aside files whose reading ended the process that tried it."""
    cause = "reading it ended the process, most likely for want of memory"
    fault = InputError(cause, MEMORY_REMEDY)
    files = filter(None, (_archived(batch, delivery) for delivery in batch.deliveries))
    return [_set_aside(batch, file, fault) for file in files]


def _stage(batch: FileBatch, delivery: Delivery) -> Entry | None:
    if (file := _archived(batch, delivery)) is None:
        return None
    path = archived_path(batch.workspace, file["sha256"], file["name"])
    if _is_blank(path):
        fault = InputError("it is empty", "If its transfer failed, deliver it again")
        return _set_aside(batch, file | {"is_empty": True}, fault)
    record = _identified(file, reading_digest(batch.kind, batch.settings))
    try:
        facts, contents = (_take_traces if batch.kind == "traces" else _take)(batch, path, record["input_id"])
    except Exception as error:
        # One file that a reader cannot cope with must not stop every night from now on.
        if isinstance(error, OSError) and error.errno in errno.errorcode:
            raise
        return _set_aside(batch, file, error)
    contents = [row | {"input_id": record["input_id"]} for row in contents]
    return Entry(record | facts, contents, from_archive=bool(delivery.sha256))


def _archived(batch: FileBatch, delivery: Delivery) -> dict[str, Any] | None:
    name = ledger_name(delivery.name)
    content_hash, modified_ns = delivery.sha256, 0
    if content_hash is None:
        path = batch.workspace.inbox(batch.kind) / delivery.name
        try:
            content_hash, modified_ns = _archive_at_rest(batch.workspace, path, name)
        except FileNotFoundError:
            if path.exists():
                raise
            return None  # It was moved away after the inbox was listed.
    return {"kind": batch.kind, "name": name, "sha256": content_hash, "modified_ns": modified_ns}


def _is_blank(path: Path) -> bool:
    return path.stat().st_size < _BLANK_BYTES and not path.read_bytes().strip(
        b" \t\r\n\xef\xbb\xbf\xff\xfe\0"
    )


def _identified(record: dict[str, Any], rules: str) -> dict[str, Any]:
    # Format 1 kept traces otherwise, so a file that is read again must not take the place of that reading.
    kind = f"traces {FORMAT_VERSION}" if record["kind"] == "traces" else record["kind"]
    return record | {"read_under": rules, "input_id": digest(kind, record["sha256"], record["name"], rules)}


def _archive_at_rest(workspace: Workspace, path: Path, name: str) -> tuple[str, int]:
    """Copy a file again if it changed meanwhile. One that never rests is taken in again by the next run."""
    for _ in range(_COPY_ATTEMPTS):
        before = path.stat()
        content_hash = archive_file(workspace, path, name)
        after = path.stat()
        if (before.st_size, before.st_mtime_ns) == (after.st_size, after.st_mtime_ns):
            break
    return content_hash, before.st_mtime_ns


def _read(kind: str, path: Path, settings: Settings) -> Reading:
    reading = read_dropped(kind, path, settings)
    if kind != "timetable" or ("date" in reading.table and reading.table["date"].notna().any()):
        return reading
    date = date_in_name(path)
    note = f"It gives no date, so it counts for {f'{date}, as in its name' if date else 'every day'}."
    table = reading.table.assign(date=pd.Series(date, reading.table.index, "datetime64[us]"))
    return replace(reading, table=table, notes=(*reading.notes, note))


def _take(batch: FileBatch, path: Path, input_id: str) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    reading = _read(batch.kind, path, batch.settings)
    table = reading.table
    contents = days_in(table, CONDITION_KEYS[batch.kind]) if batch.kind in CONDITION_KEYS else []
    facts: dict[str, Any] = {
        "rows": len(table),
        "simulated": is_simulated(table),
        "dated": "date" not in table or bool(table["date"].notna().any()),
    }
    if reading.covers:
        facts["feed"] = digest(reading.covers.publisher)
        contents += days_with_no_train(reading.covers, contents)
    write_bytes(parsed_path(batch.workspace, input_id), to_bytes(table))
    return facts | _keep_rejects(batch, input_id, reading.rejects, reading.notes), contents


def _take_traces(batch: FileBatch, path: Path, input_id: str) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    from toras.app.ingest.trace_files import (
        keep_traces,
    )  # `toras assess` takes in none, and must start quickly

    file = keep_traces(path, parsed_path(batch.workspace, input_id), batch.settings)
    facts = {"rows": file.rows, "simulated": file.simulated, "dated": True}
    return facts | _keep_rejects(batch, input_id, stack(file.rejects), file.notes), file.contents()


def _keep_rejects(
    batch: FileBatch, input_id: str, rejects: pd.DataFrame, notes: Sequence[str]
) -> dict[str, Any]:
    if len(rejects):
        write_bytes(parsed_path(batch.workspace, input_id, "rejects"), to_bytes(rejects))
    named = rejects.head(_REJECTS_NAMED)
    return {
        "status": TAKEN,
        "reason": "; ".join(map("row {}: {}".format, named["row"], named["reason"])),
        "notes": " ".join(dict.fromkeys(notes)),
        "rejected_rows": len(rejects),
    }


def _set_aside(batch: FileBatch, file: dict[str, Any], error: Exception) -> Entry:
    if isinstance(error, InputError):
        reason = str(InputError(error.cause, error.remedy, place=error.place))
    elif isinstance(error, MemoryError):
        reason = f"there is not enough memory to read it. {MEMORY_REMEDY}."
    else:
        reason = f"It cannot be read ({type(error).__name__}: {error}). Check it with `toras read`."
    record = _identified(file, refusal_digest(batch.kind, batch.settings))
    facts = {"status": SET_ASIDE, "reason": reason, "notes": "", "rows": 0, "rejected_rows": 0}
    from_archive = any(delivery.sha256 == file["sha256"] for delivery in batch.deliveries)
    return Entry(record | facts | {"simulated": False, "dated": True}, [], from_archive)

"""Archive inbox files and read them, ready for the ledger. Nothing here is seen until it is committed."""

import errno
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from toras import __version__
from toras.errors import InputError
from toras.readers.dates import date_in_name
from toras.readers.kinds import read_dropped
from toras.readers.reading import Reading
from toras.settings import Settings
from toras.store.archive import archive_file, archived_path
from toras.store.conditions import CONDITION_KINDS
from toras.store.ledger import Entry, days_in
from toras.store.manifest import digest
from toras.store.parquet import to_bytes, write_bytes
from toras.store.snapshot import SET_ASIDE, TAKEN, parsed_path
from toras.store.workspace import Workspace
from toras.tables import is_simulated

_COPY_ATTEMPTS = 3
_REJECTS_NAMED = 3


@dataclass(frozen=True)
class Delivery:
    """A file by its path in the inbox. With ``sha256``, it is read again from the archive."""

    name: str
    sha256: str | None = None


@dataclass(frozen=True)
class Parcel:
    """Some files of one kind: a unit of work."""

    workspace: Workspace
    settings: Settings
    kind: str
    deliveries: tuple[Delivery, ...]


def read_under(kind: str, settings: Settings) -> str:
    """A digest of the settings that reading a file of this kind depends on."""
    # Defaults are left out, so that a setting which a later release adds does not outdate every file.
    reading = settings.reading.model_dump(exclude={"limits"}, exclude_defaults=True)
    further = {
        "traces": (reading.pop("traces", None), settings.tagging.run_gap_hours),
        "crew": settings.model_dump(include={"factors"}, exclude_defaults=True),
    }
    return digest(settings.timezone, reading, further.get(kind))


def refused_under(kind: str, settings: Settings) -> str:
    """A digest of all that could get a file in which was set aside."""
    return digest(read_under(kind, settings), settings.reading.limits.model_dump(), __version__)


def ledger_name(name: str) -> str:
    """A file's name as text: one unpacked from an archive in another encoding may not be valid Unicode."""
    return os.fsencode(name).decode(errors="backslashreplace")


def read_files(parcel: Parcel) -> list[Entry]:
    entries = (_stage(parcel, delivery) for delivery in parcel.deliveries)
    return [entry for entry in entries if entry]


def _stage(parcel: Parcel, delivery: Delivery) -> Entry | None:
    name = ledger_name(delivery.name)
    content_hash, modified_ns = delivery.sha256, 0
    if content_hash is None:
        path = parcel.workspace.inbox(parcel.kind) / delivery.name
        try:
            content_hash, modified_ns = _archive_at_rest(parcel.workspace, path, name)
        except FileNotFoundError:
            if path.exists():
                raise
            return None  # It was moved away after the inbox was listed.
    file = {"kind": parcel.kind, "name": name, "sha256": content_hash, "modified_ns": modified_ns}
    archived = archived_path(parcel.workspace, content_hash, name)
    try:
        reading = _read(parcel.kind, archived, parcel.settings)
        contents = _contents(parcel.kind, reading.table, parcel.settings)
    except MemoryError:
        raise
    except Exception as error:
        # One file that a reader cannot cope with must not stop every night from now on.
        if isinstance(error, OSError) and error.errno in errno.errorcode:
            raise
        return Entry(_identified(file, refused_under(parcel.kind, parcel.settings)) | _refusal(error), [])
    record = _identified(file, read_under(parcel.kind, parcel.settings)) | _facts(reading)
    _keep(parcel.workspace, record["input_id"], reading)
    return Entry(record, [row | {"input_id": record["input_id"]} for row in contents])


def _identified(record: dict[str, Any], rules: str) -> dict[str, Any]:
    input_id = digest(record["kind"], record["sha256"], record["name"], rules)
    return record | {"read_under": rules, "input_id": input_id}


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
    return Reading(table, (*reading.notes, note), reading.rejects)


def _contents(kind: str, table: pd.DataFrame, settings: Settings) -> list[dict[str, Any]]:
    if kind in CONDITION_KINDS:
        return days_in(table)
    return _recordings(table, settings) if kind == "traces" else []


def _recordings(samples: pd.DataFrame, settings: Settings) -> list[dict[str, Any]]:
    from toras.acts.runs import recordings  # `toras assess` takes in no traces, and must start quickly

    found = recordings(samples, settings)
    spans = list(zip(found["run_id"], found["start"], found["end"], strict=True))
    seconds = [(end - start).total_seconds() + 1 for _, start, end in spans]
    rate = len(samples) / max(sum(seconds), 1)
    return [
        {
            "run_id": run_id,
            "start": start.tz_convert("UTC"),
            "end": end.tz_convert("UTC"),
            "about_samples": rate * length,
        }
        for (run_id, start, end), length in zip(spans, seconds, strict=True)
    ]


def _keep(workspace: Workspace, input_id: str, reading: Reading) -> None:
    write_bytes(parsed_path(workspace, input_id), to_bytes(reading.table))
    if len(reading.rejects):
        write_bytes(parsed_path(workspace, input_id, "rejects"), to_bytes(reading.rejects))


def _facts(reading: Reading) -> dict[str, Any]:
    table, named = reading.table, reading.rejects.head(_REJECTS_NAMED)
    return {
        "status": TAKEN,
        "reason": "; ".join(map("row {}: {}".format, named["row"], named["reason"])),
        "notes": " ".join(reading.notes),
        "rows": len(table),
        "rejected_rows": len(reading.rejects),
        "simulated": is_simulated(table),
        "dated": "date" not in table or bool(table["date"].notna().any()),
    }


def _refusal(error: Exception) -> dict[str, Any]:
    if isinstance(error, InputError):
        reason = str(InputError(error.cause, error.remedy, place=error.place))
    else:
        reason = f"It cannot be read ({type(error).__name__}: {error}). Check it with `toras read`."
    facts = {"rows": 0, "rejected_rows": 0, "simulated": False, "dated": True}
    return {"status": SET_ASIDE, "reason": reason, "notes": "", **facts}

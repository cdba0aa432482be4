"""The manifest: the one file that says which Parquet files make up the store now."""

import datetime as dt
import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from toras.core.errors import InputError
from toras.io.files import write_text
from toras.store.workspace import Workspace

FORMAT_VERSION = 2


@dataclass(frozen=True)
class Partition:
    """An immutable Parquet file, named after its content, that holds one part of a table.

    ``first`` and ``last`` bound its ``date`` column. ``made_from`` is a digest of all that went into it, and
    ``basis`` names the routes and settings that it was made under.
    """

    file: str
    rows: int
    first: str | None = None
    last: str | None = None
    made_from: str | None = None
    basis: str | None = None


@dataclass(frozen=True)
class Manifest:
    revision: int = 0
    tables: Mapping[str, Mapping[str, Partition]] = field(default_factory=dict)

    @property
    def files(self) -> set[str]:
        return {partition.file for table in self.tables.values() for partition in table.values()}


def load_manifest(workspace: Workspace) -> Manifest:
    path = workspace.store / "manifest.json"
    if not path.exists():
        return Manifest()
    content = read_record(path)
    tables = {
        name: {key: Partition(**partition) for key, partition in table.items()}
        for name, table in content["tables"].items()
    }
    return Manifest(content["revision"], tables)


def save_manifest(workspace: Workspace, manifest: Manifest) -> None:
    write_record(workspace.store / "manifest.json", asdict(manifest))


def write_record(path: Path, content: Mapping[str, Any]) -> None:
    """Write one of the store's JSON files, atomically and with the format version."""
    record = {"format_version": FORMAT_VERSION, **content}
    write_text(path, json.dumps(record, indent=1, sort_keys=True, default=str))


def read_record(path: Path) -> dict[str, Any]:
    try:
        content: dict[str, Any] = json.loads(path.read_bytes())
        version = int(content.pop("format_version"))
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise damaged(path) from error
    if version > FORMAT_VERSION:
        raise InputError(
            f"it has the newer format version {version}, and this TORAS reads up to {FORMAT_VERSION}",
            "Upgrade TORAS",
            path,
        )
    return content


def timestamp() -> str:
    """Now, as the store's records give a time."""
    return dt.datetime.now(dt.UTC).isoformat(timespec="seconds")


def damaged(path: Path) -> InputError:
    remedy = "Run `toras rebuild`, and if this stays, restore the file from a backup"
    return InputError("this file of the store is missing or damaged", remedy, path)


def digest(*values: object) -> str:
    """A short name for JSON-like values, the same in every process."""
    return hashlib.sha256(json.dumps(values, sort_keys=True, default=str).encode()).hexdigest()[:20]

"""An earlier report, made again from what it recorded."""

import datetime as dt
import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from toras import __version__
from toras.app.reports.batch import train_batch
from toras.app.reports.files import first_difference, read_record, write_report
from toras.app.reports.report import FORMAT_VERSION, Report
from toras.app.reports.sources import recorded_sources
from toras.app.workspace.retention import expiry_note
from toras.core.errors import InputError
from toras.io.files import safe_name
from toras.store.workspace import Workspace

# What a later release may write differently, although every figure is the same.
_NO_FIGURES = {"format_version", "label", "route_notes", "junction_notes", "local_names", "wording"}


@dataclass(frozen=True)
class Reproduction:
    """``differing`` are the files of the original, where they are at hand, that have other bytes.

    Those of an ``earlier_release`` are not compared, as each release draws its own pages.
    """

    page: Path
    compared: list[Path]
    differing: list[Path]
    earlier_release: bool = False
    expired: str | None = None


def reproduce_report(workspace: Workspace, original: Path) -> Reproduction:
    """Work the report out again from the archived inputs, and write it if every recorded figure agrees."""
    record = original.with_suffix(".json") if original.suffix == ".html" else original
    if not record.is_file() and (gone := _expiry_of_folder(workspace, record)):
        raise InputError("there is no such report", gone, original)
    recorded = read_record(Report, record)
    expired = expiry_note(workspace, recorded.date)
    again = _made_again(workspace, recorded, original)
    name = f"{safe_name(recorded.train)}-issue-{recorded.issue.number}.html"
    page = workspace.reports / "reproduced" / str(recorded.date) / name
    if (recorded.format_version, recorded.provenance.toras_version) != (FORMAT_VERSION, __version__):
        then = json.loads(record.read_bytes())
        if place := first_difference(then, _as_recorded(again.model_dump(mode="json"), then)):
            raise _mismatch(recorded, place, original)
        write_report(again, page, beside=False)
        return Reproduction(page, [], [], earlier_release=True, expired=expired)
    if place := first_difference(recorded.model_dump(), again.model_dump()):
        raise _mismatch(recorded, place, original)
    originals = {
        path: path.read_bytes() for path in map(original.with_suffix, (".html", ".json")) if path.is_file()
    }
    # The recorded figures are written, as their last bits depend on the processor that made them.
    write_report(recorded, page, beside=False)
    differing = [
        path for path, content in originals.items() if page.with_suffix(path.suffix).read_bytes() != content
    ]
    return Reproduction(page, list(originals), differing, expired=expired)


def _expiry_of_folder(workspace: Workspace, record: Path) -> str | None:
    for folder in record.parents:
        with suppress(ValueError):
            return expiry_note(workspace, dt.date.fromisoformat(folder.name))
    return None


def _made_again(workspace: Workspace, recorded: Report, original: Path) -> Report:
    sources = recorded_sources(workspace, recorded.date, recorded.provenance, recorded.issue.store_revision)
    batch = train_batch(sources, recorded.train, recorded)
    if recorded.train not in batch.surroundings:
        raise _mismatch(recorded, "/train", original)
    assessment = batch.assessments(all_plans=recorded.has_all_plans)[recorded.train]
    return batch.report(recorded.train, assessment, recorded.issue)


def _as_recorded(now: Any, then: Any) -> Any:
    """``now`` without the fields that were added since ``then``, and in the words of that time."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {
            key: then[key] if key in _NO_FIGURES else _as_recorded(now.get(key), then[key]) for key in then
        }
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(_as_recorded, now, then))
    return now


def _mismatch(recorded: Report, place: str, original: Path) -> InputError:
    version = recorded.provenance.toras_version
    remedy = "The file was changed after it was issued: restore it from a backup"
    if version != __version__:
        remedy = f"Unless the file was changed, this release corrects it. TORAS {version} made the original"
    return InputError("its recorded inputs do not give this value", remedy, original, place.removeprefix("/"))

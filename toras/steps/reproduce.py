"""An earlier report, made again from what it recorded."""

from dataclasses import dataclass
from pathlib import Path

from toras import __version__
from toras.errors import InputError
from toras.files import safe_name
from toras.results.report import Report
from toras.steps.report_batch import train_batch
from toras.steps.report_files import first_difference, read_record, write_report
from toras.steps.report_sources import recorded_sources
from toras.store.workspace import Workspace


@dataclass(frozen=True)
class Reproduction:
    """``differing`` are the files of the original, where they are at hand, that have other bytes."""

    page: Path
    compared: list[Path]
    differing: list[Path]


def reproduce_report(workspace: Workspace, original: Path) -> Reproduction:
    """Work the report out again from the archived inputs, and write it if every figure agrees."""
    recorded = read_record(Report, original.with_suffix(".json") if original.suffix == ".html" else original)
    sources = recorded_sources(workspace, recorded.date, recorded.provenance, recorded.issue.store_revision)
    batch = train_batch(sources, recorded.train)
    if recorded.train not in batch.surroundings:
        raise _mismatch(recorded, "/train", original)
    again = batch.report(recorded.train, recorded.issue, all_plans=recorded.has_all_plans)
    if place := first_difference(recorded.model_dump(), again.model_dump()):
        raise _mismatch(recorded, place, original)
    name = f"{safe_name(recorded.train)}-issue-{recorded.issue.number}.html"
    page = workspace.reports / "reproduced" / str(recorded.date) / name
    originals = {
        path: path.read_bytes() for path in map(original.with_suffix, (".html", ".json")) if path.is_file()
    }
    # The recorded figures are written, as their last bits depend on the processor that made them.
    write_report(recorded, page)
    differing = [
        path for path, content in originals.items() if page.with_suffix(path.suffix).read_bytes() != content
    ]
    return Reproduction(page, list(originals), differing)


def _mismatch(recorded: Report, place: str, original: Path) -> InputError:
    version = recorded.provenance.toras_version
    remedy = (
        "The file was changed after it was issued: restore it from a backup"
        if version == __version__
        else f"Try again with TORAS {version}, which made it"
    )
    return InputError("its recorded inputs do not give this value", remedy, original, place.removeprefix("/"))

"""Reports on disk. The current issue is ``reports/DATE/TRAIN``, and those before it are in ``earlier/``."""

import datetime as dt
import math
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from filelock import FileLock
from pydantic import ValidationError
from pydantic_core import from_json

from toras.app.reports.batch import Batch
from toras.app.reports.pages.report import report_page
from toras.app.reports.report import FORMAT_VERSION, Issue, Report
from toras.app.reports.revisions import revisions
from toras.core.errors import InputError
from toras.io.files import replacing, safe_name, write_text
from toras.risk.result import Assessment, Record
from toras.store.workspace import Workspace

RecordT = TypeVar("RecordT", bound=Record)


class DamagedError(InputError):
    """A file that TORAS wrote can no longer be read."""


@dataclass(frozen=True)
class Issued:
    """The current report of a train. It is not ``changed`` if the last issue still holds."""

    report: Report
    page: Path
    changed: bool
    warnings: tuple[str, ...] = ()


def issue_report(batch: Batch, train: str, assessment: Assessment, *, has_desk: bool) -> Issued:
    """Write a train's report as its next issue, unless it would say what the last one says."""
    now = dt.datetime.now(ZoneInfo(batch.settings.timezone)).replace(microsecond=0)
    issue = Issue(number=1, time=now, store_revision=batch.store_revision)
    report = batch.report(train, assessment, issue)
    page = current_page(batch.workspace, report.date, train)
    with page_lock(batch.workspace, page.stem):
        last = last_issue(page)
        if last and _still_holds(last, report):
            _restore_page(last, page)
            return Issued(last, page, changed=False)
        facts = {
            "number": _keep_as_earlier(page, last) + 1,
            "revisions": revisions(last, report) if last else (),
            "has_desk": has_desk,
        }
        report = report.model_copy(update={"issue": issue.model_copy(update=facts)})
        write_report(report, page)
        if last and last.language != report.language:
            write_translation(report, page, last.language)
    return Issued(report, page, changed=True)


def current_page(workspace: Workspace, date: dt.date, train: str) -> Path:
    return workspace.reports / str(date) / f"{safe_name(train)}.html"


def earlier_page(page: Path, number: int) -> Path:
    return page.parent / "earlier" / f"{page.stem}-issue-{number}.html"


def write_report(report: Report, page: Path, *, beside: bool = True) -> None:
    """Write the page, its translations ``beside`` it, and the JSON.

    A translation that was once asked for is renewed with every issue. The JSON goes last, so a run that is
    stopped in between is done again.
    """
    write_text(page, report_page(report), durable=False)
    for language in report.wording if beside else ():
        if language in report.other_languages or page.with_suffix(f".{language}.html").is_file():
            write_translation(report, page, language)
    write_text(page.with_suffix(".json"), report_json(report), durable=False)


def write_translation(report: Report, page: Path, language: str) -> Path:
    path = page.with_suffix(f".{language}.html")
    write_changed(path, report_page(report, language))
    return path


def report_json(report: Report) -> str:
    return report.model_dump_json() + "\n"


def write_changed(path: Path, text: str) -> None:
    if not path.is_file() or path.read_bytes() != text.encode():
        write_text(path, text, durable=False)


def read_record(kind: type[RecordT], path: Path) -> RecordT:
    try:
        document = from_json(path.read_bytes())
        if document["format_version"] > FORMAT_VERSION:
            raise InputError("a newer TORAS wrote it", "Upgrade TORAS", path)
        return kind.model_validate(document)
    except (ValidationError, ValueError, KeyError, TypeError) as error:
        remedy = "Give a TRAIN.json from the reports folder, or restore it from a backup"
        raise DamagedError("it is not a TORAS report, or it is damaged", remedy, path) from error


def page_lock(workspace: Workspace, name: str) -> FileLock:
    """One lock a page, so that workers and a dispatcher's refresh wait only for the same train."""
    folder = workspace.cache / "page-locks"
    folder.mkdir(parents=True, exist_ok=True)
    return FileLock(folder / f"{name}.lock")


def first_difference(one: Any, other: Any, place: str = "") -> str | None:
    """Where two dumps differ, if they do.

    Sums of the same numbers differ in their last bits from one batch or processor to another, so figures
    that agree to nine digits count as equal.
    """
    if one == other:
        return None
    if isinstance(one, float) and isinstance(other, float):
        return None if math.isclose(one, other, rel_tol=1e-9, abs_tol=1e-15) else place
    if isinstance(one, dict) and isinstance(other, dict) and one.keys() == other.keys():
        inner = (first_difference(one[key], other[key], f"{place}/{key}") for key in one)
    elif isinstance(one, list | tuple) and isinstance(other, list | tuple) and len(one) == len(other):
        inner = (
            first_difference(*pair, f"{place}/{at}") for at, pair in enumerate(zip(one, other, strict=True))
        )
    else:
        return place
    return next(filter(None, inner), None)


def last_issue(page: Path) -> Report | None:
    try:
        return read_record(Report, page.with_suffix(".json"))
    except (FileNotFoundError, DamagedError):
        return None


def _restore_page(report: Report, page: Path) -> None:
    """A page that is newer than its JSON was edited, or is all that a stopped run left of a new issue."""
    if not page.is_file() or page.stat().st_mtime_ns > page.with_suffix(".json").stat().st_mtime_ns:
        write_changed(page, report_page(report))


def _still_holds(last: Report, new: Report) -> bool:
    """A new issue must be read anew, so a changed route or file that changes nothing for this run makes none.

    The batch, which plans for three sections, leaves a report that has plans for all.
    """
    ignored: dict[str, Any] = {"issue": True, "provenance": {"routes", "inputs"}}
    if last.has_all_plans and not new.has_all_plans:
        ignored["plans"] = True
    if last.provenance.exposure_file != new.provenance.exposure_file:
        return False
    return first_difference(last.model_dump(exclude=ignored), new.model_dump(exclude=ignored)) is None


def _keep_as_earlier(page: Path, last: Report | None) -> int:
    """Copy the current files to ``earlier/``, also damaged ones, and return the number of the last issue."""

    def earlier(number: int, suffix: str) -> Path:
        return earlier_page(page, number).with_suffix(suffix)

    number = last.issue.number if last else next(n for n in count(1) if not earlier(n, ".json").exists())
    if not page.with_suffix(".json").exists():
        return number - 1
    for current in (page, page.with_suffix(".json")):
        if current.is_file() and not earlier(number, current.suffix).exists():
            with replacing(earlier(number, current.suffix), durable=False) as copy:
                copy.write_bytes(current.read_bytes())
    return number

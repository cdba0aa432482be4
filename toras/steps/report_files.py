"""Reports on disk. The current issue is ``reports/DATE/TRAIN``, and those before it are in ``earlier/``."""

import datetime as dt
import json
import math
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any, TypeVar
from zoneinfo import ZoneInfo

from filelock import FileLock
from pydantic import ValidationError

from toras.errors import InputError
from toras.files import replacing, safe_name, write_text
from toras.reporting.report import report_page
from toras.results.assessment import Record
from toras.results.report import FORMAT_VERSION, Issue, Report
from toras.steps.report_batch import Batch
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


def issue_report(batch: Batch, train: str, *, all_plans: bool) -> Issued:
    """Write a train's report as its next issue, unless it would say what the last one says."""
    now = dt.datetime.now(ZoneInfo(batch.settings.timezone)).replace(microsecond=0)
    issue = Issue(number=1, time=now, store_revision=batch.store_revision)
    report = batch.report(train, issue, all_plans=all_plans)
    page = batch.workspace.reports / str(report.date) / f"{safe_name(train)}.html"
    with page_lock(batch.workspace, page.stem):
        last = _last_issue(page.with_suffix(".json"))
        if last and _still_holds(last, report):
            _restore_page(last, page)
            return Issued(last, page, changed=False)
        number = _keep_as_earlier(page, last) + 1
        report = report.model_copy(update={"issue": issue.model_copy(update={"number": number})})
        write_report(report, page)
    return Issued(report, page, changed=True)


def write_report(report: Report, page: Path) -> None:
    """The JSON goes last, so a run that is stopped in between is done again."""
    write_text(page, report_page(report), durable=False)
    write_text(page.with_suffix(".json"), report_json(report), durable=False)


def report_json(report: Report) -> str:
    return report.model_dump_json() + "\n"


def write_changed(path: Path, text: str) -> None:
    if not path.is_file() or path.read_bytes() != text.encode():
        write_text(path, text, durable=False)


def read_record(kind: type[RecordT], path: Path) -> RecordT:
    try:
        document = json.loads(path.read_bytes())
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


def _last_issue(path: Path) -> Report | None:
    try:
        return read_record(Report, path)
    except (FileNotFoundError, DamagedError):
        return None


def _restore_page(report: Report, page: Path) -> None:
    """A page that is newer than its JSON was edited, or is all that a stopped run left of a new issue."""
    if not page.is_file() or page.stat().st_mtime_ns > page.with_suffix(".json").stat().st_mtime_ns:
        write_changed(page, report_page(report))


def _still_holds(last: Report, new: Report) -> bool:
    """The batch, which plans for three sections, leaves a report that has plans for all."""
    ignored = {"issue", "plans"} if last.has_all_plans and not new.has_all_plans else {"issue"}
    return first_difference(last.model_dump(exclude=ignored), new.model_dump(exclude=ignored)) is None


def _keep_as_earlier(page: Path, last: Report | None) -> int:
    """Copy the current files to ``earlier/``, also damaged ones, and return the number of the last issue."""

    def earlier(number: int, suffix: str) -> Path:
        return page.parent / "earlier" / f"{page.stem}-issue-{number}{suffix}"

    number = last.issue.number if last else next(n for n in count(1) if not earlier(n, ".json").exists())
    if not page.with_suffix(".json").exists():
        return number - 1
    for current in (page, page.with_suffix(".json")):
        if current.is_file() and not earlier(number, current.suffix).exists():
            with replacing(earlier(number, current.suffix), durable=False) as copy:
                copy.write_bytes(current.read_bytes())
    return number

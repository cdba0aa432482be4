"""``reports/DATE/index.html``. Its rows are kept in the store, so that one train can be updated."""

import datetime as dt
from pathlib import Path

from toras.reporting.day import day_page
from toras.results.report import DayIndex, TrainSummary
from toras.steps.report_files import DamagedError, Issued, page_lock, read_record, write_changed
from toras.store.workspace import Workspace
from toras.vocabulary import Language

_CAUSES_SHOWN = 2


def summarise(issued: Issued) -> TrainSummary:
    report = issued.report
    worst = max(report.watched, key=lambda section: (section.risk_index, round(section.weighted_risk, 12)))
    run = report.run and report.run.model_copy(
        update={"origin": report.name(report.run.origin), "destination": report.name(report.run.destination)}
    )
    return TrainSummary(
        **{name: value for name, value in report if name in TrainSummary.model_fields and name != "run"},
        page=issued.page.name,
        run=run,
        worst_section=report.name(worst.section),
        causes=tuple(report.factors[name].label for name in worst.causes[:_CAUSES_SHOWN]),
        assumed=tuple(report.factors[name].label for name in report.assumed),
        is_partial=bool(report.not_assessed),
        model=report.provenance.model,
        issued=report.issue.time,
    )


def read_index(workspace: Workspace, date: dt.date) -> DayIndex:
    """The day's index. One that is missing or damaged is empty, until `toras nightly` fills it again."""
    try:
        return read_record(DayIndex, _rows_file(workspace, date))
    except (FileNotFoundError, DamagedError):
        return DayIndex(date=date)


def replace_index(workspace: Workspace, index: DayIndex, language: Language) -> None:
    """Put the batch's index in place, but keep the row of a train that was issued again meanwhile."""
    with page_lock(workspace, "index"):
        before = {row.train: row for row in read_index(workspace, index.date).trains}
        rows = [max(row, before.get(row.train, row), key=lambda one: one.issued) for row in index.trains]
        _write(workspace, index, rows, language)


def update_rows(workspace: Workspace, date: dt.date, new: list[TrainSummary], language: Language) -> None:
    trains = {row.train for row in new}
    with page_lock(workspace, "index"):
        index = read_index(workspace, date)
        failed = {other: reason for other, reason in index.failed.items() if other not in trains}
        rows = [*(row for row in index.trains if row.train not in trains), *new]
        _write(workspace, index.model_copy(update={"failed": failed}), rows, language)


def _write(workspace: Workspace, index: DayIndex, rows: list[TrainSummary], language: Language) -> None:
    index = index.model_copy(update={"trains": tuple(sorted(rows, key=lambda row: row.train))})
    write_changed(_rows_file(workspace, index.date), index.model_dump_json() + "\n")
    write_changed(workspace.reports / str(index.date) / "index.html", day_page(index, language))


def _rows_file(workspace: Workspace, date: dt.date) -> Path:
    return workspace.store / "report-index" / f"{date}.json"

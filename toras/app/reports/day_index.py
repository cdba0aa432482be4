"""``reports/DATE/index.html``. Its rows are kept in the store, so that one train can be updated."""

import datetime as dt
from pathlib import Path

from toras.app.railway.routes import archive_routes, load_routes
from toras.app.reports.duties import renew_duties
from toras.app.reports.files import DamagedError, Issued, page_lock, read_record, write_changed
from toras.app.reports.pages.day import day_page
from toras.app.reports.pages.focus import Focus, focuses
from toras.app.reports.pages.lines import Line
from toras.app.reports.pages.maps import map_marks
from toras.app.reports.pages.words import Words
from toras.app.reports.report import FORMAT_VERSION, DayIndex, TrainSummary
from toras.core.vocabulary import Language
from toras.railway.route import Route
from toras.risk.scale import LEVELS
from toras.store.workspace import Workspace

_CAUSES_SHOWN = 2
_AS_IN_REPORT = (
    *("train", "risk_index", "fixed_level", "fixed_level_worst", "fixed_level_dry_daylight"),
    *("weighted_risk", "simulated", "shown_level"),
)


def summarise(issued: Issued, lines: list[Focus] | None = None) -> TrainSummary:
    """The train's row names the weightiest of its briefing's ``lines``, and no place if it has none."""
    report, words = issued.report, Words(issued.report)
    first = max(focuses(report) if lines is None else lines, key=lambda line: line.rank, default=None)
    levels, run = [section.shown_level or 0 for section in report.sections], report.whole_run
    line = first and Line(first, words)
    return TrainSummary(
        **{name: getattr(report, name) for name in _AS_IN_REPORT},
        page=issued.page.name,
        run=run
        and run.model_copy(
            update={"origin": words.name(run.origin), "destination": words.name(run.destination)}
        ),
        worst_section=line.where if line else "",
        causes=(line.hazard, *line.others)[:_CAUSES_SHOWN] if line else (),
        assumed=tuple(report.factors[name].label for name in report.assumed),
        is_partial=bool(report.not_assessed),
        model=report.provenance.model,
        issued=report.issue.time,
        issue=report.issue.number,
        known_risk=max(section.known_risk for section in report.sections),
        level_counts=tuple(levels.count(level) for level in range(LEVELS + 1)),
        raised_by_weather=any(section.shown_level != section.shown_level_dry for section in report.sections),
        marks=map_marks(words),
        depot_items=len(report.depot.items),
        levels=report.levels and report.levels.version,
    )


def read_index(workspace: Workspace, date: dt.date) -> DayIndex:
    """The day's index. One that is missing or damaged is empty, until `toras nightly` fills it again."""
    try:
        return read_record(DayIndex, _rows_file(workspace, date))
    except (FileNotFoundError, DamagedError):
        return DayIndex(date=date)


def replace_index(workspace: Workspace, index: DayIndex, language: Language, routes: list[Route]) -> None:
    """Put the batch's index in place, but keep the row of a train that was issued again meanwhile."""
    with page_lock(workspace, "index"):
        before = {row.train: row for row in read_index(workspace, index.date).trains}
        rows = [max(row, before.get(row.train, row), key=lambda one: one.issued) for row in index.trains]
        _write(workspace, index, rows, language, routes, by_night=True)


def update_rows(
    workspace: Workspace,
    date: dt.date,
    new: list[TrainSummary],
    language: Language,
    routes: list[Route] | None = None,
) -> None:
    """Replace these trains' rows. A caller that has the ``routes`` spares reading them for the map."""
    if routes is None:
        routes = load_routes(workspace, archive_routes(workspace), workspace.settings())
    trains = {row.train for row in new}
    with page_lock(workspace, "index"):
        index = read_index(workspace, date)
        failed = {other: reason for other, reason in index.failed.items() if other not in trains}
        rows = [*(row for row in index.trains if row.train not in trains), *new]
        _write(workspace, index.model_copy(update={"failed": failed}), rows, language, routes)


def _write(
    workspace: Workspace,
    index: DayIndex,
    rows: list[TrainSummary],
    language: Language,
    routes: list[Route],
    *,
    by_night: bool = False,
) -> None:
    """The night goes on to write the desk, so its index may link there before there is one."""
    index = index.model_copy(
        update={"trains": tuple(sorted(rows, key=lambda row: row.train)), "format_version": FORMAT_VERSION}
    )
    write_changed(_rows_file(workspace, index.date), index.model_dump_json() + "\n")
    has_desk = by_night or (workspace.reports / "index.html").is_file()
    write_changed(
        workspace.reports / str(index.date) / "index.html", day_page(index, language, routes, has_desk)
    )
    renew_duties(workspace, index.date)


def _rows_file(workspace: Workspace, date: dt.date) -> Path:
    return workspace.store / "report-index" / f"{date}.json"

"""One train's report, from the latest timetable, weather and crew."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd
import pyarrow.compute as pc

from toras.app.ingest.intake import CONDITION_KINDS, describe_fault, take_in
from toras.app.ingest.kinds import read
from toras.app.reports.batch import train_batch
from toras.app.reports.briefings import driver_trains
from toras.app.reports.day_index import summarise, update_rows
from toras.app.reports.duties import write_duty
from toras.app.reports.files import (
    Issued,
    current_page,
    issue_report,
    last_issue,
    page_lock,
    write_translation,
)
from toras.app.reports.report import Report
from toras.app.reports.sources import Sources, current_sources
from toras.core.errors import InputError
from toras.railway.runs import require_run
from toras.store.parquet import stack
from toras.store.snapshot import TAKEN, Snapshot
from toras.store.workspace import Workspace

__all__ = ["Issued", "assess_duty", "assess_train", "sections_table"]

_SECTION_COLUMNS = [
    *("section", "time", "start_km", "risk_index", "risk_index_worst", "fixed_level", "risk_level"),
    *("weighted_risk", "worst_block", "route", "shown_level"),
]
_FAULTS_SHOWN = 3


def assess_train(
    root: Path,
    train: str,
    date: dt.date,
    exposure: Path | None = None,
    language: str | None = None,
    model: str | None = None,
) -> Issued:
    """Issue the report of ``train`` in the workspace at ``root``. With ``exposure`` it needs no timetable.

    A train's first report is in ``language``. After that, a page in another language is written beside it.
    """
    workspace = Workspace.open(root)
    settings = workspace.settings()
    if exposure is not None:
        read("exposure", exposure, settings)  # a fault is then named in the user's file, and not archived
    intake = take_in(workspace, settings, (*CONDITION_KINDS, "incidents"))
    last = last_issue(current_page(workspace, date, train)) if language else None
    in_language = settings.model_copy(
        update={"language": last.language if last else language or settings.language}
    )
    sources = current_sources(workspace, in_language, date, model, exposure)
    if exposure is None:
        _require_scheduled(sources, train)
    batch = train_batch(sources, train)
    has_desk = (workspace.reports / "index.html").is_file()
    issued = issue_report(batch, train, batch.assessments(all_plans=True)[train], has_desk=has_desk)
    update_rows(workspace, date, [summarise(issued)], settings.language, sources.routes)
    if language and language != issued.report.language:
        with page_lock(workspace, issued.page.stem):
            current = last_issue(issued.page) or issued.report
            issued = replace(issued, page=write_translation(current, issued.page, language))
    return replace(issued, warnings=(*intake.warnings, *batch.warnings, *_cautions(issued.report, sources)))


@dataclass(frozen=True)
class Duty:
    page: Path
    sections: pd.DataFrame
    warnings: tuple[str, ...]


def assess_duty(
    root: Path,
    trains: Sequence[str],
    date: dt.date,
    driver: str | None = None,
    language: str | None = None,
    model: str | None = None,
) -> Duty:
    """Issue the reports of ``trains`` and of the ``driver``'s, and one briefing for them all.

    A train that cannot be assessed stops no other, and the briefing says that its risk is unknown.
    """
    workspace, tables, faults = Workspace.open(root), [], []
    settings = workspace.settings()
    warnings = list(take_in(workspace, settings, CONDITION_KINDS).warnings)
    own = driver_trains(workspace, date, driver) if driver else []
    if driver and not own:
        remedy = "Check the id and the date, add that day's crew file, or name the trains with --train"
        raise InputError(
            f"no crew file gives driver {driver} a train on {date}", remedy, workspace.inbox("crew")
        )
    trains = list(dict.fromkeys([*own, *trains]))
    for train in trains:
        try:
            issued = assess_train(root, train, date, language=language, model=model)
        except InputError as error:
            faults.append(error)
            continue
        tables.append(sections_table(issued.report).assign(train=train))
        warnings += [f"Train {train}: {warning}" for warning in issued.warnings]
    if not tables:
        raise faults[0]
    page = write_duty(workspace, date, trains, language or settings.language)
    return Duty(page, pd.concat(tables, ignore_index=True), (*warnings, *map(str, faults)))


def sections_table(report: Report) -> pd.DataFrame:
    table = pd.DataFrame([dict(section) for section in report.sections])
    times = pd.to_datetime(table["time"], utc=True).dt.tz_convert(report.provenance.settings["timezone"])
    return table.assign(time=times).astype({"start_km": float, "shown_level": "Int64"})[_SECTION_COLUMNS]


def _require_scheduled(sources: Sources, train: str) -> None:
    workspace, timetable = sources.workspace, sources.conditions.timetable
    if not sources.routes:
        remedy = "Add a route folder here, or give ready-made shares with --exposure"
        raise InputError("there is no route", remedy, workspace.routes)
    try:
        if not timetable["date"].eq(pd.Timestamp(sources.date)).any():
            remedy = "Put that day's timetable here, or give ready-made shares with --exposure"
            raise InputError(
                f"there is no timetable for {sources.date}", remedy, workspace.inbox("timetable")
            )
        if not timetable["train"].eq(train).any():
            timetable = stack([timetable, *_on_other_days(workspace, train, sources.date)], [])
        require_run(sources.routes, timetable, train, sources.date, sources.settings)
    except InputError as error:
        # The train may well be in a file, on rows that could not be used.
        files = Snapshot.of(workspace).inputs("timetable").to_dict("records")
        faults = [f"\n{file['name']}: {describe_fault(file)}" for file in files if file["reason"]]
        remedy = f"{error.remedy}.{''.join(faults[-_FAULTS_SHOWN:])}" if faults else error.remedy
        raise InputError(error.cause, remedy, error.source, error.place) from error


def _on_other_days(workspace: Workspace, train: str, date: dt.date) -> list[pd.DataFrame]:
    """The calls that tell a train which does not run that day from a mistaken number."""
    snapshot = Snapshot.of(workspace)
    files = snapshot.inputs("timetable")
    calls = (pc.field("train") == train) & (pc.field("date") != pd.Timestamp(date))
    return [snapshot.input_table(input_id, calls) for input_id in files["input_id"][files["status"] == TAKEN]]


def _cautions(report: Report, sources: Sources) -> list[str]:
    blocks, used = len(report.blocks), {block.route for block in report.blocks}
    name = report.name
    return [
        *(caution for route in sources.routes if route.name in used for caution in route.cautions),
        *(
            f"Not assessed, as it is on no route: {name(gap.origin)} to {name(gap.destination)}."
            for gap in report.not_assessed
        ),
        *(
            f"{factor} is unknown in {count} of {blocks} blocks. Only risk_index assumes it."
            for factor, count in report.assumed.items()
        ),
        *(["This report rests on simulated data."] if report.simulated else []),
    ]

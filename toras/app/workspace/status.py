"""The state of a workspace, as one table. Looking changes nothing and waits for nobody."""

import datetime as dt
from collections.abc import Iterator
from itertools import chain
from zoneinfo import ZoneInfo

import pandas as pd

from toras.app.incidents.update import waiting_notes
from toras.app.observe.outdated import outdated_days, outdated_files
from toras.app.observe.plan import expired_days
from toras.app.observe.traced_days import days_to_come, today, traced_days
from toras.app.railway.routes import route_folders
from toras.app.reports.day_index import read_index
from toras.app.reports.pages.day import missing_words
from toras.app.workspace.coverage import DayCoverage, day_coverage
from toras.app.workspace.file_status import delivery_findings
from toras.app.workspace.findings import MOST_NAMES, Finding, as_table, listed
from toras.app.workspace.summary import span
from toras.core.errors import InputError, counted
from toras.settings import Settings
from toras.settings.rules import rules_with_no_route
from toras.store.journal import FlowRun, flow_runs, last_completed
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace
from toras.store.writer import batch_is_running

_LATEST_DAYS = 7
_MISSING_SHOWN = 3


def status(workspace: Workspace, *, everything: bool = False) -> pd.DataFrame:
    """``topic``, ``subject``, ``detail``, and whether it is a ``problem``. Long lists show their latest."""
    snapshot, settings = Snapshot.of(workspace), workspace.settings()
    return as_table(
        chain(
            _flows(workspace, settings),
            _refresh(workspace, settings),
            delivery_findings(snapshot, settings, everything),
            _stored(snapshot, settings),
            _days(snapshot, settings, everything),
            _no_way(workspace, everything),
            _missing_data(snapshot),
            _wrong_clocks(snapshot, settings, everything),
            _outdated(snapshot, settings),
            _idle_rules(workspace, settings),
            (Finding("awaiting approval", "incidents", note) for note in waiting_notes(workspace)),
        )
    )


def file_findings(workspace: Workspace) -> pd.DataFrame:
    """Those rows of `status` that are about files."""
    snapshot, settings = Snapshot.of(workspace), workspace.settings()
    files = (found for found in delivery_findings(snapshot, settings, False) if found.topic != "taken in")
    clocks, rules = _wrong_clocks(snapshot, settings, False), _idle_rules(workspace, settings)
    return as_table(chain(files, clocks, _outdated(snapshot, settings), rules))


def failed_night(workspace: Workspace) -> FlowRun | None:
    """The last nightly run, if it failed or was killed."""
    run = next(flow_runs(workspace, "nightly"), None)
    is_running = run is not None and run.state == "started" and batch_is_running(workspace)
    return None if run is None or run.state == "completed" or is_running else run


def as_text(findings: pd.DataFrame) -> Iterator[str]:
    """The findings for a person: long details would make a table wider than any terminal."""
    for topic, rows in findings.groupby("topic", sort=False):
        yield str(topic).capitalize()
        for row in rows.itertuples():
            line = f"{'!' if row.problem else ' '} {row.subject}: {row.detail}"
            yield "".join(letter if letter.isprintable() else " " for letter in line)
    problems = int(findings["problem"].sum())
    yield f"\n{counted(problems, 'problem')}, marked with !" if problems else "\nNo problems."


def _flows(workspace: Workspace, settings: Settings) -> Iterator[Finding]:
    for flow in ("nightly", "rebuild", "retrain"):
        if run := next(flow_runs(workspace, flow), None):
            yield _last_run(workspace, run, settings)
    completed = last_completed(workspace, "nightly")
    if completed is None:
        yield Finding("last run", "nightly", "none has completed yet: run `toras nightly`", True)
        return
    if (hours := _hours_since(completed)) > settings.operation.overdue_hours:
        yield Finding("last run", "nightly", f"overdue: none has completed for {hours:.0f} hours", True)
    if failed := completed.summary.get("reports_failed"):
        yield Finding(
            "reports", "nightly", f"{counted(failed, 'train')} got no report: see the day's index", True
        )


def _refresh(workspace: Workspace, settings: Settings) -> Iterator[Finding]:
    """The last one that ended, unless it is from a time when `toras serve` was still in use."""
    run = next((run for run in flow_runs(workspace, "refresh") if run.ended), None)
    if run and _hours_since(run) <= settings.operation.overdue_hours:
        yield _last_run(workspace, run, settings)
        yield from (Finding("reports", "refresh", reason, True) for reason in run.summary.get("failed", ()))


def _hours_since(run: FlowRun) -> float:
    return (dt.datetime.now(dt.UTC) - dt.datetime.fromisoformat(run.started)) / dt.timedelta(hours=1)


def _last_run(workspace: Workspace, run: FlowRun, settings: Settings) -> Finding:
    moment = dt.datetime.fromisoformat(run.ended or run.started).astimezone(ZoneInfo(settings.timezone))
    when = moment.isoformat()
    if run.state != "started":
        detail = f"{run.state} at {when}" + (f": {run.error}" if run.error else "")
        return Finding("last run", run.flow, detail, run.state == "failed")
    if batch_is_running(workspace):
        return Finding("last run", run.flow, f"running since {when}")
    return Finding("last run", run.flow, f"started at {when} and was interrupted: run it again", True)


def _stored(snapshot: Snapshot, settings: Settings) -> Iterator[Finding]:
    if not route_folders(snapshot.workspace):
        yield Finding(
            "stored", "routes", f"none yet: put a folder for each in {snapshot.workspace.routes}", True
        )
    for table in ("runs", "observations", "events", "scores"):
        if rows := {day: part.rows for day, part in snapshot.partitions(table).items() if part.rows}:
            yield Finding("stored", table, f"{counted(sum(rows.values()), 'row')} on {span(rows)}")
    if expired := expired_days(snapshot, settings):
        yield Finding(
            "stored", "expired traces", f"{span(expired)}: no later file or setting changes their tags"
        )


def _days(snapshot: Snapshot, settings: Settings, everything: bool) -> Iterator[Finding]:
    runs, scores = (snapshot.partitions(table) for table in ("runs", "scores"))
    traced, now = traced_days(snapshot, settings), str(today(settings))
    # A day that was assessed and is over should have traces, once traces have begun to come.
    silent = {day for day in scores if min(traced, default=now) < day < now}
    days = sorted({*traced, *silent})
    last_over = max((day for day in days if day < now), default=None)
    uses_crew = not snapshot.standing("crew").empty
    for day in days if everything else days[-_LATEST_DAYS:]:
        if day in runs:
            yield from _runs(day, snapshot.open(runs[day]), everything)
        least = settings.operation.least_traced_share if day == last_over else 0
        found = day_coverage(snapshot, day)
        yield from _missing(day, found, least, everything)
        if uses_crew and found.no_driver:
            why = (
                "the crew files name no driver for"
                if found.has_crew
                else "no crew file has come, so no driver for"
            )
            yield Finding("no crew", day, f"{why} {listed(found.no_driver, everything)}")


def _missing(day: str, found: DayCoverage, least: float, everything: bool) -> Iterator[Finding]:
    if missing := found.untraced:
        detail = f"{len(missing):,} of {found.scheduled_trains:,}: {listed(missing, everything)}"
        too_few = (found.scheduled_trains - len(missing)) / found.scheduled_trains < least
        yield Finding("trains with no trace", day, detail, too_few)
    if found.share is not None and len(missing) < found.scheduled_trains:
        checked = f", {found.checked_blocks:,} with a spot check only" if found.checked_blocks else ""
        watched = f"{found.watched_blocks:,} watched"
        detail = f"{found.share:.0%} of {found.scheduled_blocks:,} scheduled blocks: {watched}"
        yield Finding("coverage", day, detail + checked, found.share < least)


def _no_way(workspace: Workspace, everything: bool) -> Iterator[Finding]:
    """As the last night found them: looking for ways takes too long to do at each glance."""
    night = last_completed(workspace, "nightly")
    for day, sentences in (night.summary.get("no_way", {}) if night else {}).items():
        shown = sentences if everything else sentences[:MOST_NAMES]
        yield from (Finding("no way", day, sentence, True) for sentence in shown)
        if hidden := len(sentences) - len(shown):
            yield Finding("no way", day, f"and {hidden:,} more: see `toras status --all`", True)


def _missing_data(snapshot: Snapshot) -> Iterator[Finding]:
    """What would sharpen the latest day's reports most."""
    for day in list(snapshot.partitions("scores"))[-1:]:
        for missing in read_index(snapshot.workspace, dt.date.fromisoformat(day)).missing[:_MISSING_SHOWN]:
            label, source = missing_words(missing, "en")
            yield Finding(
                "missing data",
                label,
                f"unknown in {missing.unknown:.0%} of the sections on {day}: add {source}",
            )


def _runs(day: str, runs: pd.DataFrame, everything: bool) -> Iterator[Finding]:
    strays = runs[runs["service_date"].isna()]
    if len(strays):
        names = strays["run_id"] + (
            " (train " + strays["train"].mask(strays["train"] == strays["run_id"]) + ")"
        ).fillna("")
        yield Finding("traces with no train", day, listed(names.tolist(), everything))
    lost = runs[runs["blocks"] == 0]
    notes = lost["notes"].fillna("no block is covered")
    reasons = notes.str.extract(r"not evaluated: ([^;]*?)(?: \([\d,]+ samples?\))?(?:;|$)", expand=False)
    for why, names in lost["run_id"].groupby(notes if everything else reasons.fillna("no block is covered")):
        yield Finding("not evaluated", day, f"{listed(names.tolist(), everything)}: {why}")


def _wrong_clocks(snapshot: Snapshot, settings: Settings, everything: bool) -> Iterator[Finding]:
    """A problem where whole blocks are misdated, as the desk does not show their events."""
    runs, to_come = snapshot.partitions("runs"), days_to_come(snapshot, settings)
    days = sorted(runs.keys() - set(traced_days(snapshot, settings)))
    for day in days if everything else days[-_LATEST_DAYS:]:
        rows = snapshot.open(runs[day], ["run_id", "blocks"])
        why = "this day is still to come" if day in to_come else "this day has only lone samples"
        detail = f"{why}: correct the times of {listed(rows['run_id'].tolist(), everything)}"
        yield Finding("wrong clock", day, detail, bool(rows["blocks"].any()))


def _outdated(snapshot: Snapshot, settings: Settings) -> Iterator[Finding]:
    if files := outdated_files(snapshot, settings):
        detail = "read under other settings, or by an older TORAS: run `toras rebuild`"
        yield Finding("out of date", counted(files, "file"), detail, True)
    try:
        for change, days in outdated_days(snapshot, settings).items():
            yield Finding("out of date", span(days), f"{change}: run `toras rebuild`", True)
    except InputError as error:
        yield Finding("out of date", "routes", str(error), True)


def _idle_rules(workspace: Workspace, settings: Settings) -> Iterator[Finding]:
    routes = [folder.name for folder in route_folders(workspace)]
    for setting, fault in rules_with_no_route(settings.rules, routes).items():
        yield Finding("settings", f"{workspace.settings_file.name}, {setting}", fault, True)

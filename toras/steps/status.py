"""The state of a workspace, as one table. Looking changes nothing and waits for nobody."""

import datetime as dt
from collections.abc import Iterator
from typing import NamedTuple
from zoneinfo import ZoneInfo

import pandas as pd

from toras.errors import InputError, counted
from toras.settings import Settings
from toras.steps.intake import describe_fault, waiting_files
from toras.steps.outdated import outdated_days, outdated_files
from toras.steps.routes import route_folders
from toras.steps.summary import span
from toras.steps.traced_days import days_to_come, today, traced_days
from toras.store.journal import FlowRun, flow_runs, last_completed
from toras.store.snapshot import SET_ASIDE, TAKEN, Snapshot
from toras.store.workspace import INBOX_KINDS, Workspace
from toras.store.writer import batch_is_running

_LATEST_FILES = 3
_LATEST_DAYS = 7
_NAMES = 12


class Finding(NamedTuple):
    topic: str
    subject: str
    detail: str
    problem: bool = False


def status(workspace: Workspace, *, everything: bool = False) -> pd.DataFrame:
    """``topic``, ``subject``, ``detail``, and whether it is a ``problem``. Long lists show their latest."""
    snapshot, settings = Snapshot.of(workspace), workspace.settings()
    findings = [
        *_flows(workspace, settings),
        *_refresh(workspace, settings),
        *(found for kind in INBOX_KINDS for found in _files(snapshot, settings, kind, everything)),
        *_stored(snapshot),
        *_days(snapshot, settings, everything),
        *_wrong_clocks(snapshot, settings, everything),
        *_outdated(snapshot, settings),
    ]
    return pd.DataFrame(findings, columns=Finding._fields).astype({"problem": "Int8"})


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


def _files(snapshot: Snapshot, settings: Settings, kind: str, everything: bool) -> Iterator[Finding]:
    inputs, waiting = snapshot.inputs(kind), waiting_files(snapshot, settings, kind, remember=False)
    taken = inputs[inputs["status"] == TAKEN]
    if is_long := len(taken) > _NAMES:
        yield Finding("taken in", kind, f"{len(taken):,} files, {taken['rows'].sum():,} rows")
    for file in _latest(taken, _LATEST_FILES, everything or not is_long).to_dict("records"):
        detail = counted(file["rows"], "row") + (", SIMULATED" if file["simulated"] else "")
        yield Finding(
            "taken in", f"{kind}/{file['name']}", f"{detail}. {file['notes']}" if everything else detail
        )
    for file in _latest(taken[taken["rejected_rows"] > 0], _NAMES, everything).to_dict("records"):
        yield Finding("rows set aside", f"{kind}/{file['name']}", describe_fault(file))
    for file in inputs[inputs["status"] == SET_ASIDE].to_dict("records"):
        # Taking a broken file out of the inbox is how the user says that it has been dealt with.
        if (is_there := file["name"] in waiting.present) or everything:
            yield Finding("set aside", f"{kind}/{file['name']}", file["reason"], is_there)
    yield from (Finding("waiting", name, reason, True) for name, reason in waiting.unreadable.items())
    if waiting.deliveries:
        yield Finding(
            "waiting", kind, _listed([delivery.name for delivery in waiting.deliveries], everything)
        )


def _stored(snapshot: Snapshot) -> Iterator[Finding]:
    if not route_folders(snapshot.workspace):
        yield Finding(
            "stored", "routes", f"none yet: put a folder for each in {snapshot.workspace.routes}", True
        )
    for table in ("runs", "observations", "events", "scores"):
        if rows := {day: part.rows for day, part in snapshot.partitions(table).items() if part.rows}:
            yield Finding("stored", table, f"{counted(sum(rows.values()), 'row')} on {span(rows)}")


def _days(snapshot: Snapshot, settings: Settings, everything: bool) -> Iterator[Finding]:
    runs, trains, scores = (snapshot.partitions(table) for table in ("runs", "trains", "scores"))
    traced, now = traced_days(snapshot, settings), str(today(settings))
    # A day that was assessed and is over should have traces, once traces have begun to come.
    silent = {day for day in scores if min(traced, default=now) < day < now}
    days = sorted({*traced, *silent})
    latest = max((day for day in days if day < now), default=None)
    for day in days if everything else days[-_LATEST_DAYS:]:
        if day in runs:
            scheduled = snapshot.open(trains[day])
            yield from _runs(day, snapshot.open(runs[day]), everything)
        else:
            scheduled = snapshot.open(scores[day], ["train"]).drop_duplicates().assign(traced=False)
        if missing := scheduled.loc[~scheduled["traced"], "train"].tolist():
            too_few = day == latest and scheduled["traced"].mean() < settings.operation.least_traced_share
            detail = f"{len(missing):,} of {len(scheduled):,}: {_listed(missing, everything)}"
            yield Finding("trains with no trace", day, detail, too_few)


def _runs(day: str, runs: pd.DataFrame, everything: bool) -> Iterator[Finding]:
    strays = runs[runs["service_date"].isna()]
    if len(strays):
        names = strays["run_id"] + (" (train " + strays["train"] + ")").fillna("")
        yield Finding("traces with no train", day, _listed(names.tolist(), everything))
    reasons = runs["notes"].fillna("no block is covered").str.replace("not evaluated: ", "")
    for run in _latest(runs.assign(why=reasons)[runs["blocks"] == 0], _NAMES, everything).itertuples():
        yield Finding("not evaluated", day, f"{run.run_id}: {run.why}")


def _wrong_clocks(snapshot: Snapshot, settings: Settings, everything: bool) -> Iterator[Finding]:
    """A problem where whole blocks are misdated, as the desk does not show their events."""
    runs, to_come = snapshot.partitions("runs"), days_to_come(snapshot, settings)
    days = sorted(runs.keys() - set(traced_days(snapshot, settings)))
    for day in days if everything else days[-_LATEST_DAYS:]:
        rows = snapshot.open(runs[day], ["run_id", "blocks"])
        why = "this day is still to come" if day in to_come else "this day has only lone samples"
        detail = f"{why}: correct the times of {_listed(rows['run_id'].tolist(), everything)}"
        yield Finding("wrong clock", day, detail, bool(rows["blocks"].any()))


def _outdated(snapshot: Snapshot, settings: Settings) -> Iterator[Finding]:
    if files := outdated_files(snapshot, settings):
        detail = "read under other settings: run `toras rebuild`"
        yield Finding("out of date", counted(files, "file"), detail, True)
    try:
        for change, days in outdated_days(snapshot, settings).items():
            yield Finding("out of date", span(days), f"{change}: run `toras rebuild`", True)
    except InputError as error:
        yield Finding("out of date", "routes", str(error), True)


def _latest(rows: pd.DataFrame, most: int, everything: bool) -> pd.DataFrame:
    return rows if everything else rows.tail(most)


def _listed(names: list[str], everything: bool) -> str:
    hidden = 0 if everything else max(len(names) - _NAMES, 0)
    return ", ".join(names[: len(names) - hidden]) + (f" and {hidden:,} more" if hidden else "")

"""What a batch has done, in a few lines."""

import datetime as dt
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

import pandas as pd

from toras.app.ingest.intake import Intake
from toras.app.observe.outdated import outdated_days, outdated_files
from toras.core.errors import counted
from toras.settings import Settings
from toras.store.snapshot import SET_ASIDE, Snapshot

_WARNINGS_SHOWN = 10


@dataclass
class Summary:
    """Runs, blocks, events and trains are those of ``days``: the days whose stored results have changed."""

    files: int = 0
    files_replaced: int = 0
    files_set_aside: int = 0
    rows_set_aside: int = 0
    days: list[str] = field(default_factory=list)
    runs: int = 0
    runs_not_evaluated: int = 0
    blocks: int = 0
    events: int = 0
    trains_with_no_trace: int = 0
    simulated: bool = False
    reports: dict[str, int] = field(default_factory=dict)
    reports_failed: int = 0
    no_way: dict[str, list[str]] = field(default_factory=dict)
    expired: list[str] = field(default_factory=list)
    incidents: list[str] = field(default_factory=list)
    retraining: str | None = None
    warnings: list[str] = field(default_factory=list)

    def add_intake(self, intake: Intake) -> None:
        self.files_set_aside = sum(record["status"] == SET_ASIDE for record in intake.records)
        self.files = len(intake.records) - self.files_set_aside
        self.files_replaced = sum(file["replaces"] for file in intake.records if file["status"] != SET_ASIDE)
        self.rows_set_aside = sum(record["rejected_rows"] for record in intake.records)
        self.warnings += intake.warnings

    def add_reports(self, date: dt.date, scores: pd.DataFrame) -> None:
        failed = scores.attrs.get("failed", {})
        self.reports[str(date)] = scores["train"].nunique() if len(scores) else 0
        self.reports_failed += len(failed)
        self.warnings += [text for text in scores.attrs.get("warnings", ()) if text not in self.warnings]
        self.warnings += [f"Train {train} on {date} has no report: {why}" for train, why in failed.items()]

    def add_changes(self, before: Snapshot, after: Snapshot, settings: Settings) -> None:
        self.days = sorted(set(_changed_days(before, after)))
        for day in self.days:
            self._add_day(after, day)
        if outdated_days(after, settings) or outdated_files(after, settings):
            self.warnings.append(
                "Some stored days predate a change of routes or settings: run `toras rebuild`."
            )

    def _add_day(self, snapshot: Snapshot, day: str) -> None:
        parts = {name: table[day] for name, table in snapshot.manifest.tables.items() if day in table}
        runs = snapshot.open(parts["runs"], ["blocks", "simulated"])
        self.runs += len(runs)
        self.runs_not_evaluated += int((runs["blocks"] == 0).sum())
        self.blocks += parts["observations"].rows
        self.events += parts["events"].rows
        self.trains_with_no_trace += int((~snapshot.open(parts["trains"])["traced"]).sum())
        self.simulated |= bool(runs["simulated"].any())

    def lines(self) -> Iterator[str]:
        yield f"Files:    {self.files:,} taken in{_aside(self.files_replaced, 'under a name used before')}"
        files, rows = counted(self.files_set_aside, "file"), counted(self.rows_set_aside, "row")
        yield f"Rejects:  {files} and {rows} set aside"
        yield f"Updated:  {span(self.days) or 'no stored day'}{' (SIMULATED data)' if self.simulated else ''}"
        yield f"Runs:     {self.runs:,}{_aside(self.runs_not_evaluated, 'not evaluated')}"
        yield f"Blocks:   {self.blocks:,} observed"
        yield f"Events:   {self.events:,}"
        yield f"No trace: {counted(self.trains_with_no_trace, 'train')}"
        yield from (f"Incident: {note}" for note in dict.fromkeys(self.incidents))
        yield from (f"Expired:  {note}" for note in self.expired)
        if self.retraining:
            yield f"Model:    {self.retraining}"
        if self.reports:
            yield f"Reports:  {self._reports()}"

    def warning_lines(self) -> Iterator[str]:
        yield from (f"Warning: {warning}" for warning in self.warnings[:_WARNINGS_SHOWN])
        if len(self.warnings) > _WARNINGS_SHOWN:
            yield f"And {len(self.warnings) - _WARNINGS_SHOWN:,} more warnings: see `toras status --all`."

    def _reports(self) -> str:
        written = [date for date, trains in self.reports.items() if trains]
        if not written:
            return f"none, as no train of the timetable runs on a route on {span(self.reports)}"
        trains = counted(sum(self.reports.values()), "train")
        pages = ", ".join(
            f"reports/{day}/index.html" for day in (written if len(written) == 2 else written[-1:])
        )
        return f"{trains} on {span(written)}: {pages}"


def span(days: Collection[str]) -> str:
    if len(days) < 2:
        return next(iter(days), "")
    return f"{len(days)} days from {min(days)} to {max(days)}"


def _aside(number: int, words: str) -> str:
    return f" ({number:,} {words})" if number else ""


def _changed_days(before: Snapshot, after: Snapshot) -> Iterator[str]:
    for table in ("observations", "events", "runs", "trains"):
        earlier = {partition.file for partition in before.partitions(table).values()}
        yield from (
            day for day, partition in after.partitions(table).items() if partition.file not in earlier
        )

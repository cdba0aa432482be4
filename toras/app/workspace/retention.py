"""Delete the raw traces, reports and drivers' names that are older than the settings allow."""

import datetime as dt
import shutil
from collections.abc import Collection, Iterator
from contextlib import suppress

from toras.app.observe.plan import expired_days
from toras.app.observe.traced_days import today
from toras.app.workspace.summary import span
from toras.core.errors import counted
from toras.io.files import write_text
from toras.settings import Settings
from toras.store.decisions.erasing import forget_drivers_before
from toras.store.decisions.event_index import drop_index
from toras.store.deliveries import EXPIRED
from toras.store.manifest import Manifest
from toras.store.snapshot import Snapshot
from toras.store.upkeep import names
from toras.store.upkeep.expiry import deliveries_before, give_up
from toras.store.workspace import Workspace
from toras.store.writer import PRUNING, BusyError, locked, sweep


def apply_retention(workspace: Workspace, settings: Settings, assessed: Collection[str] = ()) -> list[str]:
    """Say what has gone. The caller holds the batch lock, and has just stored all that the traces show."""
    periods = settings.retention
    if not (periods.traces_days or periods.reports_days or periods.names_days):
        return []
    try:
        with locked(workspace, PRUNING, 0):
            return [
                *_expire_traces(workspace, settings),
                *_expire_reports(workspace, settings, assessed),
                *_expire_names(workspace, settings),
            ]
    except BusyError:
        return ["nothing tonight, as a backup is being taken"]


def expiry_note(workspace: Workspace, date: dt.date) -> str | None:
    """What someone who looks into this day should know has gone."""
    settings, notes = workspace.settings(), []
    first = _first_kept(settings, settings.retention.reports_days)
    if first and date < first and not (workspace.reports / str(date)).exists():
        notes.append(f"The reports of {date} are gone: retention.reports_days keeps those since {first}.")
    if str(date) in expired_days(Snapshot.of(workspace), settings):
        notes.append(f"The raw traces of {date} have expired, so its tags stay as they were last made.")
    return " ".join(notes) or None


def _first_kept(settings: Settings, days: int | None) -> dt.date | None:
    return today(settings) - dt.timedelta(days) if days else None


def _expire_traces(workspace: Workspace, settings: Settings) -> Iterator[str]:
    if first := _first_kept(settings, settings.retention.traces_days):
        old = deliveries_before(Snapshot.of(workspace), "traces", first, settings.timezone)
        give_up(workspace, "traces", old, EXPIRED)
        if new := int(old["archive"].ne(EXPIRED).sum()):
            yield f"{counted(new, 'trace file')} from before {first}"


def _expire_reports(workspace: Workspace, settings: Settings, assessed: Collection[str]) -> Iterator[str]:
    if first := _first_kept(settings, settings.retention.reports_days):
        folders = (
            path for within in ("", "reproduced/") for path in workspace.reports.glob(f"{within}????-??-??")
        )
        old = [folder for folder in folders if folder.name < str(first) and folder.name not in assessed]
        for folder in old:
            (workspace.store / "report-index" / f"{folder.name}.json").unlink(missing_ok=True)
            shutil.rmtree(folder)
        if old:
            yield f"the reports of {span({folder.name for folder in old})}"


def _expire_names(workspace: Workspace, settings: Settings) -> Iterator[str]:
    if not (first := _first_kept(settings, settings.retention.names_days)):
        return
    # Each old file is searched for names once, and not every night.
    memo, searched, renaming = workspace.cache / "without-names.txt", set(), names.Renaming()
    with suppress(OSError, ValueError):
        searched = set(memo.read_text("utf-8").split())
    for kind in names.KINDS_WITH_NAMES:
        snapshot = Snapshot.of(workspace)
        old = deliveries_before(snapshot, kind, first, settings.timezone)
        old = old.assign(mark=old["input_id"] + "@" + old["delivery"].astype("str"))
        old = old[~old["mark"].isin(searched)]
        # No one can tell whom a file names that could not be read.
        found = old.index.isin(names.naming(snapshot, kind, old, renaming).index) | old["rows"].eq(0)
        names.rename_in_inputs(workspace, kind, old[found], renaming)
        searched |= set(old["mark"])
    snapshot = Snapshot.of(workspace)
    tables = snapshot.manifest.tables.values()
    files = {part.file for days in tables for day, part in days.items() if day < str(first)} - searched
    parts = names.parts_naming(snapshot, renaming, files)
    names.rename_in_tables(workspace, parts, renaming)
    forget_drivers_before(workspace, first)
    if days := {day for _, day in parts}:
        sweep(workspace, Manifest())
        drop_index(workspace)
        for path in (path for day in days for path in workspace.cache.glob(f"desk/*/{day}*")):
            path.unlink()
        yield f"the drivers' names of {span(days)}"
    renamed = {snapshot.manifest.tables[table][day].file for table, day in parts}
    write_text(memo, "\n".join(searched | (files - renamed)), durable=False)

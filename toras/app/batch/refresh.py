"""Bring the latest weather, timetable and crew into the reports of the trains that leave soon."""

import datetime as dt
from dataclasses import asdict, dataclass, field

from toras.app.batch.due import leaving_soon, service_dates_near
from toras.app.ingest.intake import CONDITION_KINDS, take_in
from toras.app.railway.routes import route_folders
from toras.app.reports.assess_day import assess_chunk
from toras.app.reports.batch import day_batch
from toras.app.reports.day_index import update_rows
from toras.app.reports.sources import current_sources
from toras.app.team.alerts import send_alerts
from toras.settings import Settings
from toras.store.conditions import conditions
from toras.store.journal import forget_old_runs, recorded
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace

_RUNS_KEPT = 200


@dataclass
class Refresh:
    """How many ``trains`` have a current report, and why each of the others keeps its older one."""

    trains: int = 0
    failed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def refresh_reports(workspace: Workspace, now: dt.datetime) -> Refresh:
    """It takes no batch lock, so trains get their weather while a long night runs."""
    forget_old_runs(workspace, "refresh", _RUNS_KEPT)
    with recorded(workspace, "refresh") as record:
        settings = workspace.settings()
        refresh = Refresh(warnings=take_in(workspace, settings, CONDITION_KINDS).warnings)
        for date, trains in _trains_to_refresh(workspace, settings, now).items():
            batch = day_batch(current_sources(workspace, settings, date), trains)
            if batch.surroundings:
                outcome = assess_chunk(batch)
                update_rows(workspace, date, outcome.summaries, settings.language)
                refresh.warnings += [text for text in batch.warnings if text not in refresh.warnings]
                refresh.trains += len(outcome.summaries)
                refresh.failed += [f"Train {train} on {date}: {why}" for train, why in outcome.failed.items()]
        refresh.warnings += send_alerts(workspace)
        record |= asdict(refresh)
    return refresh


def _trains_to_refresh(
    workspace: Workspace, settings: Settings, now: dt.datetime
) -> dict[dt.date, list[str]]:
    first, *_, last = service_dates_near(now, settings)
    timetable = conditions(Snapshot.of(workspace), first, last, settings.timezone).timetable
    return leaving_soon(now, timetable, settings) if len(timetable) and route_folders(workspace) else {}

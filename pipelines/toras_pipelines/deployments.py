"""A workspace's flows as Prefect deployments, with their schedules."""

import datetime as dt
import re
from typing import Any

from prefect import Flow
from prefect.schedules import Cron, Interval, Schedule

from toras.app.batch.supervision import digest
from toras.app.workspace.opening import Workspace
from toras.settings import Settings
from toras_pipelines.scheduled import scheduled_night, scheduled_refresh, scheduled_retraining


def deployment_name(workspace: Workspace) -> str:
    """Several workspaces may share a server, and their folders a name."""
    return f"{re.sub(r'[^a-zA-Z0-9]+', '-', workspace.root.name)}-{digest(workspace.root)[:6]}".lstrip("-")


def schedules(settings: Settings) -> dict[Flow[..., Any], list[Schedule]]:
    """A flow with no schedule is still served, so that it can be started from Prefect."""
    plan, zone = settings.schedule, settings.timezone
    every = dt.timedelta(minutes=plan.refresh_every_minutes)
    return {
        scheduled_night: [_cron(plan.nightly_at, "*", zone)],
        scheduled_retraining: [_cron(plan.retrain_at, day, zone) for day in dict.fromkeys(plan.retrain_on)],
        # Under no time zone, an interval is as long on the night that the clocks change.
        scheduled_refresh: [Interval(every)] if every else [],
    }


def describe(settings: Settings) -> list[str]:
    plan = settings.schedule
    retraining = f"at {plan.retrain_at:%H:%M} on {', '.join(plan.retrain_on)}"
    every, before = plan.refresh_every_minutes, plan.refresh_before_minutes
    refresh = f"every {every:g} min, of the trains that leave within {max(before, every):g} min"
    return [
        f"Nightly run: at {plan.nightly_at:%H:%M} in {settings.timezone}",
        f"Retraining:  {retraining if plan.retrain_on else 'only when a nightly run calls for it'}",
        f"Refresh:     {refresh if every else 'never'}",
    ]


def _cron(time: dt.time, day: str, zone: str) -> Schedule:
    return Cron(f"{time.minute} {time.hour} * * {day}", timezone=zone)

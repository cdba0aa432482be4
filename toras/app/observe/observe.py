"""Bring the stored observations up to date with the inputs."""

from collections.abc import Collection, Mapping, Sequence

from toras.app.batch.runner import Runner
from toras.app.observe.observe_day import observe_day
from toras.app.observe.plan import (
    DISAGREEMENTS,
    OBSERVED_TABLES,
    TAGGED_TABLES,
    DaysToMake,
    plan_observing,
    plan_tagging,
)
from toras.app.observe.tag_day import tag_day
from toras.app.railway.routes import archive_routes, load_routes
from toras.app.team.following import follow_decisions
from toras.settings import Settings
from toras.store.day_rules import DayRules
from toras.store.manifest import Partition
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace
from toras.store.writer import batch_lock, transaction
from toras.traces.tagging import RULES_VERSION


def observe(
    workspace: Workspace, settings: Settings, runner: Runner | None = None, renew: Collection[str] = ()
) -> None:
    """Tag and join every day that is due. Those in ``renew`` move to today's routes and settings.

    Only this module reads the tags, and all the days' observations come in one commit, so that a reader
    sees the whole of a backfill or none of it. With no route yet, the traces wait for one.
    """
    runner = runner or Runner()
    with batch_lock(workspace):
        basis = DayRules.of(archive_routes(workspace), settings, RULES_VERSION)
        if not load_routes(workspace, basis.routes, settings):
            return
        basis.save(workspace)
        plan = runner.call(plan_tagging, Snapshot.of(workspace), settings, basis.name, renew)
        made = runner.each("Tagging (days)", tag_day, plan.days)
        runner.call(commit_days, workspace, (*TAGGED_TABLES, DISAGREEMENTS), plan, made)
        plan = runner.call(plan_observing, Snapshot.of(workspace), settings)
        made = runner.each("Joining exposure (days)", observe_day, plan.days)
        runner.call(commit_days, workspace, OBSERVED_TABLES, plan, made)
        follow_decisions(workspace)


def commit_days(
    workspace: Workspace, tables: Sequence[str], plan: DaysToMake, made: Sequence[Mapping[str, Partition]]
) -> None:
    with transaction(workspace) as change:
        for table in tables:
            for key in plan.gone:
                change.drop(table, key)
            for day, partitions in zip(plan.days, made, strict=True):
                if table in partitions:
                    change.put(table, day.key, partitions[table])
                else:
                    change.drop(table, day.key)

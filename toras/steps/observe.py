"""Bring the stored observations up to date with the inputs."""

from collections.abc import Collection, Mapping, Sequence

from toras.acts.tagging import RULES_VERSION
from toras.settings import Settings
from toras.steps.observe_day import observe_day
from toras.steps.plan import OBSERVED_TABLES, TAGGED_TABLES, Plan, plan_observing, plan_tagging
from toras.steps.routes import archive_routes, load_routes
from toras.steps.runner import Runner
from toras.steps.tag_day import tag_day
from toras.store.basis import Basis
from toras.store.manifest import Partition
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace
from toras.store.writer import batch_lock, transaction


def observe(
    workspace: Workspace, settings: Settings, runner: Runner | None = None, renew: Collection[str] = ()
) -> None:
    """Tag and join every day that is due. Those in ``renew`` move to today's routes and settings.

    Only this module reads the tags, and all the days' observations come in one commit, so that a reader
    sees the whole of a backfill or none of it. With no route yet, the traces wait for one.
    """
    runner = runner or Runner()
    with batch_lock(workspace):
        basis = Basis.of(archive_routes(workspace), settings, RULES_VERSION)
        if not load_routes(workspace, basis.routes, settings):
            return
        basis.save(workspace)
        plan = runner.call(plan_tagging, Snapshot.of(workspace), settings, basis.name, renew)
        made = runner.each("Tagging (days)", tag_day, plan.days)
        runner.call(commit_days, workspace, TAGGED_TABLES, plan, made)
        plan = runner.call(plan_observing, Snapshot.of(workspace), settings)
        made = runner.each("Joining exposure (days)", observe_day, plan.days)
        runner.call(commit_days, workspace, OBSERVED_TABLES, plan, made)


def commit_days(
    workspace: Workspace, tables: Sequence[str], plan: Plan, made: Sequence[Mapping[str, Partition]]
) -> None:
    with transaction(workspace) as change:
        for table in tables:
            for key in plan.gone:
                change.drop(table, key)
            for day, partitions in zip(plan.days, made, strict=True):
                change.put(table, day.key, partitions[table])

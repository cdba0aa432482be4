"""Retraining: when it is due, and what becomes of the candidate.

The nightly flow imports this module every night and seldom retrains, so the learner is imported late.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from toras.app.batch.runner import Runner, progress
from toras.app.incidents.consequence_versions import with_consequences
from toras.app.training.model_card import card_path, draw_model_card
from toras.model.network import Model
from toras.model.record import Comparison
from toras.settings import Settings
from toras.store import models
from toras.store.journal import recorded
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace
from toras.store.writer import batch_lock, transaction

Status = Literal["activated", "awaiting approval", "not better", "unchanged", "refused"]


@dataclass(frozen=True)
class Retraining:
    status: Status
    message: str
    version: str | None = None


def retrain_due(workspace: Workspace) -> bool:
    """Whether enough passages have come since the last try. One more night adds little to a long history."""
    tries = [entry.passages or 0 for entry in models.read_log(workspace) if entry.action == "retrained"]
    tried, learning = tries[-1] if tries else 0, workspace.settings().learning
    enough = max(learning.retrain_after_passages, learning.retrain_after_growth * tried)
    return _passages(Snapshot.of(workspace)) - tried >= enough


def retrain(workspace: Workspace, runner: Runner | None = None) -> Retraining:
    """Learn a candidate, test it against the active model, and activate it if it is better."""
    runner = runner or Runner()
    with batch_lock(workspace), recorded(workspace, "retrain") as summary:
        outcome = runner.call(learn_and_test, workspace.root)
        if outcome.version:
            runner.call(draw_card, workspace.root, outcome.version)
        summary.update(status=outcome.status, version=outcome.version, message=outcome.message)
    return outcome


def learn_and_test(root: Path) -> Retraining:
    workspace = Workspace(root)
    snapshot = Snapshot.of(workspace)
    progress.info("Learning a candidate model")
    settings = with_consequences(workspace, workspace.settings())
    outcome = _outcome(snapshot, models.resolve_model(None, workspace), settings)
    with transaction(workspace):
        models.note_retraining(workspace, _passages(snapshot))
    return outcome


def draw_card(root: Path, version: str) -> None:
    workspace = Workspace(root)
    draw_model_card(version, None, workspace, workspace.settings())


def _outcome(snapshot: Snapshot, active: Model, settings: Settings) -> Retraining:
    from toras.app.training.candidate import Refusal, learn_candidate, repeats_latest

    stays = f"The active model stays {active.version}."
    if latest := repeats_latest(snapshot, settings):
        return Retraining(
            "unchanged", f"No data or setting has changed since {latest} was made. {stays}", latest
        )
    candidate = learn_candidate(snapshot, active, settings)
    if isinstance(candidate, Refusal):
        return Retraining(
            "refused", f"Cannot retrain: {candidate.reason}. {stays} Retrain when more has come."
        )
    return _settled(snapshot.workspace, candidate, settings)


def _settled(workspace: Workspace, candidate: Model, settings: Settings) -> Retraining:
    """Keep the candidate as a version, whatever its test said, so that the decision can be reviewed."""
    comparison = Comparison.model_validate(candidate.record["comparison"])
    with transaction(workspace):
        # Someone may have gone back to another version meanwhile, which the candidate has not beaten.
        undisturbed = models.active_version(workspace) == comparison.against
        automatic = comparison.is_better and undisturbed and settings.learning.activation == "automatic"
        version = models.add_version(workspace, candidate, active=automatic).version
        active = models.active_version(workspace)
    status: Status = (
        "activated" if automatic else "awaiting approval" if comparison.is_better else "not better"
    )
    verdict = {
        "activated": "is now the active model",
        "awaiting approval": f"awaits approval: `toras model activate {version}` lets it replace {active}",
        "not better": f"is not clearly better, so the active model stays {active}",
    }[status]
    name = f"{version} (from simulated data)" if candidate.simulated else version
    card = card_path(workspace, version)
    return Retraining(status, f"Model {name} {verdict}. {_evidence(comparison)} Model card: {card}", version)


def _evidence(comparison: Comparison) -> str:
    gain, lower, upper = (1000 * value for value in (comparison.gain, comparison.lower, comparison.upper))
    new = f" A flat rate stood in for it in {', '.join(comparison.new_acts)}." if comparison.new_acts else ""
    return (
        f"On {comparison.days} later days with {comparison.events:,} unsafe acts, its gain in log loss over "
        f"{comparison.against} is {gain:z.2f} per 1,000 passages (90% interval {lower:z.2f} to {upper:z.2f})."
        f"{new}"
    )


def _passages(snapshot: Snapshot) -> int:
    return sum(day.rows for day in snapshot.partitions("observations").values())

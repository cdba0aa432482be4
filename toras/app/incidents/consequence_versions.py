"""Versions of the consequences. They are kept apart from the models, so they need no new network to act."""

import datetime as dt
import json
from collections.abc import Iterable
from pathlib import Path

from toras.core.errors import InputError
from toras.io.files import write_text
from toras.risk.consequences import Calibration, CasualtyChange, CasualtyEstimate, ConsequenceVersion
from toras.settings import Settings
from toras.settings.risk import Consequences
from toras.store.manifest import digest
from toras.store.workspace import Workspace
from toras.store.writer import transaction

FORMAT_VERSION = 1
_PROPOSED = "proposed"


def consequences_in_force(workspace: Workspace | None, settings: Settings) -> ConsequenceVersion:
    """The newest version, or the figures of the settings where the accident record has given none."""
    paths = _paths(workspace) if workspace else []
    if not paths:
        return ConsequenceVersion(consequences=settings.consequences)
    newest, _ = _load(paths[-1])
    return newest.model_copy(update={"consequences": _updated(settings.consequences, newest.estimates)})


def with_consequences(workspace: Workspace | None, settings: Settings) -> Settings:
    """``settings`` with the consequences in force, ready for scoring."""
    in_force = consequences_in_force(workspace, settings)
    return settings.model_copy(update={"consequences": in_force.consequences})


def consequence_versions(workspace: Workspace) -> list[ConsequenceVersion]:
    """Every version, oldest first."""
    return [_load(path)[0] for path in _paths(workspace)]


def save_consequences(
    workspace: Workspace,
    prior: Consequences,
    estimates: tuple[CasualtyEstimate, ...],
    calibration: Calibration | None,
    files: Iterable[str],
    *,
    simulated: bool,
    require_approval: bool = False,
) -> ConsequenceVersion | None:
    """Add a version, unless it would say what the newest says. The caller holds the workspace's lock.

    With ``require_approval``, estimates that would move the weights are only proposed. A calibration moves
    no level, so it never waits.
    """
    last, known_files = _newest(workspace, prior)
    all_files = sorted(set(files))
    new = ConsequenceVersion(
        version=f"{_PROPOSED}-{digest([own.model_dump() for own in estimates])[:8]}",
        consequences=_updated(prior, estimates),
        estimates=estimates,
        changes=_changes(last, estimates),
        files=tuple(name for name in all_files if name not in known_files),
        calibration=calibration,
        simulated=simulated,
    )
    if require_approval and new.consequences != (standing := _updated(prior, last.estimates)):
        _write(_file(workspace, _PROPOSED), new, all_files)
        held = {"consequences": standing, "estimates": last.estimates, "changes": (), "files": ()}
        held["simulated"] = simulated if calibration else last.simulated
        new, all_files = new.model_copy(update=held), known_files
    else:
        _file(workspace, _PROPOSED).unlink(missing_ok=True)
    if (new.estimates, calibration, new.simulated) == (last.estimates, last.calibration, last.simulated):
        return None
    if not (_paths(workspace) or calibration or any(estimate.accidents for estimate in new.estimates)):
        return None
    return _add_version(workspace, new, all_files)


def proposed_consequences(workspace: Workspace) -> ConsequenceVersion | None:
    """The mean casualties that wait for approval, with their ``changes`` and the ``files`` behind them."""
    path = _file(workspace, _PROPOSED)
    return _load(path)[0] if path.is_file() else None


def approve_consequences(
    workspace: Workspace, *, by: str, reason: str, version: str | None = None
) -> ConsequenceVersion:
    """Put the proposed mean casualties in force, and keep who approved them and why.

    ``version`` names the proposal that the person saw. If another waits by now, nothing is approved.
    """
    with transaction(workspace):
        path = _file(workspace, _PROPOSED)
        if not path.is_file():
            remedy = "New accident reports propose one at the next `toras nightly`"
            raise InputError("no change of the mean casualties waits for approval", remedy, workspace.root)
        proposal, all_files = _load(path)
        if version not in (None, proposal.version):
            raise InputError("new reports have changed the proposal", "Look at it again", workspace.root)
        # The approval comes first, so that an interruption leaves no version without one.
        approval = json.dumps({"approved_by": by, "approval_reason": reason}, ensure_ascii=False)
        write_text(_file(workspace, f"{_next_name(workspace)}.approval"), approval + "\n")
        approved = _add_version(workspace, proposal, all_files)
        path.unlink()
    return approved


def approvals(workspace: Workspace) -> dict[str, dict[str, str]]:
    """``approved_by`` and ``approval_reason``, by the name of each version that someone approved."""
    paths = {path.stem: _file(workspace, f"{path.stem}.approval") for path in _paths(workspace)}
    return {name: json.loads(path.read_bytes()) for name, path in paths.items() if path.is_file()}


def describe_changes(version: ConsequenceVersion) -> str:
    return ", ".join(f"{own.accident} {own.before:.2f} -> {own.after:.2f}" for own in version.changes)


def _newest(workspace: Workspace, prior: Consequences) -> tuple[ConsequenceVersion, list[str]]:
    paths = _paths(workspace)
    return _load(paths[-1]) if paths else (ConsequenceVersion(consequences=prior), [])


def _next_name(workspace: Workspace) -> str:
    return f"c{max(map(_number, _paths(workspace)), default=0) + 1}"


def _add_version(workspace: Workspace, new: ConsequenceVersion, all_files: list[str]) -> ConsequenceVersion:
    now = dt.datetime.now(dt.UTC).replace(microsecond=0)
    version = new.model_copy(update={"version": _next_name(workspace), "created": now})
    _write(_file(workspace, version.version), version, all_files)
    return version


def _write(path: Path, version: ConsequenceVersion, all_files: list[str]) -> None:
    content = {"format_version": FORMAT_VERSION, **version.model_dump(mode="json"), "all_files": all_files}
    write_text(path, json.dumps(content, indent=1) + "\n")


def _file(workspace: Workspace, name: str) -> Path:
    return _folder(workspace) / f"{name}.json"


def _updated(prior: Consequences, estimates: Iterable[CasualtyEstimate]) -> Consequences:
    figures = prior.model_dump()
    for estimate in estimates:
        if estimate.accidents:
            figures[estimate.accident]["mean_casualties"] = estimate.estimate.mean
    return Consequences.model_validate(figures)


def _changes(last: ConsequenceVersion, estimates: Iterable[CasualtyEstimate]) -> tuple[CasualtyChange, ...]:
    counts = {estimate.accident: estimate.accidents for estimate in last.estimates}
    changes = (
        CasualtyChange(
            accident=new.accident,
            before=getattr(last.consequences, new.accident).mean_casualties,
            after=new.estimate.mean,
            accidents_before=counts.get(new.accident, 0),
            accidents_after=new.accidents,
        )
        for new in estimates
    )
    return tuple(change for change in changes if change.before != change.after)


def _folder(workspace: Workspace) -> Path:
    return workspace.store / "consequences"


def _paths(workspace: Workspace) -> list[Path]:
    return sorted(
        (path for path in _folder(workspace).glob("c*.json") if path.stem[1:].isdigit()), key=_number
    )


def _number(path: Path) -> int:
    return int(path.stem[1:])


def _load(path: Path) -> tuple[ConsequenceVersion, list[str]]:
    try:
        content = json.loads(path.read_bytes())
        if content.pop("format_version") > FORMAT_VERSION:
            raise InputError("a newer TORAS wrote these consequences", "Upgrade TORAS", path)
        files = content.pop("all_files")
        return ConsequenceVersion.model_validate(content), files
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        remedy = "Restore it from a backup, or delete it and run `toras nightly`"
        raise InputError("this version of the consequences is damaged", remedy, path) from error

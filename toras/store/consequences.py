"""Versions of the consequences. They are kept apart from the models, so they need no new network to act."""

import datetime as dt
import json
from collections.abc import Iterable
from pathlib import Path

from toras.errors import InputError
from toras.files import write_text
from toras.results.consequences import Calibration, CasualtyEstimate, Change, ConsequenceVersion
from toras.settings import Settings
from toras.settings.risk import Consequences
from toras.store.workspace import Workspace

FORMAT_VERSION = 1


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
) -> ConsequenceVersion | None:
    """Add a version, unless it would say what the newest says. The caller holds the workspace's lock."""
    paths = _paths(workspace)
    last, known_files = _load(paths[-1]) if paths else (ConsequenceVersion(consequences=prior), [])
    if (estimates, calibration, simulated) == (last.estimates, last.calibration, last.simulated):
        return None
    if not (paths or calibration or any(estimate.accidents for estimate in estimates)):
        return None
    all_files = sorted(set(files))
    version = ConsequenceVersion(
        version=f"c{_number(paths[-1]) + 1 if paths else 1}",
        consequences=_updated(prior, estimates),
        created=dt.datetime.now(dt.UTC).replace(microsecond=0),
        estimates=estimates,
        changes=_changes(last, estimates),
        files=tuple(name for name in all_files if name not in known_files),
        calibration=calibration,
        simulated=simulated,
    )
    content = {"format_version": FORMAT_VERSION, **version.model_dump(mode="json"), "all_files": all_files}
    write_text(_folder(workspace) / f"{version.version}.json", json.dumps(content, indent=1) + "\n")
    return version


def _updated(prior: Consequences, estimates: Iterable[CasualtyEstimate]) -> Consequences:
    figures = prior.model_dump()
    for estimate in estimates:
        if estimate.accidents:
            figures[estimate.accident]["mean_casualties"] = estimate.estimate.mean
    return Consequences.model_validate(figures)


def _changes(last: ConsequenceVersion, estimates: Iterable[CasualtyEstimate]) -> tuple[Change, ...]:
    counts = {estimate.accident: estimate.accidents for estimate in last.estimates}
    changes = (
        Change(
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

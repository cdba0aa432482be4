"""What analysts have told a workspace about its accident record. No rerun or rebuild changes it."""

import hashlib
import json
from pathlib import Path

import pandas as pd

from toras.core.errors import InputError
from toras.incidents.result import Correction
from toras.io.files import write_text
from toras.risk.consequences import Traffic
from toras.settings.base import Section
from toras.store.parquet import read_frame, to_bytes, write_bytes
from toras.store.workspace import Workspace
from toras.store.writer import transaction

FORMAT_VERSION = 1


class Decisions(Section):
    """``typical_day`` names the file with the exposure of the day's trains that stand for ``traffic``."""

    corrections: tuple[Correction, ...] = ()
    traffic: Traffic | None = None
    typical_day: str | None = None


def load_decisions(workspace: Workspace) -> Decisions:
    path = _file(workspace)
    if not path.exists():
        return Decisions()
    try:
        content = json.loads(path.read_bytes())
        if content.pop("format_version") > FORMAT_VERSION:
            raise InputError("a newer TORAS wrote this file", "Upgrade TORAS", path)
        return Decisions.model_validate(content)
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            "the analysts' corrections are damaged", "Restore the file from a backup", path
        ) from error


def add_correction(workspace: Workspace, correction: Correction) -> None:
    with transaction(workspace):
        decisions = load_decisions(workspace)
        _save(workspace, decisions.model_copy(update={"corrections": (*decisions.corrections, correction)}))


def set_traffic(workspace: Workspace, traffic: Traffic, exposure: pd.DataFrame) -> None:
    content = to_bytes(exposure)
    name = f"typical-day-{hashlib.sha256(content).hexdigest()[:20]}.parquet"
    with transaction(workspace):
        write_bytes(_file(workspace).with_name(name), content)
        update = {"traffic": traffic, "typical_day": name}
        _save(workspace, load_decisions(workspace).model_copy(update=update))


def typical_day(workspace: Workspace, decisions: Decisions) -> pd.DataFrame:
    return read_frame(_file(workspace).with_name(str(decisions.typical_day)))


def _save(workspace: Workspace, decisions: Decisions) -> None:
    content = {"format_version": FORMAT_VERSION, **decisions.model_dump(mode="json", exclude_none=True)}
    write_text(_file(workspace), json.dumps(content, ensure_ascii=False, indent=1) + "\n")


def _file(workspace: Workspace) -> Path:
    return workspace.store / "incidents-decisions" / "decisions.json"

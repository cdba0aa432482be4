"""Listing a workspace's models, and choosing among them."""

from typing import Any

import pandas as pd

from toras.core.errors import InputError
from toras.model.network import PUBLISHED, Model
from toras.model.record import learning_record
from toras.store import models
from toras.store.workspace import Workspace
from toras.store.writer import transaction

_COLUMNS = {
    "version": "str",
    "active": "Int8",
    "simulated": "Int8",
    "created": "str",
    "method": "str",
    "passages": "Int64",
    "first_day": "str",
    "last_day": "str",
    "tested_against": "str",
    "better": "Int8",
    "problem": "str",
    "forecasts": "str",
    "awaiting": "Int8",
}


def version_table(workspace: Workspace | None) -> pd.DataFrame:
    """The published model, then each version. A damaged one is listed too, so that another can be chosen."""
    rows = [_described(PUBLISHED)]
    if workspace:
        zone = workspace.settings().timezone
        for version, entry in models.versions(workspace).items():
            created = pd.Timestamp(entry.time).tz_convert(zone).isoformat()
            try:
                rows.append(_described(models.resolve_model(version, workspace)) | {"created": created})
            except InputError as error:
                rows.append({"version": version, "created": created, "problem": error.cause})
    table = pd.DataFrame(rows, columns=list(_COLUMNS))
    active = models.active_version(workspace) if workspace else PUBLISHED.version
    tried = (
        [entry.version for entry in models.read_log(workspace) if entry.action == "activated"]
        if workspace
        else []
    )
    # It beat the model that is active, and nobody has yet activated it.
    awaiting = table["better"].eq(True) & table["tested_against"].eq(active) & ~table["version"].isin(tried)
    return table.assign(active=table["version"] == active, awaiting=awaiting).astype(_COLUMNS)


def activate_version(workspace: Workspace, version: str) -> str:
    """Make ``version`` the active model, and say what happened."""
    with transaction(workspace):
        earlier = models.active_version(workspace)
        model = models.activate(workspace, version)
    if earlier == version:
        return f"Model {version} is active already."
    label = " It was learned from simulated data." if model.simulated else ""
    return f"Model {version} is now active, in place of {earlier}.{label} Earlier reports stay as they are."


def _described(model: Model) -> dict[str, Any]:
    row: dict[str, Any] = {
        "version": model.version,
        "simulated": model.simulated,
        "forecasts": ";".join(model.forecasts),
    }
    if record := learning_record(model.record):
        row |= {"method": record.settings["learning"]["method"], "passages": record.data.passages}
        if days := record.data.days:
            row |= {"first_day": str(days[0]), "last_day": str(days[-1])}
        if record.comparison:
            row |= {"tested_against": record.comparison.against, "better": record.comparison.is_better}
    return row

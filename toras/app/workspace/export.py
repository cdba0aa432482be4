"""The stored tables, as users take them out."""

import datetime as dt
from contextlib import suppress

import pandas as pd

from toras.app.railway.blocks import export_blocks
from toras.app.railway.routes import route_folders
from toras.core.errors import InputError
from toras.core.factors import OPTIONAL_FACTORS
from toras.core.schemas import OBSERVATIONS
from toras.railway.places import with_coordinates
from toras.railway.readers.route import read_route
from toras.store.parquet import stack
from toras.store.snapshot import Snapshot
from toras.store.workspace import INBOX_KINDS, Workspace

# An empty table keeps its header, so that a script which reads it needs no special case.
_COLUMNS = {
    "observations": [name for name in OBSERVATIONS.names if name not in OPTIONAL_FACTORS],
    "events": [
        "event_id",
        "run_id",
        "kind",
        "block",
        "start",
        "end",
        "km",
        "peak_excess_kmh",
        "review",
        "signal",
        "basis",
    ],
    "scores": ["train", "date", "route", "block", "section", "risk_index", "risk_level", "weighted_risk"],
    "runs": ["run_id", "date", "train", "start", "end", "samples", "blocks", "notes"],
}
_FILE_COLUMNS = ["kind", "name", "sha256", "status", "reason", "notes", "rows", "rejected_rows", "simulated"]


def export(
    workspace: Workspace, table: str, first: dt.date | None = None, last: dt.date | None = None
) -> pd.DataFrame:
    snapshot = Snapshot.of(workspace)
    if table == "blocks":
        return export_blocks(workspace)
    if table in _COLUMNS:
        rows = stack(snapshot.scan(table, first, last), _COLUMNS[table])
        return _with_coordinates(rows, workspace) if "block" in rows else rows
    files = stack(map(snapshot.inputs, INBOX_KINDS))
    if table == "files":
        return files[_FILE_COLUMNS]
    rejects = (
        snapshot.input_rejects(file["input_id"]).assign(kind=file["kind"], name=file["name"])
        for file in files[files["rejected_rows"] > 0].to_dict("records")
    )
    columns = ["kind", "name", "row", "reason"]
    return stack(rejects, columns)[columns]


def _with_coordinates(rows: pd.DataFrame, workspace: Workspace) -> pd.DataFrame:
    """On today's routes. What is stored can be taken out even while one of those is broken."""
    routes, settings = [], workspace.settings()
    for folder in route_folders(workspace):
        with suppress(InputError):
            routes.append(read_route(folder, settings))
    if routes and len(rows):
        return with_coordinates(rows, routes)
    return stack([rows], ["latitude", "longitude"])

"""The stored tables, as users take them out."""

import datetime as dt

import pandas as pd

from toras.schemas import OBSERVATIONS
from toras.store.parquet import stack
from toras.store.snapshot import Snapshot
from toras.store.workspace import INBOX_KINDS, Workspace

# An empty table keeps its header, so that a script which reads it needs no special case.
_COLUMNS = {
    "observations": OBSERVATIONS.names,
    "events": ["event_id", "run_id", "kind", "block", "start", "end", "km", "peak_excess_kmh", "review"],
    "scores": ["train", "date", "route", "block", "section", "risk_index", "risk_level", "weighted_risk"],
    "runs": ["run_id", "date", "train", "start", "end", "samples", "blocks", "notes"],
}
_FILE_COLUMNS = ["kind", "name", "sha256", "status", "reason", "notes", "rows", "rejected_rows", "simulated"]


def export(
    workspace: Workspace, table: str, first: dt.date | None = None, last: dt.date | None = None
) -> pd.DataFrame:
    snapshot = Snapshot.of(workspace)
    if table in _COLUMNS:
        return stack(snapshot.scan(table, first, last), _COLUMNS[table])
    files = stack(map(snapshot.inputs, INBOX_KINDS))
    if table == "files":
        return files[_FILE_COLUMNS]
    rejects = (
        snapshot.input_rejects(file["input_id"]).assign(kind=file["kind"], name=file["name"])
        for file in files[files["rejected_rows"] > 0].to_dict("records")
    )
    columns = ["kind", "name", "row", "reason"]
    return stack(rejects, columns)[columns]

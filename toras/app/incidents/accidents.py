"""The record's accidents with their dates, places and casualties, and near misses that join them."""

import datetime as dt
import hashlib
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from toras.app.incidents.record import analysis_folder, stored_incidents
from toras.core.errors import InputError
from toras.core.schemas import INCIDENTS
from toras.incidents.places import place_accidents
from toras.railway.route import Route
from toras.store.parquet import read_frame, to_bytes, write_bytes
from toras.store.workspace import Workspace

_FACTS = ["incident_id", "date", "accident_type", "killed", "injured", "simulated"]


def recorded_accidents(
    workspace: Workspace, routes: Sequence[Route], first: dt.date | None = None, last: dt.date | None = None
) -> pd.DataFrame:
    """One row for each accident and each of ``routes`` that it lies on. It holds no words of the reports.

    The columns are ``incident_id, date, accident_type, killed, injured, simulated``, then ``route, start_km,
    end_km, stations, placed_by`` (``km`` or ``stations``). An accident that cannot be placed has one row with
    those empty. With ``first`` or ``last``, both included, an accident with no date is left out.
    """
    record = stored_incidents(workspace).reindex(columns=INCIDENTS.names)
    record = record.assign(
        date=pd.to_datetime(record["date"]), accident_type=_types(workspace, record)
    ).astype({"incident_id": "str", **dict.fromkeys(("km", "killed", "injured"), float)})
    if first or last:
        record = record[
            record["date"].between(pd.Timestamp(first or dt.date.min), pd.Timestamp(last or dt.date.max))
        ]
    places = place_accidents(record, routes)
    return record[_FACTS].merge(places.astype({"incident_id": "str"}), on="incident_id", how="left")


def add_near_miss(
    workspace: Workspace,
    incident_id: str,
    narrative: str,
    date: dt.date,
    route: str | None = None,
    km: float | None = None,
) -> Path:
    """Drop an accepted near miss in the inbox, from which the next night takes it into the record.

    Its type is ``other``, so it moves no mean casualties. A second call for one ``incident_id`` replaces it.
    """
    if not (incident_id.strip() and narrative.strip()):
        raise InputError("this near miss has no name or no text", "Say what happened")
    row = {
        "incident_id": incident_id,
        "narrative": narrative,
        "date": date.isoformat(),
        "route": route,
        "km": km,
    }
    table = pd.DataFrame([row | {"accident_type": "other", "killed": 0, "injured": 0}]).dropna(axis="columns")
    content = to_bytes(table)
    # Files in the inbox are never changed, and a name that a user typed must not become a path.
    path = (
        workspace.inbox("incidents") / "near-misses" / f"{hashlib.sha256(content).hexdigest()[:16]}.parquet"
    )
    write_bytes(path, content)
    return path


def _types(workspace: Workspace, record: pd.DataFrame) -> "pd.Series[str]":
    """The last analysis also knows the analysts' corrections, and the types that only the text gives."""
    path = analysis_folder(workspace) / "reports.parquet"
    recorded = record["accident_type"].astype("str")
    if not path.is_file():
        return recorded
    analysed = read_frame(path).set_index("incident_id")["accident_type"]
    return record["incident_id"].map(analysed).astype("str").fillna(recorded)

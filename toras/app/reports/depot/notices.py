"""A manager's or dispatcher's notices to drivers.

Each notice, and each withdrawal, is a file of its own that never changes. So any number can be posted at
once, with no lock, also while the night runs.
"""

import datetime as dt
import secrets
from pathlib import Path
from zoneinfo import ZoneInfo

import pandas as pd
from pydantic import ValidationError

from toras.app.railway.routes import archive_routes, load_routes
from toras.app.reports.depot.places import Place, Places
from toras.core.errors import InputError, suggest
from toras.risk.result import Record
from toras.store.manifest import read_record, write_record
from toras.store.workspace import Workspace

LONGEST_TEXT = 200
_USUAL_DAYS = 7


class Notice(Record):
    """It holds from ``first`` to ``last``, both included. Its place is kept as it was given."""

    notice_id: str
    text: str
    first: dt.date
    last: dt.date
    route: str | None = None
    km: float | None = None
    to_km: float | None = None
    station: str | None = None
    to_station: str | None = None
    both_directions: bool = False
    by: str
    posted: dt.datetime
    withdrawn_by: str | None = None
    withdrawn: dt.datetime | None = None

    def places(self, railway: Places) -> list[Place]:
        if self.station and self.km is None and self.to_km is None:
            return railway.at_stations(
                self.route, self.station, self.to_station, both_directions=self.both_directions
            )
        if self.km is not None and not (self.station or self.to_station):
            return railway.at_km(self.route, self.km, self.to_km, both_directions=self.both_directions)
        raise InputError("a notice needs one place", "Give either a station, or a route and a km")


def add_notice(
    workspace: Workspace,
    text: str,
    *,
    by: str,
    first: dt.date | None = None,
    last: dt.date | None = None,
    station: str | None = None,
    to_station: str | None = None,
    route: str | None = None,
    km: float | None = None,
    to_km: float | None = None,
    both_directions: bool = False,
) -> Notice:
    """Post a notice at a station, between two, or at a route's km. By default it holds a week from today."""
    settings, text = workspace.settings(), " ".join(text.split())
    now = _now(workspace)
    first = first or now.date()
    last = last or first + dt.timedelta(days=_USUAL_DAYS - 1)
    if not 0 < len(text) <= LONGEST_TEXT:
        cause = f"the notice has {len(text)} characters"
        raise InputError(cause, f"Write 1 to {LONGEST_TEXT}, so that a driver can read it at a glance")
    if last < first:
        raise InputError(
            f"the notice ends on {last}, before it starts on {first}", "Correct one of the dates"
        )
    try:
        notice = Notice(
            **{"route": route, "km": km, "to_km": to_km, "station": station, "to_station": to_station},
            notice_id=f"n{secrets.token_hex(4)}",
            text=text,
            first=first,
            last=last,
            both_directions=both_directions,
            by=by,
            posted=now,
        )
    except ValidationError as error:
        raise InputError("the km is not a number", "Give one such as 12.4") from error
    notice.places(Places(load_routes(workspace, archive_routes(workspace), settings)))
    write_record(_folder(workspace) / f"{notice.notice_id}.json", notice.model_dump(mode="json"))
    return notice


def withdraw_notice(workspace: Workspace, notice_id: str, *, by: str) -> Notice:
    """Take a notice out of all later briefings. It stays on record."""
    notices = {notice.notice_id: notice for notice in stored_notices(workspace)}
    if notice_id not in notices:
        remedy = f"{suggest(notice_id, notices)}`toras notices list` gives the ids"
        raise InputError(f"there is no notice {notice_id!r}", remedy, workspace.root)
    if notices[notice_id].withdrawn:
        return notices[notice_id]
    withdrawal = {"withdrawn_by": by, "withdrawn": _now(workspace)}
    write_record(_folder(workspace) / "withdrawn" / f"{notice_id}.json", withdrawal)
    return notices[notice_id].model_copy(update=withdrawal)


def stored_notices(workspace: Workspace) -> list[Notice]:
    """All notices, oldest first, also those that ended or were withdrawn."""
    folder = _folder(workspace)
    withdrawals = {path.name: read_record(path) for path in folder.glob("withdrawn/n*.json")}
    notices = (
        Notice.model_validate(read_record(path) | withdrawals.get(path.name, {}))
        for path in folder.glob("n*.json")
    )
    return sorted(notices, key=lambda notice: (notice.posted, notice.notice_id))


def notices_table(workspace: Workspace, *, ended: bool = False) -> pd.DataFrame:
    """The notices that hold now or later, with their ``state``. With ``ended``, all of them."""
    today = _now(workspace).date()
    rows = [dict(notice) | {"state": _state(notice, today)} for notice in stored_notices(workspace)]
    table = pd.DataFrame(rows, columns=["notice_id", "state", *list(Notice.model_fields)[1:]])
    zone = workspace.settings().timezone
    table = table.assign(
        **{name: pd.to_datetime(table[name]) for name in ("first", "last")},
        **{
            name: pd.to_datetime(table[name], utc=True).dt.tz_convert(zone)
            for name in ("posted", "withdrawn")
        },
    ).astype({"km": float, "to_km": float, "both_directions": bool})
    return table if ended else table[table["state"].isin(["in force", "coming"])]


def _state(notice: Notice, today: dt.date) -> str:
    if notice.withdrawn:
        return "withdrawn"
    return "coming" if today < notice.first else "ended" if today > notice.last else "in force"


def _now(workspace: Workspace) -> dt.datetime:
    return dt.datetime.now(ZoneInfo(workspace.settings().timezone)).replace(microsecond=0)


def _folder(workspace: Workspace) -> Path:
    return workspace.store / "notices"

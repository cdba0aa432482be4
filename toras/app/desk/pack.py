"""The monthly pack. It is built from named columns, so that nothing else can leave with it."""

import calendar
import datetime as dt
import hmac
import secrets
from dataclasses import replace
from pathlib import Path

import pandas as pd

from toras.analytics.result import SERIOUS, Pack
from toras.analytics.tallies import CREWS
from toras.app.desk.arrivals import arrivals
from toras.app.desk.events import listed_events
from toras.app.desk.history import History
from toras.app.desk.measures import office_measures
from toras.app.desk.pages.desk import pack_page
from toras.app.desk.pages.workbook import pack_sheets
from toras.app.observe.traced_days import today
from toras.app.reports.files import write_changed
from toras.core.errors import InputError
from toras.io.writing import write_workbook
from toras.settings import Settings
from toras.store.manifest import damaged, digest, read_record, write_record
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace
from toras.store.writer import transaction

# No train, time or vehicle: with the roster, any of them would name the driver.
_EVENT_COLUMNS = ["date", "severity", "kind", "review", "route", "block", "section", "peak_excess_kmh"]
_REVIEWS = ["open", "confirmed", "dismissed"]
_PSEUDONYM_LETTERS = 8
_HEX_AS_LETTERS = str.maketrans("0123456789abcdef", "BCDFGHJKLMNPRSTZ")  # no digits, to look like no staff id


def write_pack(workspace: Workspace, settings: Settings, month: dt.date) -> list[Path]:
    """A pack in another language than the workspace's stands beside that one, as MONTH.LANGUAGE.html."""
    pack, language = monthly_pack(workspace, settings, month), settings.language
    name = pack.month if language == workspace.settings().language else f"{pack.month}.{language}"
    page = workspace.reports / "packs" / f"{name}.html"
    write_workbook(pack_sheets(pack, language), page.with_suffix(".xlsx"))
    write_changed(page, pack_page(pack, language))
    return [page, page.with_suffix(".xlsx")]


def outdated_packs(snapshot: Snapshot) -> list[str]:
    """The packs, by their path under reports/, whose month has had a review or a delivery since."""
    return [
        f"packs/{page.name}"
        for page in sorted((snapshot.workspace.reports / "packs").glob("*.html"))
        if _made_from(snapshot, page.name[: len("YYYY-MM")]).encode() not in page.read_bytes()
    ]


def _made_from(snapshot: Snapshot, month: str) -> str:
    days = (snapshot.partitions(table).items() for table in ("events", "observations"))
    return digest([part.file for stored in days for day, part in stored if day.startswith(month)])


def monthly_pack(workspace: Workspace, settings: Settings, month: dt.date) -> Pack:
    first, end = month.replace(day=1), month.replace(day=calendar.monthrange(month.year, month.month)[1])
    until_end = History(workspace, settings, last=min(end, History(workspace, settings).last))
    if until_end.aggregates.tallies(first, end).empty:
        raise InputError(f"nothing was observed in {month:%Y-%m}", "Choose a month that `toras status` lists")
    history = History(workspace, settings, first, until_end.last)
    # A measure's name is free text, which may name a person.
    listed, _ = office_measures(workspace, history.routes, settings)
    measures = [replace(measure, name=None) for measure in listed if measure.done and measure.done <= end]
    found = history.findings(until_end.trend(), until_end.effects(measures))
    crews = {by: _under_pseudonyms(table, by, workspace) for by, table in found.crews.items()}
    events = listed_events(history, first, end)[_EVENT_COLUMNS]
    serious = events["severity"].isin(SERIOUS) & (events["review"] != "dismissed")
    return Pack(
        month=f"{month:%Y-%m}",
        issued=today(settings),
        made_from=_made_from(history.snapshot, f"{month:%Y-%m}"),
        findings=replace(found, crews=crews),
        days=arrivals(history, first, history.last),
        event_counts=_counted(events),
        serious_events=events[serious],
    )


def who_is_who(history: History) -> pd.DataFrame:
    names = [history.crews(by)[by].sort_values().rename("name").to_frame().assign(by=by) for by in CREWS]
    tables = (
        rows.assign(pseudonym=_pseudonyms(rows["name"], by, history.workspace))
        for rows, by in zip(names, CREWS, strict=True)
    )
    return pd.concat(tables, ignore_index=True)[["by", "name", "pseudonym"]]


def _pseudonyms(names: "pd.Series[str]", by: str, workspace: Workspace) -> "pd.Series[str]":
    """The same in every pack of a workspace, and not to be had from a staff list without its key."""
    key = _key(workspace)
    codes = (hmac.new(key, f"{by}:{name}".encode(), "sha256").hexdigest() for name in names)
    return pd.Series(
        [code[:_PSEUDONYM_LETTERS].translate(_HEX_AS_LETTERS) for code in codes], names.index, "str"
    )


def _under_pseudonyms(table: pd.DataFrame, by: str, workspace: Workspace) -> pd.DataFrame:
    """Vehicles too, as one may always have the same driver. Ties must not stay in the order of names."""
    hidden = table.assign(**{by: _pseudonyms(table[by], by, workspace)})
    return hidden.sort_values(
        ["finding", "shrunk_ratio", by], ascending=[True, False, True], ignore_index=True
    )


def _key(workspace: Workspace) -> bytes:
    path = workspace.store / "pseudonym-key.json"
    with transaction(workspace):
        if not path.exists():
            if any((workspace.reports / "packs").glob("????-??*")):
                raise InputError(
                    "the key to the pseudonyms is missing, and a new one would not match the earlier packs",
                    "Restore it from a backup. To start again with new pseudonyms, move reports/packs away",
                    path,
                )
            write_record(path, {"key": secrets.token_hex(32)})
            path.chmod(0o600)
    try:
        return bytes.fromhex(read_record(path)["key"])
    except (KeyError, ValueError, TypeError) as error:
        raise damaged(path) from error


def _counted(events: pd.DataFrame) -> pd.DataFrame:
    counts = events.assign(**{review: events["review"] == review for review in _REVIEWS})
    return counts.groupby(["severity", "kind"], sort=False, as_index=False, dropna=False)[_REVIEWS].sum()

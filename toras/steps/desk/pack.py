"""The monthly pack. It is built from named columns, so that nothing else can leave with it."""

import calendar
import datetime as dt
import hmac
import secrets
from dataclasses import replace
from pathlib import Path

import pandas as pd

from toras.analytics.tallies import CREWS
from toras.errors import InputError
from toras.reporting.desk import pack_about, pack_page
from toras.results.desk import SERIOUS, Pack
from toras.settings import Settings
from toras.steps.desk.arrivals import arrivals
from toras.steps.desk.events import listed_events
from toras.steps.desk.history import History
from toras.steps.desk.measures import measures_file, read_measures
from toras.steps.report_files import write_changed
from toras.store.manifest import damaged, read_record, write_record
from toras.store.workspace import Workspace
from toras.store.writer import transaction
from toras.tables import write_workbook

# No train, time or vehicle: with the roster, any of them would name the driver.
_EVENT_COLUMNS = ["date", "severity", "kind", "review", "route", "block", "section", "peak_excess_kmh"]
_REVIEWS = ["open", "confirmed", "dismissed"]
_PSEUDONYM_LETTERS = 8
_HEX_AS_LETTERS = str.maketrans("0123456789abcdef", "BCDFGHJKLMNPRSTZ")  # no digits, to look like no staff id


def write_pack(workspace: Workspace, settings: Settings, month: dt.date) -> list[Path]:
    pack = monthly_pack(workspace, settings, month)
    page, found = workspace.reports / "packs" / f"{pack.month}.html", pack.findings
    write_changed(page, pack_page(pack, settings.language))
    sheets = {
        "about": pack_about(pack, settings.language),
        "data": pack.days,
        "events": pack.event_counts,
        "serious events": pack.serious_events,
        "trend": found.trend,
        "hot spots": found.blocks,
        "drivers": found.crews["driver"],
        "vehicles": found.crews["vehicle"],
        "before and after": found.effects.drop(columns="measure"),
    }
    write_workbook(sheets, page.with_suffix(".xlsx"))
    return [page, page.with_suffix(".xlsx")]


def monthly_pack(workspace: Workspace, settings: Settings, month: dt.date) -> Pack:
    first, end = month.replace(day=1), month.replace(day=calendar.monthrange(month.year, month.month)[1])
    until_end = History(workspace, settings, last=min(end, History(workspace, settings).last))
    if until_end.aggregates.tallies(first, end).empty:
        raise InputError(f"nothing was observed in {month:%Y-%m}", "Choose a month that `toras status` lists")
    history = History(workspace, settings, first, until_end.last)
    # A measure's name is free text, which may name a person.
    listed = read_measures(measures_file(workspace), history.routes, settings)
    measures = [replace(measure, name=None) for measure in listed if measure.done and measure.done <= end]
    found = history.findings(until_end.trend(), until_end.effects(measures))
    crews = {by: _under_pseudonyms(table, by, workspace) for by, table in found.crews.items()}
    events = listed_events(history, first, end)[_EVENT_COLUMNS]
    serious = events["severity"].isin(SERIOUS) & (events["review"] != "dismissed")
    return Pack(
        month=f"{month:%Y-%m}",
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
            write_record(path, {"key": secrets.token_hex(32)})
            path.chmod(0o600)
    try:
        return bytes.fromhex(read_record(path)["key"])
    except (KeyError, ValueError, TypeError) as error:
        raise damaged(path) from error


def _counted(events: pd.DataFrame) -> pd.DataFrame:
    counts = events.assign(**{review: events["review"] == review for review in _REVIEWS})
    return counts.groupby(["severity", "kind"], sort=False, as_index=False)[_REVIEWS].sum()

"""The incident record in the app: near misses on their way into it, and corrections of its causes."""

import datetime as dt
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, Literal

import pandas as pd

from toras.app.incidents.accidents import add_near_miss
from toras.app.incidents.analyses import report_findings
from toras.app.incidents.decision_files import load_decisions
from toras.app.incidents.decisions import correct_report
from toras.app.incidents.record import stored_incidents, workspace_lexicon
from toras.app.ingest.intake import take_in
from toras.app.team.office import Office
from toras.app.team.people.access import Account, Right, may
from toras.app.team.refusals import (
    ConflictError,
    Date,
    Entry,
    Km,
    Line,
    NotFoundError,
    RefusedError,
    Text,
    blaming,
)
from toras.core.vocabulary import Language, translated
from toras.incidents.result import Correction
from toras.io.writing import records
from toras.store.decisions import crew
from toras.store.decisions.crew import NearMiss
from toras.store.decisions.trail import LogLine, log, log_lines
from toras.store.workspace import Workspace

__all__ = ["NearMiss"]

_HISTORY_SHOWN = 100


class NewNearMiss(Entry):
    narrative: Text
    date: Date
    train: Line | None = None
    route: Line | None = None
    km: Km | None = None


class NearMissVerdict(Entry):
    state: Literal["accepted", "declined"]
    reason: Text | None = None


class NewCorrection(Entry):
    """A cause to ``add`` needs the ``quote`` of a few words that support it."""

    reason: Text
    add: Line | None = None
    quote: Text | None = None
    remove: Line | None = None
    cause_group: Literal["human", "track", "equipment", "signal", "other"] | None = None


@dataclass(frozen=True)
class Incident:
    """A report with its ``findings`` as corrected so far. ``causes`` labels all that the lexicon knows."""

    facts: dict[str, Any]
    cause_group: str | None
    findings: list[dict[str, Any]]
    causes: dict[str, str]
    history: list[LogLine]


def report_near_miss(office: Office, account: Account, new: NewNearMiss) -> NearMiss:
    if new.date > office.today():
        raise RefusedError("future", "date")
    if new.route and new.route not in {route.name for route in office.routes()}:
        raise RefusedError("no_choice", "route")
    facts = new.model_dump(mode="json") | {"by": account.name, "driver": account.driver}
    return _near_miss(office, crew.add_near_miss(office.workspace, facts))


def near_misses(office: Office, account: Account) -> list[NearMiss]:
    return crew.near_misses(office.workspace, None if may(account, Right.ANALYSE) else account.name)


def decide_near_miss(office: Office, account: Account, number: int, verdict: NearMissVerdict) -> NearMiss:
    """An accepted one joins the record without its reporter's name."""
    own = _near_miss(office, number)
    if verdict.state == "declined" and not verdict.reason:
        raise RefusedError("empty", "reason")
    if verdict.state == "accepted":
        # The file comes first: if the server stops in between, accepting again writes the same file.
        date = dt.date.fromisoformat(own.date)
        add_near_miss(office.workspace, f"near-miss-{number}", own.narrative, date, own.route, own.km)
        office.chores["incidents"] = partial(take_in, office.workspace, office.settings(), ["incidents"])
    if not crew.decide_near_miss(office.workspace, number, verdict.state, verdict.reason or "", account.name):
        raise ConflictError("accepted_before", by=_near_miss(office, number).decided_by)
    return _near_miss(office, number)


def find_incidents(office: Office, words: str, limit: int) -> tuple[list[dict[str, Any]], int]:
    """The latest reports whose id or text has these words, and how many there are in all."""
    record = _record(office.workspace, office.input_files())
    for word in words.split():
        in_id, in_text = (
            record[name].str.contains(word, case=False, regex=False) for name in ("incident_id", "narrative")
        )
        record = record[in_id | in_text]
    return records(record[["incident_id", "date", "narrative"]].head(limit)), len(record)


def incident(office: Office, incident_id: str, language: Language) -> Incident:
    record = _record(office.workspace, office.input_files())
    own = record[record["incident_id"] == incident_id]
    if own.empty:
        raise NotFoundError("no_incident")
    (facts,), labels = records(own), workspace_lexicon(office.workspace).labels
    corrections = load_decisions(office.workspace).corrections
    ruled = [each.cause_group for each in corrections if each.incident_id == incident_id and each.cause_group]
    return Incident(
        facts=facts,
        cause_group=ruled[-1] if ruled else facts.get("cause_group"),
        findings=records(report_findings(office.workspace, incident_id)),
        causes={name: translated(label, language) or label["en"] for name, label in labels.items()},
        history=log_lines(office.workspace, _HISTORY_SHOWN, ("correction", incident_id)),
    )


def correct_incident(office: Office, account: Account, incident_id: str, new: NewCorrection) -> None:
    """The analysis of the whole record follows with the next night."""
    if not (new.add or new.remove or new.cause_group):
        raise RefusedError("no_correction", "add")
    if new.add and not new.quote:
        raise RefusedError("empty", "quote")
    made = dt.datetime.now(dt.UTC).replace(microsecond=0)
    rulings = new.model_dump(include={"add", "remove", "cause_group"}, exclude_none=True)
    correction = Correction(
        incident_id=incident_id, reason=new.reason, made=made, sentence=new.quote, **rulings
    )
    with blaming("quote" if new.add else "remove"):
        correct_report(office.workspace, correction)
    told = ", ".join(f"{name} {value}" for name, value in rulings.items())
    log(office.workspace, account.name, "correction", incident_id, f"{told}: {new.reason}")


def _near_miss(office: Office, number: int) -> NearMiss:
    if found := [own for own in crew.near_misses(office.workspace) if own.number == number]:
        return found[0]
    raise NotFoundError("no_near_miss", number=number)


@lru_cache(maxsize=1)
def _record(workspace: Workspace, _stamp: object) -> pd.DataFrame:
    record = stored_incidents(workspace)
    record = record.reindex(columns=record.columns.union(["date", "narrative"], sort=False))
    record = record.astype({"incident_id": "str", "narrative": "str"}).fillna({"narrative": ""})
    return record.sort_values("date", ascending=False, kind="stable")

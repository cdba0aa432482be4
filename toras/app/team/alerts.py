"""Alerts of critical events, and of briefings that reach the top level. Each is raised once.

An alert goes into the outbox first, and stays there until its channel has taken it. It names no driver.
"""

import datetime as dt
import re
from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from toras.app.observe.traced_days import traced_days
from toras.app.team.briefings import day_summaries, report_dates
from toras.app.team.channels import REFUSALS, Content, channels
from toras.app.team.review.indexing import graded
from toras.core.errors import explain
from toras.io.writing import records
from toras.pages.wording import Texts, texts
from toras.settings import Settings
from toras.store.decisions.outbox import Message, enqueue, not_alerted, note_attempt, unsent
from toras.store.manifest import digest
from toras.store.parquet import read_frame
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace
from toras.store.writer import BusyError, locked

__all__ = ["Message", "send_alerts", "waiting_alerts"]

Alert = tuple[list[str], Content]

_TOP_LEVEL = 5
_NEWS_FOR = dt.timedelta(days=2)
_LONGEST_PAUSE_S = 300
_TRAINS_NAMED = 30
_SENDER_WAIT_S = 30
_EVENT_FACTS = ("event_id", "kind", "date", "start", "train", "route", "block", "km", "speed_kmh")


def send_alerts(workspace: Workspace, *, patient: bool = False) -> list[str]:
    """Raise what is new and send what waits. It returns warnings, and never fails its caller.

    A ``patient`` caller comes back often, so it leaves a pause after a failure, which doubles each time.
    """
    try:
        settings = workspace.settings()
        if not (ways := channels(settings)):
            return []
        with locked(workspace, "alerts", _SENDER_WAIT_S):
            enqueue(
                workspace, [*_critical_events(workspace, settings), *_top_levels(workspace, settings)], ways
            )
            errors = {name: _deliver(workspace, name, send, patient) for name, send in ways.items()}
    except BusyError as error:
        return [f"Alerts wait for the next run: {error}"]
    except Exception as error:
        return [f"Alerts could not be raised: {explain(error)}"]
    return [f"Alerts to {name} wait in the outbox: {error}" for name, error in errors.items() if error]


def waiting_alerts(workspace: Workspace, settings: Settings) -> list[Message]:
    return [message for message in unsent(workspace) if message.channel in channels(settings)]


def _critical_events(workspace: Workspace, settings: Settings) -> Iterator[Alert]:
    snapshot, t = Snapshot.of(workspace), texts("team", settings.language)
    parts, days = snapshot.partitions("events"), traced_days(snapshot, settings)[-settings.web.alert_days :]
    found = (
        _critical(workspace.store / parts[day].file, settings.model_dump_json())
        for day in days
        if day in parts and parts[day].rows
    )
    events = sorted((event for own in found for event in own), key=lambda event: event["start"])
    new = not_alerted(workspace, [key for event in events for key in _keys(event)])
    for event in (event for event in events if new.issuperset(_keys(event))):
        kind = settings.event_kinds.get(event["kind"])
        words = {
            "kind": kind.label(settings.language) if kind else event["kind"],
            "train": event["train"] or event["run_id"],
            "time": event["start"][:19].replace("T", " "),
        }
        subject, body = t("alert.event", **words), t("alert.event_body", **(event | words))
        facts = {name: event[name] for name in _EVENT_FACTS} | {"alert": "critical_event"}
        lines = [subject, body, *_link(settings, f"/events/{event['event_id']}")]
        yield _keys(event), _content(t, _keys(event), lines, bool(event.get("simulated"))) | facts


def _keys(event: dict[str, Any]) -> list[str]:
    """A corrected trace may give an event another id, but leaves either its time or its km as it was."""
    return [digest(event["run_id"], event["date"], event["kind"], event[name]) for name in ("start", "km")]


@lru_cache(maxsize=32)  # a stored file never changes, and the server looks every few seconds
def _critical(path: Path, settings_json: str) -> list[dict[str, Any]]:
    events = graded(read_frame(path), Settings.model_validate_json(settings_json))
    return records(events[(events["grade"] == 0) & (events["review"] != "dismissed")])


def _top_levels(workspace: Workspace, settings: Settings) -> Iterator[Alert]:
    """The trains of one date that get there together share a message, or a storm would send hundreds."""
    t, since = texts("team", settings.language), dt.datetime.now(dt.UTC) - _NEWS_FOR
    for date in report_dates(workspace)[-settings.web.alert_days :]:
        rows = (row for row in day_summaries(workspace, date) if row.shown_level == _TOP_LEVEL)
        top = {f"{date} {row.train}": row for row in rows if row.issued > since}
        new = not_alerted(workspace, top)
        if keys := [key for key in top if key in new]:
            trains = [top[key] for key in keys]
            lines = [
                t("alert.briefings", count=len(trains), date=date, level=_TOP_LEVEL),
                *(t("alert.briefing", **dict(row)) for row in trains[:_TRAINS_NAMED]),
                *([t("alert.more", count=len(trains) - _TRAINS_NAMED)] if trains[_TRAINS_NAMED:] else []),
                *_link(settings, f"/briefings?date={date}"),
            ]
            facts = {"alert": "top_level", "date": str(date), "trains": [row.train for row in trains]}
            yield keys, _content(t, keys, lines, any(row.simulated for row in trains)) | facts


def _content(t: Texts, keys: list[str], lines: list[str], simulated: bool) -> Content:
    """Chat services show ``text``. ``id`` lets a program drop the copy that a lost answer causes."""
    subject = f"TORAS ({t('simulated')}): {lines[0]}" if simulated else f"TORAS: {lines[0]}"
    text = "\n".join([subject, *lines[1:]])
    return {"id": digest(keys), "subject": subject, "text": text, "simulated": simulated}


def _link(settings: Settings, path: str) -> list[str]:
    return [settings.web.url.rstrip("/") + path] if settings.web.url else []


def _deliver(
    workspace: Workspace, channel: str, send: Callable[[Content], None], patient: bool
) -> str | None:
    """Returns the last error. A channel that is down is tried once, and not once for every message."""
    told = None
    for message in (own for own in unsent(workspace) if own.channel == channel):
        if patient and _is_resting(message):
            continue
        try:
            send(message.content)
        except Exception as error:
            told = re.sub(r"\w+://\S+", "its URL", str(error) or type(error).__name__)  # it is a password
            note_attempt(workspace, message.number, told)
            if not isinstance(error, REFUSALS):
                break
        else:
            note_attempt(workspace, message.number, None)
    return told


def _is_resting(message: Message) -> bool:
    pause = dt.timedelta(seconds=min(2 ** min(message.attempts, 10), _LONGEST_PAUSE_S))
    return bool(message.tried and dt.datetime.fromisoformat(message.tried) + pause > dt.datetime.now(dt.UTC))

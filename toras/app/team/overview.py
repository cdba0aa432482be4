"""What waits for the office today, and the files of the desk."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from toras.app.team.actions import Action, all_actions
from toras.app.team.alerts import Message, waiting_alerts
from toras.app.team.approvals import waiting_weights
from toras.app.team.briefings import day_briefings, nearest_date
from toras.app.team.incidents import near_misses
from toras.app.team.office import Office
from toras.app.team.people.access import Account, Right, may
from toras.app.team.refusals import NotFoundError
from toras.app.team.review.queue import Filters, Listing, count_events, list_events
from toras.core.vocabulary import Language

_EVENTS_SHOWN = 8


@dataclass(frozen=True)
class Overview:
    """``actions`` are pending. ``briefings`` counts by state those of ``date`` that have a driver."""

    queue: Listing
    open_events: dict[str, int]
    proposed: int
    near_misses: int
    actions: list[Action]
    overdue: int
    date: dt.date
    briefings: Counter[str]
    weights_wait: bool
    stuck_alerts: list[Message]


def overview(office: Office, account: Account) -> Overview:
    actions = [action for action in all_actions(office.workspace) if action.is_pending]
    date, today = nearest_date(office), office.today()
    briefings = day_briefings(office, account, date) if may(account, Right.DISPATCH) else []
    return Overview(
        queue=list_events(office, account, Filters(review="open"), _EVENTS_SHOWN, once=True),
        open_events=count_events(office, account, Filters(review="open", severity="serious")),
        proposed=sum(count_events(office, account, Filters(review="proposed")).values()),
        near_misses=sum(own.state == "reported" for own in near_misses(office, account)),
        actions=actions,
        overdue=sum(action.is_overdue(today) for action in actions),
        date=date,
        briefings=Counter(briefing.state for briefing in briefings if briefing.driver),
        weights_wait=waiting_weights(office) is not None,
        stuck_alerts=[own for own in waiting_alerts(office.workspace, office.settings()) if own.attempts],
    )


def report_file(office: Office, name: str, language: Language) -> Path:
    """A file under ``reports/``, and never outside it. Its twin in ``language`` goes first."""
    reports = office.workspace.reports.resolve()
    try:
        path = (reports / name).resolve()
        for own in (path.with_suffix(f".{language}{path.suffix}").resolve(), path):
            if own.is_relative_to(reports) and not own.name.startswith(".") and own.is_file():
                return own
    except (OSError, ValueError):
        pass  # no file can have such a name
    raise NotFoundError("no_desk" if name == "index.html" else "no_page")

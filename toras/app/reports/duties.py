"""One briefing for all the trains of a driver's duty. Neither its page nor its file names the driver."""

import datetime as dt
import json
from collections.abc import Sequence
from pathlib import Path

from toras.app.reports.files import current_page, last_issue, write_changed
from toras.app.reports.pages.duty import duty_page
from toras.io.files import safe_name
from toras.store.workspace import Workspace


def write_duty(workspace: Workspace, date: dt.date, trains: Sequence[str], language: str) -> Path:
    """Draw the duty from its trains' current reports, and remember it for their new issues."""
    suffix = "" if language == workspace.settings().language else f".{language}"
    page = _folder(workspace, date) / f"{safe_name('-'.join(trains))}{suffix}.html"
    write_changed(page.with_suffix(".json"), json.dumps({"trains": trains, "language": language}))
    _draw(workspace, date, page)
    return page


def renew_duties(workspace: Workspace, date: dt.date) -> None:
    for record in _folder(workspace, date).glob("*.json"):
        _draw(workspace, date, record.with_suffix(".html"))


def _draw(workspace: Workspace, date: dt.date, page: Path) -> None:
    duty = json.loads(page.with_suffix(".json").read_bytes())
    reports = {train: last_issue(current_page(workspace, date, train)) for train in duty["trains"]}
    write_changed(
        page, duty_page(date, reports, duty["language"], lambda train: f"../{safe_name(train)}.html")
    )


def _folder(workspace: Workspace, date: dt.date) -> Path:
    return workspace.reports / str(date) / "duties"

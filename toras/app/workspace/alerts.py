"""What is worth waking someone for, and sending it to a webhook."""

import json
import urllib.request
from dataclasses import asdict, dataclass
from typing import Literal

from toras.app.workspace.status import failed_night, status
from toras.app.workspace.summary import Summary
from toras.core.errors import InputError
from toras.settings.base import read_toml, validated
from toras.settings.schedule import NotifySettings
from toras.store.workspace import Workspace

State = Literal["failed", "incomplete", "interrupted"]

_PROBLEMS_SHOWN = 10
_ANSWER_WAIT_S = 15


@dataclass(frozen=True)
class Alert:
    workspace: str
    flow: str
    state: State
    problems: list[str]

    @property
    def subject(self) -> str:
        verb = "failed" if self.state == "failed" else f"was {self.state}"
        return f"TORAS: the {self.flow} run {verb} in {self.workspace}"

    @property
    def body(self) -> str:
        hidden = len(self.problems) - _PROBLEMS_SHOWN
        more = [f"And {hidden:,} more: see `toras status`."] if hidden > 0 else []
        return "\n".join([*self.problems[:_PROBLEMS_SHOWN], *more])


def recipients(workspace: Workspace) -> NotifySettings:
    """These settings alone, so that a mistake in any other can still be told."""
    try:
        file = workspace.settings_file
        return validated(NotifySettings, read_toml(file).get("notify", {}), file)
    except InputError:
        return NotifySettings()


def interrupted_night(workspace: Workspace) -> list[str]:
    """A run that is killed cannot say so itself. Ask before taking the batch lock."""
    run = failed_night(workspace)
    if run is None or run.state != "started":
        return []
    return [f"It began at {run.started} and never ended. A new run starts now."]


def night_problems(workspace: Workspace, summary: Summary) -> list[str]:
    """All that `toras status --check` objects to, and a last day for which no timetable has come."""
    findings = status(workspace).query("problem == 1")
    problems = [f"{row.topic}, {row.subject}: {row.detail}" for row in findings.itertuples()]
    if summary.reports and not summary.reports[day := max(summary.reports)]:
        problems.append(f"reports, {day}: none was written. Has that day's timetable come?")
    return problems


def post(url: str, alert: Alert) -> None:
    """Chat services show ``text``, and the other keys are for programs."""
    content = json.dumps({"text": f"{alert.subject}\n{alert.body}", **asdict(alert)}).encode()
    request = urllib.request.Request(url, content, {"Content-Type": "application/json"})
    urllib.request.urlopen(request, timeout=_ANSWER_WAIT_S).close()

"""What a manager approves besides dismissals: the active model, and the casualty weights."""

from typing import Any

from toras.app.incidents.consequence_versions import approve_consequences, proposed_consequences
from toras.app.team.office import Office
from toras.app.team.people.access import Account
from toras.app.team.refusals import ConflictError, Entry, Line, Text, blaming
from toras.app.training.model_versions import activate_version, version_table
from toras.io.writing import records
from toras.risk.consequences import ConsequenceVersion
from toras.store.decisions.trail import LogLine, log, log_lines

_LINES_SHOWN = 300


class Approval(Entry):
    """``version`` names what the manager saw."""

    version: Line
    reason: Text


def model_versions(office: Office) -> list[dict[str, Any]]:
    """The latest first, each with whether it has a ``card`` to read."""
    cards = office.workspace.reports / "models"
    rows = reversed(records(version_table(office.workspace)))
    return [row | {"card": (cards / f"{row['version']}.html").is_file()} for row in rows]


def approve_model(office: Office, account: Account, approval: Approval) -> None:
    with blaming("version"):
        activate_version(office.workspace, approval.version)
    log(office.workspace, account.name, "model", approval.version, approval.reason)
    office.desk_changed()


def waiting_weights(office: Office) -> ConsequenceVersion | None:
    return proposed_consequences(office.workspace)


def approve_weights(office: Office, account: Account, approval: Approval) -> None:
    waiting = waiting_weights(office)
    if waiting is None or waiting.version != approval.version:
        raise ConflictError("weights_changed")
    with blaming("version"):
        approved = approve_consequences(office.workspace, by=account.name, **dict(approval))
    log(office.workspace, account.name, "weights", approved.version, approval.reason)


def latest_log(office: Office) -> list[LogLine]:
    return log_lines(office.workspace, _LINES_SHOWN)

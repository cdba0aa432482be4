"""What the ``toras incidents`` commands share: the reports that they are given."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toras.cli.output import note, notes

if TYPE_CHECKING:
    from toras.hfacs.analysis import Reports
    from toras.settings import Settings
    from toras.store.workspace import Workspace

SIMULATED = "Simulated reports are among these, and say nothing about a real railway."

Incidents = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="INCIDENTS",
        help="Tables, FRA Form 54 files, text or PDF reports, or folders. Default: the workspace's record.",
    ),
]


def load_reports(
    paths: list[Path] | None, workspace: "Workspace | None", settings: "Settings", lexicon: Path | None
) -> "Reports":
    from toras.steps.incident_record import gather_reports

    reports, remarks = gather_reports(paths or [], workspace, settings, lexicon)
    notes(remarks)
    if reports.table["simulated"].any():
        note(SIMULATED)
    return reports

"""What the ``toras incidents`` commands share: the reports that they are given."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from toras.cli.options import find_workspace, load_settings

if TYPE_CHECKING:
    from toras.app.incidents.analyses import Selection

Incidents = Annotated[
    list[Path] | None,
    typer.Argument(
        metavar="INCIDENTS",
        help="Tables, FRA Form 54 files, reports as PDF, Word or text, or folders. "
        "Default: the workspace's record.",
    ),
]


def select(
    paths: list[Path] | None,
    workspace: Path | None,
    settings_file: Path | None,
    lexicon: Path | None = None,
    classifier: Path | None = None,
    **overrides: Any,
) -> "Selection":
    from toras.app.incidents.analyses import Selection

    place = find_workspace(workspace)
    return Selection(
        paths or [], place, load_settings(place, settings_file, **overrides), lexicon, classifier
    )

"""``toras events``: was it real?"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toras.cli.desk.tables import FromOption, ToOption, give
from toras.cli.options import (
    ByOption,
    FormatOption,
    LanguageOption,
    OutOption,
    WorkspaceOption,
    load_settings,
    open_workspace,
    who,
)

if TYPE_CHECKING:
    from toras.store.reviews import Review

app = typer.Typer(
    help="Confirm, dismiss or restore an event, and show the audit trail.", rich_markup_mode=None
)

EventArgument = Annotated[
    str, typer.Argument(metavar="EVENT_ID", help="From its page, or `toras export events`.")
]
ReasonOption = Annotated[str, typer.Option("--reason", help="Why. It is kept in the audit trail.")]


@app.command()
def dismiss(
    event_id: EventArgument, reason: ReasonOption, by: ByOption = None, workspace: WorkspaceOption = None
) -> None:
    """The event was not real: take it out of the counts and of the next model."""
    _review(workspace, event_id, "dismissed", reason, by)


@app.command()
def confirm(
    event_id: EventArgument, reason: ReasonOption, by: ByOption = None, workspace: WorkspaceOption = None
) -> None:
    """The event was real."""
    _review(workspace, event_id, "confirmed", reason, by)


@app.command()
def restore(
    event_id: EventArgument, reason: ReasonOption, by: ByOption = None, workspace: WorkspaceOption = None
) -> None:
    """Undo a decision: the event is open again, and counts."""
    _review(workspace, event_id, "open", reason, by)


@app.command()
def trail(
    workspace: WorkspaceOption = None,
    first: FromOption = None,
    last: ToOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Every decision, with its time, reason and author. The dates are those of the events."""
    from toras.app.desk.history import History
    from toras.app.desk.reviews import audit_trail

    opened = open_workspace(workspace)
    history = History(opened, opened.settings())
    table = audit_trail(history.snapshot, history.settings.timezone, first, last)
    give(table, history.simulated, table_format, out)


@app.command()
def plot(
    event_id: EventArgument,
    page: Annotated[Path, typer.Option("--page", help="The HTML file to write.")],
    language: LanguageOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Draw an event of any age: its speed against distance, and its block's factors."""
    from toras.app.desk.events import event_page
    from toras.app.desk.history import History
    from toras.cli.output import note
    from toras.io.files import write_text

    opened = open_workspace(workspace)
    write_text(page, event_page(History(opened, load_settings(opened, language=language)), event_id.strip()))
    note(f"Wrote {page}")


def _review(folder: Path | None, event_id: str, review: "Review", reason: str, by: str | None) -> None:
    from toras.app.desk.reviews import review_event
    from toras.app.desk.writing import refresh_desk
    from toras.cli.output import note, notes

    workspace = open_workspace(folder)
    reviewed = review_event(workspace, event_id.strip(), review, reason, who(by))
    what = "The {kind} of run {run_id} in block {block} on {date}".format_map(reviewed.event)
    note(f"{what} is now {review}.")
    if earlier := reviewed.replaced:
        note(f"This replaces the decision of {earlier.by} at {earlier.time}: {earlier.review}.")
    if (workspace.reports / "index.html").exists():
        notes(refresh_desk(workspace, workspace.settings()))

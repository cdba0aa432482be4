"""``toras erase``."""

from typing import Annotated

import typer

from toras.cli.options import WorkspaceOption, open_workspace


def erase(
    driver: Annotated[str, typer.Argument(metavar="DRIVER", help="As the traces or crew files name them.")],
    workspace: WorkspaceOption = None,
    yes: Annotated[bool, typer.Option("--yes", help="Do not ask first.")] = False,
) -> None:
    """Replace a driver's name in the store, the archive, the trail and the pages. The counts stay."""
    from toras.app.workspace.erase import erase_driver
    from toras.cli.output import note, notes
    from toras.core.errors import TorasError, counted

    opened = open_workspace(workspace)
    if not yes:
        loss = (
            "The raw files that name this driver are deleted, from the inbox too, and their tables are kept."
        )
        typer.confirm(f"{loss} This cannot be undone. Erase {driver}?", abort=True, err=True)
    done = erase_driver(opened, driver)
    notes(f"Warning: {warning}" for warning in done.warnings)
    notes(f"Still has the name, for you to correct: {place}" for place in done.left)
    if not (done.days or done.files or done.decisions):
        raise TorasError(f"No table, file or decision has the driver {driver!r}. See `toras desk drivers`.")
    counts = counted(done.days, "day"), counted(done.files, "file"), counted(done.decisions, "row")
    note(f"{driver} is now {done.alias}, on {counts[0]}, in {counts[1]} and in {counts[2]} of decisions.")
    note("Backups, exports and pages that were copied elsewhere still have the name.")

"""``toras backup`` and ``toras restore``."""

from pathlib import Path
from typing import Annotated

import typer

from toras.cli.options import WorkspaceOption, open_workspace


def backup(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder, outside the workspace.")],
    workspace: WorkspaceOption = None,
) -> None:
    """Copy the workspace as it stands at one moment, even while it is in use."""
    from toras.app.workspace.backup import back_up
    from toras.cli.output import note

    sizes = back_up(open_workspace(workspace), folder)
    note(f"Backed up {len(sizes):,} files, {sum(sizes.values()) / 1e6:,.1f} MB, to {folder}.")


def restore(
    source: Annotated[Path, typer.Argument(metavar="BACKUP", help="A folder that `toras backup` made.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder for the workspace.")],
) -> None:
    """Check a backup, and make a workspace from it."""
    from toras.app.workspace.backup import restore_workspace
    from toras.cli.output import note

    workspace, taken = restore_workspace(source, folder)
    note(f"Restored the backup of {taken} to {workspace.root}.")
    note("Deliver the files that have come since, repeat any `toras erase` since, and run `toras nightly`.")

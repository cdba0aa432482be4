"""How the fronts get hold of a workspace, so that only the use cases know the store."""

from pathlib import Path

from toras.store.snapshot import Snapshot
from toras.store.workspace import INBOX_KINDS, Workspace

__all__ = ["INBOX_KINDS", "Workspace", "check_usable", "find_workspace", "open_workspace"]


def open_workspace(folder: Path | None = None) -> Workspace:
    """The workspace in ``folder``, by default the current one. Raises ``InputError`` if there is none."""
    return Workspace.open(folder or Path.cwd())


def find_workspace(folder: Path | None = None) -> Workspace | None:
    """The workspace that was named, else the current folder if that is one."""
    return open_workspace(folder) if folder or Workspace(Path.cwd()).exists() else None


def check_usable(workspace: Workspace) -> None:
    """Raise now what would refuse a run later: wrong settings, or a store that is damaged or too new."""
    workspace.settings()
    Snapshot.of(workspace)

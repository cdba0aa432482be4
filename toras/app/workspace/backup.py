"""Back up a workspace that is in use, and restore it."""

from pathlib import Path

from toras.store.upkeep import backup
from toras.store.upkeep.backup import back_up
from toras.store.workspace import INBOX_KINDS, Workspace

__all__ = ["back_up", "restore_workspace"]


def restore_workspace(source: Path, folder: Path) -> tuple[Workspace, str]:
    """The new workspace, and when its backup was taken."""
    taken = backup.restore(source, folder)
    workspace = Workspace.open(folder)
    for path in (workspace.routes, *map(workspace.inbox, INBOX_KINDS), workspace.reports):
        path.mkdir(parents=True, exist_ok=True)
    return workspace, taken

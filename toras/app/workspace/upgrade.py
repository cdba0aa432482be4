"""Bring a workspace of format 1 to format 2. After a kill at any step, this can run again."""

from toras.store.decisions.database import upgrade_decisions
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace


def upgrade(workspace: Workspace) -> None:
    """Only the reviews move. The ledger and the tables are read as they are, and no file is rewritten."""
    if Snapshot.of(workspace).partitions("reviews"):
        upgrade_decisions(workspace)

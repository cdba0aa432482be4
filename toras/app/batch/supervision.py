"""What a scheduler needs to know of a workspace: who is working on it, and what has run."""

from toras.store.journal import flow_runs
from toras.store.manifest import digest
from toras.store.writer import BusyError, batch_is_running, batch_lock, is_locked, locked

__all__ = ["BusyError", "batch_is_running", "batch_lock", "digest", "flow_runs", "is_locked", "locked"]

"""What a process needs that another has started and that no person watches."""

import logging
import multiprocessing
import os
import signal
import threading

from toras.steps.runner import progress


def end_with_parent() -> None:
    """Outlive the parent by no more than a moment, however it ends. The store is safe at any moment."""
    if parent := multiprocessing.parent_process():
        threading.Thread(target=_exit_after, args=[parent], daemon=True).start()


def become_helper() -> None:
    """Leave Ctrl-C to the parent."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    end_with_parent()


def log_to_stderr(name: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter(f"%(asctime)s {name}: %(message)s", "%Y-%m-%dT%H:%M:%S%z"))
    progress.handlers, progress.propagate = [handler], False
    progress.setLevel(logging.INFO)


def _exit_after(parent: multiprocessing.process.BaseProcess) -> None:
    parent.join()
    os._exit(1)

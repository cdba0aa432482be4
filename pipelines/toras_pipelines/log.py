"""The log of a process that no person watches."""

import logging

from toras.app.batch.runner import progress


def log_to_stderr(name: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter(f"%(asctime)s {name}: %(message)s", "%Y-%m-%dT%H:%M:%S%z"))
    progress.handlers, progress.propagate = [handler], False
    progress.setLevel(logging.INFO)

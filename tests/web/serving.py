"""The real server, as `toras web` starts it, on a free port of the loopback."""

import re
import subprocess
import sys
import time
from contextlib import contextmanager


@contextmanager
def served(workspace, *options):
    """Yields the process and its address."""
    command = [sys.executable, "-m", "toras", "web", "--workspace", workspace.root, "--port", "0", *options]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process, re.search(r"http://\S+", process.stdout.readline())[0]
        finally:
            process.terminate()


def soon(condition, patience_s=120):
    """Wait for work in the background."""
    deadline = time.monotonic() + patience_s
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.2)

"""Run a night in children that meet a fault: ``python -m tests.store.faults FAULT WORKSPACE POINT...``.

Each child works on its own copy, ``WORKSPACE-POINT``. They are forked, so that pandas is imported once.
With no fault, it prints how many points there are.
"""

import errno
import itertools
import os
import resource
import shutil
import signal
import sys
from pathlib import Path

from tests.store.railway import store_night
from toras.store.workspace import Workspace

_CHANGES_TO_FILES = ("os.rename", "os.remove", "shutil.copyfile")


def at_each_change(action):
    """Call ``action`` with a rising number before each opening for writing, renaming or removal."""
    numbers = itertools.count()

    def hook(event, arguments):
        writes = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        # How often the cache is written depends on the clock, and the points must not.
        if (writes or event in _CHANGES_TO_FILES) and "data/cache" not in str(arguments[0]):
            action(next(numbers), event)

    sys.addaudithook(hook)
    return numbers


def kill(point):
    at_each_change(lambda number, _: number == point and os.kill(os.getpid(), signal.SIGKILL))


def disk_full(point):
    def refuse(number, event):
        if number >= point and event == "open":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    at_each_change(refuse)


def size_limit(size):
    """The kernel itself cuts a write short, as a disk that fills up does."""
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def run_with(fault, root, point):
    copy = shutil.copytree(root, f"{root}-{point}")
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    code = 2
    try:
        fault(point)
        store_night(Workspace(Path(copy)))
        code = 0
    except OSError:
        code = 1
    finally:
        os._exit(code)


if __name__ == "__main__":
    name, root, *points = sys.argv[1:]
    if name == "none":
        counter = at_each_change(lambda *_: None)
        store_night(Workspace(Path(root)))
        print(next(counter))
    else:
        faults = {"kill": kill, "disk_full": disk_full, "size_limit": size_limit}
        print(*(run_with(faults[name], root, int(point)) for point in points))

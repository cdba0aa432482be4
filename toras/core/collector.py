"""Python's collector of reference cycles, set for processes that make millions of objects and few cycles."""

import atexit
import gc

_THRESHOLDS = (50_000, 20, 100)


def collect_seldom() -> None:
    """By default it would scan the libraries' objects again and again, and once more on the way out."""
    gc.set_threshold(*_THRESHOLDS)
    atexit.register(gc.freeze)

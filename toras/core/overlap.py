"""Work on two cores at once. Arrow and numpy let go of the interpreter's lock for most of their time."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")


def one_ahead(items: Iterable[Item]) -> Iterator[Item]:
    """The same items and errors, but each next one is made in a thread while the caller works on this one.

    >>> list(one_ahead(number**2 for number in range(4)))
    [0, 1, 4, 9]
    """
    boxed = ([item] for item in items)
    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(next, boxed, None)
        while box := coming.result():
            coming = thread.submit(next, boxed, None)
            yield box.pop()

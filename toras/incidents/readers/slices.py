"""Join a narrative that was cut into fixed-width slices, whose edge spaces were then stripped.

A full slice lost nothing. A short one lost a space at its start or at its end, and its length does not say
which: padding every slice splits words ("TARGET A ND"), and plain joining fuses them ("ATTHE"). So each
cut is decided by the words on either side of it, within what the slices' lengths allow.
"""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

WIDTH = 100
_WORD = re.compile(r"[A-Z]+|[0-9]+")
_LAST_WORD = re.compile(r"([A-Z]+|[0-9]+)$")
_IMPOSSIBLE = -1e6
# So that a file of one report has something to go by.
_COMMON_WORDS = """
    A AFTER AN AND APPROXIMATELY ARE AS AT BE BEEN BEFORE BRAKE BRAKES BROKEN BY CAR CARS CAUSE CAUSED CAUSING
    CONDUCTOR CREW CROSSING DAMAGE DERAIL DERAILED DERAILMENT DID DUE EAST EMERGENCY EMPTY ENGINE ENGINEER
    EQUIPMENT FAILED FOR FROM HAD HE IN INTO IS IT JOB LEAD LINED LOADED LOCOMOTIVE MAIN MOVEMENT NO NORTH NOT
    OF OFF ON OUT OVER RAIL RESULTING SHOVING SIGNAL SOUTH SPEED STOP STRUCK SWITCH THAT THE THEIR THEY
    THROUGH TO TRACK TRAIN TRUCK VEHICLE WAS WERE WEST WHEEL WHEN WHICH WHILE WITH YARD
"""


class Vocabulary:
    """How often each word stands inside a slice, where no cut can have harmed it."""

    def __init__(self, slices: Iterable[str]) -> None:
        self._counts = Counter(_COMMON_WORDS.split() * 5)
        for piece in slices:
            self._counts.update(_WORD.findall(piece.upper())[1:-1])
        self._total = self._counts.total()

    def log_probability(self, word: str) -> float:
        """An unseen word is the less likely the longer it is."""
        return math.log((self._counts[word] + 0.25 ** len(word)) / self._total)


def join_slices(slices: Sequence[str], vocabulary: Vocabulary) -> str:
    """The text that ``slices`` were cut from, with single spaces."""
    pieces = [piece for piece in slices if piece.strip()]
    # The best text so far and its score, by whether a space follows it.
    best = {False: (0.0, ""), True: (_IMPOSSIBLE, "")}
    for piece, following in pairwise(pieces):
        evidence = _space_log_odds(piece.upper(), following.upper(), vocabulary)
        best = {
            after: max(
                (score + _misfit(piece, before, after) + after * evidence, text + piece + " " * after)
                for before, (score, text) in best.items()
            )
            for after in (False, True)
        }
    last = pieces[-1] if pieces else ""
    _, text = best[False] if len(last) >= WIDTH else max(best.values())
    return " ".join((text + last).split())


def _misfit(piece: str, space_before: bool, space_after: bool) -> float:
    """How badly spaces at these edges explain the length of a slice."""
    lost = WIDTH - len(piece)
    if lost <= 0:
        # The other side of the cut may have lost the space, so it is only known that this one did not.
        return 0.0
    return 0.0 if space_before or space_after else _IMPOSSIBLE


def _space_log_odds(left: str, right: str, vocabulary: Vocabulary) -> float:
    if min(len(left), len(right)) >= WIDTH:
        return _IMPOSSIBLE
    tail, head = _LAST_WORD.search(left), _WORD.match(right)
    if tail and head and tail[0].isalpha() == head[0].isalpha():
        apart = vocabulary.log_probability(tail[0]) + vocabulary.log_probability(head[0])
        return apart - vocabulary.log_probability(tail[0] + head[0])
    if right[0] in ".,;:)-/'" or left[-1] in "(-/#$'":
        return -5.0
    if left[-1] in ".,:" and left[-2:-1].isdigit() and right[0].isdigit():
        return -2.0
    return 1.0 if tail and head else 5.0

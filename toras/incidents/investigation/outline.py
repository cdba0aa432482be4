"""Which part of a report each sentence belongs to, and which sentences state its causes."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from toras.incidents.investigation.layout import LIST_GOES_ON, Block, heading_key
from toras.incidents.investigation.wording import (
    ADVICE,
    NO_FINDING,
    NOT_CAUSES_HEADING,
    PART_HEADINGS,
    RANK_HEADINGS,
    RANK_LEADS,
    RULED_OUT,
    Part,
    Rank,
)
from toras.incidents.text import fold

LEFT_OUT: tuple[Part, ...] = ("preamble", "left_out", "glossary")


@dataclass(frozen=True)
class Passage:
    """A sentence. ``section`` counts the report's parts, and ``rank`` is set where it states a cause."""

    text: str
    page: int | None
    part: Part
    section: int
    rank: Rank | None = None


def passages_of(blocks: Iterable[Block]) -> list[Passage]:
    """Every sentence but advice, what was ruled out, and the words that only announce a list."""
    reader = _Reader()
    return [passage for block in blocks for passage in reader.read(block)]


def announced(sentence: str) -> tuple[Rank, str] | None:
    """The rank that a sentence announces, as in "The immediate cause was ...", and the words that follow."""
    folded = fold(sentence)
    leads = [
        (found.start(), rank, found.end())
        for rank, lead in RANK_LEADS.items()
        if (found := lead.search(folded))
    ]
    if not leads:
        return None
    _, rank, end = min(leads)
    return rank, folded[end:].strip()


class _Reader:
    """Keeps its place in a report: the part, the rank of its heading, and the rank of an announced list."""

    def __init__(self) -> None:
        self._part: Part = "front"
        self._part_heading = ""
        self._section = 0
        self._headed: Rank | None = None
        self._listed: Rank | None = None
        self._is_aside = self._is_list_aside = self._list_goes_on = False

    def read(self, block: Block) -> Iterator[Passage]:
        if block.kind == "heading":
            self._enter(heading_key(block.text))
            return
        if block.kind != "item" and not self._list_goes_on:
            self._listed, self._is_list_aside = None, False
        for sentence, page in block.sentences():
            yield from self._sentence(sentence, page, is_item=block.kind == "item")
        self._list_goes_on = block.text.endswith((":", "：")) or bool(LIST_GOES_ON.search(block.text))

    def _enter(self, heading: str) -> None:
        # Some offices repeat the part's name in the margin of each page.
        if heading == self._part_heading and self._part not in ("body", "front"):
            return
        rank = next((rank for rank, pattern in RANK_HEADINGS.items() if pattern.fullmatch(heading)), None)
        part = next((part for part, pattern in PART_HEADINGS.items() if pattern.fullmatch(heading)), None)
        is_aside = bool(NOT_CAUSES_HEADING.fullmatch(heading))
        if not (rank or part or is_aside) and self._list_goes_on and self._listed:
            return
        self._listed, self._is_list_aside, self._list_goes_on = None, False, False
        self._headed, self._is_aside = rank if self._part != "glossary" else None, is_aside and not part
        if self._headed:
            self._part = "body" if self._part in (*LEFT_OUT, "front", "casualties") else self._part
        elif part:
            self._part, self._part_heading, self._section = part, heading, self._section + 1
        elif self._part in ("preamble", "casualties"):
            self._part = "body"

    def _sentence(self, sentence: str, page: int | None, *, is_item: bool) -> Iterator[Passage]:
        if self._part in LEFT_OUT or self._is_aside:
            return
        lead = announced(sentence)
        opens_list = sentence.endswith((":", "：")) or bool(lead and not lead[1].strip(" .;-–"))
        folded, is_immediate = fold(sentence), bool(lead and lead[0] == "immediate" and lead[1])
        if NO_FINDING.search(folded) or (
            not is_immediate and (RULED_OUT.search(folded) or ADVICE.search(folded))
        ):
            if opens_list:
                self._listed, self._is_list_aside = None, True
            return
        if opens_list and (lead or not is_item):
            self._listed, self._is_list_aside = lead[0] if lead else None, False
            if lead or self._headed:
                return
        if lead or not self._is_list_aside:
            rank = lead[0] if lead else self._listed or self._headed
            yield Passage(sentence, page, self._part, self._section, rank)

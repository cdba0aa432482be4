"""From the lines of a report's pages to its headings, paragraphs and list items."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

from toras.incidents.investigation.wording import NOT_CAUSES_HEADING, PART_HEADINGS, RANK_HEADINGS
from toras.incidents.text import HAN, PAGE_BREAK, fold, length_in_words, sentences

Kind = Literal["heading", "paragraph", "item"]

LIST_GOES_ON = re.compile(r"(?:[;；]|[;,] (?:and|or))$")
_EDGE_LINES = 3
_LONGEST_COVER_CHARACTERS = 600
_LONGEST_HEADING_WORDS = 12
_PAGE_NUMBER = re.compile(r"\d+|\b[ivxl]+\b")
_CONTENTS_ENTRY = re.compile(r"(?:\. ?){5,}|…{2,}|\t\d+$")
# A Wingdings bullet comes out of a PDF as a private character, or as the letter l.
_BULLET = re.compile(r"[•●○◦▪■□◆➢‧·\ue000-\uf8ff]\s*|[-–*]\s+|l\s+(?=[A-Z])")
_NUMBERING = re.compile(
    rf"(?:\d{{1,2}}(?:\.\d{{1,2}})+\.?|\d{{1,3}})\s+(?=[A-Z])|\d{{1,2}}(?:\.\d{{1,2}})+\s*(?=[{HAN}])"
    r"|\d{1,3}[.)、](?!\d)\s*|(?:[a-z]|[ivx]+|[IVX]+)[.)]\s+|[(（](?:\w|\d\d|[ivx]+)[)）]\s*"
    r"|[一二三四五六七八九十壹貳參肆伍陸]+、\s*|第\s*\w{1,2}\s*[章節]\s*|(?i:part|chapter|section) \d+\W+"
)
_LIST_NUMBERING = re.compile(r"[^\d]|\d+[.)、](?!\d)")
_CLOSED = re.compile(r"(?:[.!?:;。！？：；][)”’\"」]?\d{0,2}|[;,] (?:and|or))$")
_CHINESE = re.compile(f"[{HAN}]")
_CHINESE_WRAP = re.compile(rf"(?<=[{HAN}，、；：]) (?=[{HAN}])")
_KNOWN_HEADINGS = (*PART_HEADINGS.values(), *RANK_HEADINGS.values(), NOT_CAUSES_HEADING)


@dataclass
class Block:
    """``lines`` pairs each line with its page, which is None where the file has no pages."""

    kind: Kind
    lines: list[tuple[str, int | None]] = field(default_factory=list)

    @property
    def text(self) -> str:
        return " ".join(line for line, _ in self.lines)

    def sentences(self) -> Iterator[tuple[str, int | None]]:
        """Each sentence with the page on which it begins."""
        text, start = self.text, 0
        pages = [page for line, page in self.lines for _ in range(len(line) + 1)]
        for sentence in sentences(text):
            start = text.index(sentence, start)
            yield _CHINESE_WRAP.sub("", sentence), pages[start]
            start += len(sentence)


def blocks_of(text: str) -> list[Block]:
    lines = list(_lines(text))
    blocks: list[Block] = []
    previous = ""
    for (line, page), (following, _) in pairwise([*lines, ("", None)]):
        if line:
            # Otherwise the line goes on with a sentence, however much it looks like a heading or a number.
            is_fresh = not previous or blocks[-1].kind == "heading" or bool(_CLOSED.search(previous))
            block = (
                None
                if previous.endswith(",") and line[0].isupper()
                else _new_block(line, following, is_fresh=is_fresh)
            )
            if block is None and LIST_GOES_ON.search(previous) and line[0].isupper():
                block = "item", line  # whose bullet the PDF does not give as text
            if block is None and blocks and _continues(blocks[-1], line, after_blank=not previous):
                blocks[-1].lines.append((line, page))
            else:
                kind, words = block or ("paragraph", line)
                blocks.append(Block(kind, [(words, page)]))
        previous = line
    return blocks


def heading_key(heading: str) -> str:
    return fold(heading).strip(" :.")


def names_a_part(words: str) -> bool:
    return any(pattern.fullmatch(heading_key(words)) for pattern in _KNOWN_HEADINGS)


def _new_block(line: str, following: str, *, is_fresh: bool) -> tuple[Kind, str] | None:
    """The kind of block that ``line`` opens, and its words without their marker."""
    is_marked, line = line.startswith("#"), line.lstrip("# ")
    if bullet := _BULLET.match(line):
        words = line[bullet.end() :]
        # Word numbers its headings as it numbers its lists.
        is_heading = _may_be_heading(words, following) and length_in_words(words) <= 4 and names_a_part(words)
        return "heading" if is_heading else "item", words
    number = _NUMBERING.match(line)
    words = line[number.end() :] if number else line
    is_listed = bool(number and _LIST_NUMBERING.match(line))
    if is_marked:  # by Markdown, or by a Word style
        return "heading", words
    if _may_be_heading(words, following):
        if names_a_part(words) and (is_fresh or number or length_in_words(words) <= 3):
            return "heading", words
        is_titled = words[0].isupper() or bool(number and _CHINESE.match(words))
        if is_fresh and not is_listed and is_titled and len(words) < 60 and not words.endswith(":"):
            return "heading", words
    if number and (is_fresh or is_listed):
        return "item" if is_listed else "paragraph", words
    return None


def _may_be_heading(words: str, following: str) -> bool:
    if not words or words[0].islower() or length_in_words(words) > _LONGEST_HEADING_WORDS:
        return False
    is_sentence = re.search(r"[.,;。，；]$|^[^(]*\)|[，。]|\b(?:was|were|is|are)\b|[:：].", words)
    return not is_sentence and (
        not following[:1].islower() or bool(_NUMBERING.match(following) or _BULLET.match(following))
    )


def _continues(block: Block, line: str, *, after_blank: bool) -> bool:
    last = block.lines[-1][0]
    if block.kind == "heading" or last.endswith((":", "：")):
        return False
    is_cut = line[0].islower() or (bool(_CHINESE.match(line)) and (block.kind == "item" or "，" in last))
    return not after_blank or (is_cut and not _CLOSED.search(last))


def _lines(text: str) -> Iterator[tuple[str, int | None]]:
    """The lines without page headers, footers and the table of contents. A page break ends no paragraph."""
    pages = [[line.strip() for line in page.splitlines()] for page in text.split(PAGE_BREAK)]
    edges = [_edges(page) for page in pages]
    counts = Counter(shape for page in edges for shape in set(page.values()))
    least = max(2, min(len(pages) // 3, 8))
    for number, (page, edge) in enumerate(zip(pages, edges, strict=True), start=1):
        # A running header is often the title, or the name of a part, which the report cannot do without.
        running = {
            at
            for at, shape in edge.items()
            if shape == "#" or (number > 1 and counts[shape] >= least and not names_a_part(page[at]))
        }
        kept = (
            line for at, line in enumerate(page) if at not in running and not _CONTENTS_ENTRY.search(line)
        )
        for line in "\n".join(kept).strip().splitlines():
            yield " ".join(line.replace("**", "").split()), number if len(pages) > 1 else None
        if number == 1 and len(pages) > 1 and sum(map(len, page)) < _LONGEST_COVER_CHARACTERS:
            yield "", number  # a cover


def _edges(page: list[str]) -> dict[int, str]:
    """The first and last lines of a page by their place, with what may be a page number masked."""
    filled = [at for at, line in enumerate(page) if line]
    return {at: _PAGE_NUMBER.sub("#", fold(page[at])) for at in filled[:_EDGE_LINES] + filled[-_EDGE_LINES:]}

"""An investigation report, cut down to what it says of its own accident."""

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, pairwise, takewhile

from toras.incidents.investigation.dates import dates_in
from toras.incidents.investigation.layout import blocks_of, names_a_part
from toras.incidents.investigation.outline import Passage, announced, passages_of
from toras.incidents.investigation.wording import RANKS
from toras.incidents.text import PAGE_BREAK, fold, shared_words

_COVER_LINES, _OPENING_SENTENCES, _LONGEST_TITLE_WORDS = 40, 12, 30
_STRUCTURED = re.compile(r"[\n\f]|immediate cause|直接原因", re.IGNORECASE)
# The office's name, the report's number and its date of issue.
_IMPRINT = re.compile(
    r"(?:\w+ ){0,3}(?:investigation|accident|occurrence|final) (?:report|brief)\W*(?:\S*\d\S*)?$"
    r"|.*\b(?:investigation|safety|railways) (?:unit|branch|board|bureau)\b(?: of \w+)?(?: \(\w+\))?$"
    r"|.*\b(?:published|adopted|issued|released)\b|(?:\w+ )?report (?:number|no|\d)"
    r"|.*(?:委員會$|報告編號|報告日期|發布)|(?:重大)?(?:運輸|鐵道)事故(?:調查報告)?$|調查報告$"
)
_OCCURRENCE = re.compile(
    r"derail|colli|accident|incident|fail|fire|near miss|str[iu]c?k|runaway|irregular|danger|fatal"
    r"|事故|事件|出軌|撞"
)
_COLLECTION = re.compile(
    r"annual (?:safety )?(?:report|review)|statistic|(?:trend|class) investigation|年報|彙編|統計"
    r"|(?:summary|review|digest|list|series) of (?:\w+ ){0,3}(?:accidents|incidents|occurrences)"
)
_SAME_ACCIDENT_DAYS = 7


@dataclass(frozen=True)
class InvestigationReport:
    """``causes`` are the sentences that state one, from the immediate cause to the underlying factors.

    ``conclusions`` are the other sentences of that part, and ``casualties`` those of a part on casualties.
    """

    title: str
    cover: str
    summary: Sequence[Passage]
    causes: Sequence[Passage]
    conclusions: Sequence[Passage]
    casualties: Sequence[Passage]
    has_several_accidents: bool

    @property
    def immediate_cause(self) -> list[Passage]:
        return [passage for passage in self.causes if passage.rank == "immediate"]

    @property
    def account(self) -> list[Passage]:
        """What happened and why, without the rest of the document."""
        return [*self.summary, *(self.causes or self.conclusions)]

    @property
    def text(self) -> str:
        """The account as one text. Nothing in a document on several accidents is true of all of them."""
        return "" if self.has_several_accidents else "\n\n".join(own.text for own in self.account)


def read_report(text: str) -> InvestigationReport | None:
    """None for a plain narrative, which has no pages, no known heading and no announced cause."""
    if not _STRUCTURED.search(text):
        return None
    blocks = blocks_of(text)
    passages = passages_of(blocks)
    has_headings = any(block.kind == "heading" and names_a_part(block.text) for block in blocks)
    if not (PAGE_BREAK in text or has_headings or any(own.rank for own in passages)):
        return None
    cover = _cover(text)
    title = _title(cover)
    has_several = bool(_COLLECTION.search(fold(" ".join(cover)))) or _tells_of_several(passages)
    return InvestigationReport(
        title=title,
        cover=" ".join(line for line in cover if not _IMPRINT.match(fold(line))),
        summary=_summary(passages),
        causes=[] if has_several else _causes(passages),
        conclusions=[own for own in passages if own.part == "conclusions" and not own.rank],
        casualties=[own for own in passages if own.part == "casualties"],
        has_several_accidents=has_several,
    )


def abridged(text: str, report: InvestigationReport) -> str:
    """The cover and the pages around the account. The others stay as blanks, to keep the numbers."""
    used = {own.page for own in (*report.account, *report.casualties) if own.page}
    kept = {1} | {page + step for page in used for step in (-1, 0, 1)}
    pages = enumerate(text.split(PAGE_BREAK), start=1)
    return PAGE_BREAK.join(page if number in kept else "" for number, page in pages) if used else text


def _cover(text: str) -> list[str]:
    """The first lines, up to the first heading or sentence."""

    def is_cover(line: str) -> bool:
        is_prose = line.endswith((".", "。")) or len(line.split()) > _LONGEST_TITLE_WORDS
        return not (
            is_prose
            or (names_a_part(line.lstrip("0123456789.、一壹 ")) and not _COLLECTION.search(fold(line)))
        )

    first_page = text.strip().split(PAGE_BREAK)[0]
    lines = (
        " ".join(line.strip("#* ").split()) for line in re.sub(r"\n\s*\n", "\n\n", first_page).splitlines()
    )
    return list(takewhile(is_cover, lines))[:_COVER_LINES]


def _title(cover: list[str]) -> str:
    """The longest run of lines that names an occurrence, else the longest of all."""
    runs = groupby(cover, key=lambda line: bool(line) and not _IMPRINT.match(fold(line)))
    titles = [" ".join(lines) for is_title, lines in runs if is_title]
    return max(titles, key=lambda own: (bool(_OCCURRENCE.search(fold(own))), len(own)), default="")


def _summary(passages: list[Passage]) -> list[Passage]:
    """The first summary. Without one: the report's opening, or all of it if it states no conclusion."""
    told = [own for own in passages if not own.rank]
    if first := next((own for own in told if own.part == "summary"), None):
        return [own for own in told if own.section == first.section]
    has_conclusions = any(own.rank or own.part == "conclusions" for own in passages)
    story = [own for own in told if own.part in ("front", "body")]
    return story[:_OPENING_SENTENCES] if has_conclusions else story


def _causes(passages: list[Passage]) -> list[Passage]:
    """A report states its causes up to three times. The conclusions count first, and the analysis last."""
    stated = [own for own in passages if own.rank]
    causes = []
    for rank in RANKS:
        ranked = [own for own in stated if own.rank == rank]
        by_part = ([own for own in ranked if own.part == part] for part in ("conclusions", "summary"))
        causes += next(filter(None, by_part), ranked)
    causes = list({(own.rank, own.text): own for own in causes}.values())
    # Offices that name no immediate cause list the nearest cause first.
    if causes and causes[0].rank in ("causal", "contributory"):
        causes[0] = replace(causes[0], rank="immediate")
    return causes


def _tells_of_several(passages: list[Passage]) -> bool:
    """Whether it tells of accidents on dates that lie apart, and draws no one conclusion from them."""
    summaries = [own for own in passages if own.part == "summary"]
    told = [own for own in summaries or passages if not own.rank]
    accidents = _occasions(dates_in(own.text) for own in told if _OCCURRENCE.search(fold(own.text)))
    if not any(own.rank or own.part == "conclusions" for own in passages):
        return accidents > 2
    sections = groupby(summaries, key=lambda own: own.section)
    if _occasions(dates_in(" ".join(own.text for own in section)) for _, section in sections) > 1:
        return len({own.section for own in passages if own.rank and own.part == "conclusions"}) > 1 or (
            _has_several_causes(passages)
        )
    return accidents > 1 and _has_several_causes(passages)


def _occasions(dates_of_texts: Iterable[list[dt.date]]) -> int:
    """How many different times the texts begin with."""
    days = sorted(dates[0] for dates in dates_of_texts if dates)
    return 1 + sum((later - day).days > _SAME_ACCIDENT_DAYS for day, later in pairwise(days))


def _has_several_causes(passages: list[Passage]) -> bool:
    """One part announces unlike immediate causes. Two parts may well word the same cause differently."""
    leads = [
        (own.part, lead[1]) for own in passages if own.rank == "immediate" and (lead := announced(own.text))
    ]
    return any(
        part == other_part and shared_words(cause, other) < 0.5
        for (part, cause), (other_part, other) in pairwise(leads)
    )

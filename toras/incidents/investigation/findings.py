"""The accident type of an investigation report, and the causes of the lexicon in its conclusions."""

import re
from collections.abc import Iterator
from dataclasses import replace

from toras.incidents.investigation.outline import announced
from toras.incidents.investigation.report import InvestigationReport
from toras.incidents.lexicon.lexicon import Cause
from toras.incidents.lexicon.matching import Matcher, Mention, Mentions
from toras.incidents.text import fold

_NEAR_MISS = re.compile(r"near[- ](?:miss|collision|hit)|risk of collision|虛驚")
_AT_CROSSING = re.compile(r"(?<!and )crossing|平交道")
_IMPACT = re.compile(r"colli[sd]|\bstr(?:uck|ikes?)\b|\bhit|撞")
_DERAILMENT = re.compile(r"derail|overturn|出軌|脫軌|翻覆")
_SUPPOSED = re.compile(
    r"\b(?:could|would|might|may) have|potential|risk of|\bto (?:prevent|avoid)|可能造成|恐"
)
_BECAUSE = re.compile(r"because|due to|as a result of|caused by|因為?|由於")
_ON_CROSSING = "vehicle_on_crossing"
_ROAD_USERS = ("vehicle_on_track", "person_on_track")
_STATES_OF_STAFF = ("adverse_mental_state", "adverse_physiological_state")


def search_report(report: InvestigationReport, matcher: Matcher) -> Mentions:
    """Where the report states its causes, nothing else in it counts as one."""
    if report.has_several_accidents:
        return Mentions([], None)
    accident_type, passages = _accident_type(report, matcher), report.causes or report.account
    found = matcher.causes_among([own.text for own in passages], stated=bool(report.causes))
    causes: dict[str, Mention] = {}
    for mention in found:
        passage = passages[mention.position]
        # Underlying factors lie with the organisation: "the procedure did not control" is no one's act.
        if passage.rank == "underlying" and matcher.lexicon.causes[mention.name].role == "unsafe_act":
            continue
        name = (
            _ON_CROSSING
            if accident_type == "level_crossing" and mention.name in _ROAD_USERS
            else mention.name
        )
        causes.setdefault(name, replace(mention, name=name, page=passage.page, stated_as=passage.rank))
    decisive = next(_decisive(report, matcher, accident_type), None) if report.causes else None
    if decisive == _ON_CROSSING and decisive not in causes:
        nearest = report.causes[0]
        causes = {decisive: Mention(decisive, 0, nearest.text, 0, nearest.page, nearest.rank)} | causes
    return Mentions(list(causes.values()), accident_type, decisive)


def _accident_type(report: InvestigationReport, matcher: Matcher) -> str | None:
    """The title's, else the first in the summary. An investigated occurrence with none is other."""
    if named := _type_in_title(fold(report.title), matcher):
        return named
    told = (
        own.text for own in (*report.summary, *report.immediate_cause) if not _SUPPOSED.search(fold(own.text))
    )
    types = [name for text in (report.title, *told) if (name := matcher.accident_type([text]))]
    other = "other" if types or (report.causes and report.title) else None
    return next((name for name in types if name != "other"), other)


def _type_in_title(title: str, matcher: Matcher) -> str | None:
    """Of a derailment and a collision, the one that is named first led to the other."""
    if _NEAR_MISS.search(title):
        return "other"
    impact, derailment = _IMPACT.search(title), _DERAILMENT.search(title)
    if derailment and not (impact and impact.start() < derailment.start()):
        return "derailment"
    if impact and _AT_CROSSING.search(title):
        return "level_crossing"
    named = matcher.accident_type([title])
    return "collision" if impact and named == "derailment" else None if named == "other" else named


def _decisive(report: InvestigationReport, matcher: Matcher, accident_type: str | None) -> Iterator[str]:
    """The causes that could give the report's group, best first.

    An immediate cause may name none ("it could not be determined"). The causal factors and the title follow.
    """
    immediate = [own.text for own in report.immediate_cause]
    # "The immediate cause of the collision with the lorry was ..." goes on to name another cause.
    yield from _direct([lead[1] if (lead := announced(text)) else text for text in immediate], matcher)
    yield from _direct(immediate, matcher)
    if accident_type == "level_crossing":
        yield _ON_CROSSING
    yield from _direct([own.text for own in report.causes if own.rank == "causal"], matcher)
    yield from _direct([report.title], matcher)


def _direct(sentences: list[str], matcher: Matcher) -> list[str]:
    """Direct causes in the order named, then states of staff such as fatigue.

    In "the train struck a car because the signaller ...", the act that explains the intrusion comes first.
    """
    causes = matcher.lexicon.causes

    def order(mention: Mention) -> int:
        cause, reason = causes[mention.name], _BECAUSE.search(fold(mention.sentence))
        if cause.role == "intrusion" and reason and mention.start < reason.start():
            return 1
        return 2 if cause.role == "indirect" else 0

    found = sorted(matcher.causes_among(sentences, stated=True), key=lambda own: (own.position, order(own)))
    return [own.name for own in found if group_of(causes[own.name])]


def group_of(cause: Cause) -> str | None:
    """The cause group of a report whose immediate cause this is."""
    is_of_staff = cause.category in _STATES_OF_STAFF or cause.kind == "misunderstanding"
    return "human" if is_of_staff else cause.group

"""A line's findings and their remedies as plain sentences, for its own page and for the train report."""

from toras.reporting.numbers import km, number
from toras.reporting.wording import Texts, texts
from toras.results.line import Change, Finding
from toras.vocabulary import Language


def finding_text(finding: Finding, language: Language) -> str:
    found, needed = (number(value, 1).removesuffix(".0") for value in (finding.found, finding.needed))
    return texts("line", language)(f"finding.{finding.code}", found=found, needed=needed)


def remedy_text(finding: Finding, language: Language) -> str:
    t = texts("line", language)
    sentences = [_change_text(change, t) for change in finding.remedy] or [t("change.none")]
    if any(change.kind == "limit_end" for change in finding.remedy):
        sentences.insert(0, t("change.new_limit"))
    if finding.code == "never_started":
        sentences.append(t("change.or_remove"))
    return t("change.separator").join(sentences)


def _change_text(change: Change, t: Texts) -> str:
    key: str = change.action
    if change.kind == "start":
        key = "enter_slowly"
    elif key == "add" and change.kind == "limit_end":
        key = "add_end"
    elif key == "add" and change.speed_kmh:
        key = "add_with_speed"
    kind = t(f"kind.{change.kind}")
    return t(f"change.{key}", kind=kind, km=km(change.km, 3), speed=change.speed_kmh, row=change.row)

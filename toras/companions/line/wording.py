"""A line's findings and their remedies as plain sentences, for its own page and for the train report."""

from collections.abc import Mapping
from typing import Any

from toras.companions.line.result import Finding, ItemChange
from toras.core.vocabulary import Language
from toras.pages.numbers import km, number
from toras.pages.wording import Texts, texts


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


def recorded_finding_words(recorded: Mapping[str, Any], language: Language) -> tuple[str, str]:
    finding = Finding(**{**recorded, "remedy": tuple(ItemChange(**change) for change in recorded["remedy"])})
    return finding_text(finding, language), remedy_text(finding, language)


def _change_text(change: ItemChange, t: Texts) -> str:
    key: str = change.action
    if change.kind == "start":
        key = "enter_slowly"
    elif key == "add" and change.kind == "limit_end":
        key = "add_end"
    elif key == "add" and change.speed_kmh:
        key = "add_with_speed"
    kind = t(f"kind.{change.kind}")
    return t(f"change.{key}", kind=kind, km=km(change.km, 3), speed=change.speed_kmh, row=change.row)

"""The models' cautions in words, for pages and for the terminal."""

from collections.abc import Iterable

from toras.reporting.wording import texts
from toras.results.remark import Remark
from toras.vocabulary import Language


def in_words(remarks: Iterable[Remark], language: Language = "en") -> list[str]:
    return [texts("remarks", language)(remark.key, **remark.values) for remark in remarks]

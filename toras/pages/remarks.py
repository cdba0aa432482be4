"""The models' cautions in words, for pages and for the terminal."""

from collections.abc import Iterable

from toras.core.remark import Remark
from toras.core.vocabulary import Language
from toras.pages.wording import texts


def in_words(remarks: Iterable[Remark], language: Language = "en") -> list[str]:
    return [texts("remarks", language)(remark.key, **remark.values) for remark in remarks]

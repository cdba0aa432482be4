"""What was found in each report, under the analysts' corrections, and the factors that it supports."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pandas as pd

from toras.incidents.classifier.shipped import LearnedCause
from toras.incidents.investigation.report import InvestigationReport
from toras.incidents.lexicon.lexicon import Cause, Lexicon
from toras.incidents.lexicon.matching import Mentions
from toras.incidents.result import Correction
from toras.incidents.taxonomy import UPPER_CATEGORIES

_MOST_FACTORS = 5
_TEXT_COLUMNS = ["incident_id", "cause", "role", "hfacs", "factors", "basis", "sentence", "stated_as"]
_FINDING_TYPES = dict.fromkeys(_TEXT_COLUMNS, "str") | {"page": "Int64", "confidence": "float64"}
_STATEMENT_TYPES = {"incident_id": "str", "stated_as": "str", "page": "Int64", "sentence": "str"}


class _Support(NamedTuple):
    basis: str
    sentence: str | None
    stated_as: str | None = None
    page: int | None = None
    confidence: float | None = None


def findings_table(
    incident_ids: Iterable[str],
    mentions: Sequence[Mentions],
    learned: Sequence[Sequence[LearnedCause]],
    corrections: Sequence[Correction],
    lexicon: Lexicon,
) -> pd.DataFrame:
    """The lexicon's findings, then the classifier's, under the corrections in the order of their making."""
    found = {
        incident_id: {
            own.name: _Support("lexicon", own.sentence, own.stated_as, own.page) for own in terms.causes
        }
        | {own.name: _Support("classifier", own.sentence, confidence=own.confidence) for own in further}
        for incident_id, terms, further in zip(incident_ids, mentions, learned, strict=True)
    }
    for correction in corrections:
        corrected = found.get(correction.incident_id, {})
        corrected.pop(correction.remove or "", None)
        if correction.add:
            corrected[correction.add] = _Support("analyst", correction.sentence)
    rows = [
        (incident_id, name, cause.role, cause.category, joined(_named(cause)), *support)
        for incident_id, own in found.items()
        for name, support in own.items()
        if (cause := lexicon.causes.get(name))
    ]
    return pd.DataFrame(rows, columns=list(_FINDING_TYPES)).astype(_FINDING_TYPES)


def statements_table(
    incident_ids: Iterable[str], documents: Sequence[InvestigationReport | None]
) -> pd.DataFrame:
    """Every sentence that a report gives as a cause, even one for which the lexicon has no name."""
    rows = [
        (incident_id, passage.rank, passage.page, passage.text)
        for incident_id, document in zip(incident_ids, documents, strict=True)
        for passage in (document.causes if document else ())
    ]
    return pd.DataFrame(rows, columns=list(_STATEMENT_TYPES)).astype(_STATEMENT_TYPES)


def ranked_factors(causes: Sequence[Cause]) -> tuple[str, str]:
    """The few factors that a report's causes name, and then those that their kinds merely point to.

    A factor ranks by how many causes name it, and then by the order of the findings.
    """
    named = [
        factor for factor, _ in Counter(factor for cause in causes for factor in _named(cause)).most_common()
    ]
    pointed = Counter(factor for cause in causes for factor in cause.pointed_factors if factor not in named)
    return joined(named[:_MOST_FACTORS]), joined([*named[_MOST_FACTORS:], *dict(pointed.most_common())])


def joined(names: Iterable[str]) -> str:
    return ";".join(dict.fromkeys(names))


def _named(cause: Cause) -> tuple[str, ...]:
    return () if cause.category in UPPER_CATEGORIES else cause.factors

"""The causal analysis of reports: findings, cause group, risk event, and the factors that they point to."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from toras.core.schemas import INCIDENTS
from toras.incidents.chains import candidate_factors, causal_chains
from toras.incidents.classifier.adapted import AdaptedClassifier, adapt
from toras.incidents.classifier.classifier import Classifier
from toras.incidents.classifier.shipped import LearnedCause, ShippedModel, shipped_model
from toras.incidents.findings import findings_table, joined, ranked_factors, statements_table
from toras.incidents.investigation.facts import place_of
from toras.incidents.investigation.findings import group_of, search_report
from toras.incidents.investigation.report import InvestigationReport, read_report
from toras.incidents.lexicon.lexicon import Cause, Lexicon
from toras.incidents.lexicon.matching import Matcher, Mentions
from toras.incidents.result import Corpus, Correction
from toras.incidents.taxonomy import LEVELS
from toras.settings import Settings
from toras.settings.risk import ACCIDENTS_AFTER

AnyClassifier = ShippedModel | AdaptedClassifier | Classifier

_RULINGS = ("cause_group", "accident_type", "risk_event")
_WORDS_OF_REPORTS = ["sentence", "direct_sentence", "terms", "title", "immediate_cause", "place"]
# Where the lexicon finds several direct causes, the first of these roles gives the group.
_PRECEDENCE = ("unsafe_act", "intrusion", "technical_failure")


@dataclass(frozen=True, eq=False)
class Reports:
    """Incidents with every column of their schema, and what the lexicon finds in each.

    ``documents`` has None for a plain narrative. For the others, ``narrative`` is cut down to their account.
    """

    table: pd.DataFrame
    documents: Sequence[InvestigationReport | None]
    mentions: Sequence[Mentions]
    lexicon: Lexicon
    corrections: Sequence[Correction]

    @property
    def causes(self) -> list[set[str]]:
        return [{mention.name for mention in own.causes} for own in self.mentions]

    @property
    def is_coded(self) -> "pd.Series[bool]":
        return self.table["cause_group"].notna() & (self.table["narrative"] != "")


def search_reports(
    incidents: pd.DataFrame, lexicon: Lexicon, corrections: Sequence[Correction] = ()
) -> Reports:
    """Run the lexicon over a canonical table. An analyst's group and type take the place of the record's."""
    table = incidents.reindex(columns=INCIDENTS.names).reset_index(drop=True)
    table = table.astype(dict.fromkeys(("narrative", "cause_group", "cause_code", "accident_type"), "str"))
    table = table.assign(narrative=table["narrative"].fillna(""), date=pd.to_datetime(table["date"]))
    for column in _RULINGS:
        rulings = {new.incident_id: getattr(new, column) for new in corrections if getattr(new, column)}
        table[f"ruled_{column}"] = table["incident_id"].map(rulings).astype("str")
    # A code belongs to the group that it was given with.
    table["cause_code"] = table["cause_code"].mask(table["ruled_cause_group"].notna())
    for column in ("cause_group", "accident_type"):
        table[column] = table[f"ruled_{column}"].fillna(table[column])
    matcher, documents = Matcher(lexicon), list(map(read_report, table["narrative"]))
    pairs = list(zip(documents, table["narrative"], strict=True))
    mentions = [search_report(own, matcher) if own else matcher.mentions(text) for own, text in pairs]
    table["narrative"] = _texts(own.text if own else text for own, text in pairs)
    return Reports(table, documents, mentions, lexicon, corrections)


def train_classifier(reports: Reports) -> AdaptedClassifier:
    """Adapt the shipped model to the reports that have a cause group."""
    causes = [own for own, is_coded in zip(reports.causes, reports.is_coded, strict=True) if is_coded]
    return adapt(shipped_model(), reports.table[reports.is_coded], causes, reports.lexicon)


def analyse(
    reports: Reports, settings: Settings, classifier: AnyClassifier | None = None, *, trust_codes: bool = True
) -> Corpus:
    """Without ``trust_codes``, the cause group comes from the narrative even where the record gives one."""
    lexicon, table = reports.lexicon, reports.table
    answers = classifier.predict(table["narrative"], reports.causes) if classifier and len(table) else None
    known = _known_groups(reports, trust_codes=trust_codes)
    findings = findings_table(
        table["incident_id"],
        reports.mentions,
        _learned(reports, answers, known),
        reports.corrections,
        lexicon,
    )
    names = _names_by_report(findings, table["incident_id"])
    causes = [[lexicon.causes[name] for name in own] for own in names]
    groups = _cause_groups(known, answers, causes)
    events = _risk_events(reports, causes, groups)
    named, pointed = zip(*map(ranked_factors, causes), strict=True) if causes else ((), ())
    summary = {
        "incident_id": table["incident_id"],
        **groups[["cause_group", "confidence"]],
        "risk_event": table["ruled_risk_event"].fillna(events),
        "hfacs": [joined(cause.category for cause in own) for own in causes],
        "factors": _texts(named),
        "accident_type": table["accident_type"].fillna(_texts(own.accident_type for own in reports.mentions)),
        "causes": list(map(joined, names)),
        **groups[["basis", "terms"]],
        "pointed_factors": _texts(pointed),
        **table[["date", "killed", "injured"]],
        **_of_documents(reports.documents),
        "caution": _cautions(reports, answers, groups["basis"]),
    }
    return Corpus(
        reports=pd.DataFrame(summary),
        findings=findings,
        statements=statements_table(table["incident_id"], reports.documents),
        chains=causal_chains(findings, lexicon),
        factors=candidate_factors(findings, lexicon, settings.all_factors),
        levels=LEVELS,
        cause_labels=lexicon.labels,
        factor_labels={name: factor.labels for name, factor in settings.all_factors.items()},
        simulated=bool(table["simulated"].any() or (classifier and classifier.simulated)),
    )


def accidents_of(reports: Reports, corpus: Corpus) -> pd.DataFrame:
    """Each accident's type and risk event, with its date and casualties."""
    facts = corpus.reports[["accident_type", "risk_event", "date", "killed", "injured"]]
    return facts.join(reports.table["simulated"])


def least_sure(corpus: Corpus, count: int) -> pd.DataFrame:
    """The review list: reports that nothing could place, then the classifier's least confident answers."""
    reports = corpus.reports
    open_to_doubt = reports[~reports["basis"].isin(["record", "analyst", "report"])]
    doubt = open_to_doubt.assign(placed=open_to_doubt["cause_group"].notna())
    order = doubt.sort_values(["placed", "confidence"], na_position="first").index
    return reports.loc[order[:count]]


def for_sharing(corpus: Corpus) -> Corpus:
    """Without any word from the reports. Even an identifier may be a file that is named after someone."""
    numbers = {name: f"R{place}" for place, name in enumerate(corpus.reports["incident_id"], start=1)}

    def cleared(table: pd.DataFrame) -> pd.DataFrame:
        kept = table.drop(columns=_WORDS_OF_REPORTS, errors="ignore")
        return kept.assign(incident_id=kept["incident_id"].map(numbers))

    tables: dict[str, Any] = {
        name: cleared(getattr(corpus, name)) for name in ("reports", "findings", "statements", "chains")
    }
    return replace(corpus, for_sharing=True, **tables)


def _known_groups(reports: Reports, *, trust_codes: bool) -> pd.DataFrame:
    """The groups that need no guess: an analyst's, the record's, or that of a report's immediate cause."""
    table, causes = reports.table, reports.lexicon.causes
    removed = {(own.incident_id, own.remove) for own in reports.corrections}
    stated = _texts(
        group_of(causes[own.decisive]) if own.decisive and (name, own.decisive) not in removed else None
        for name, own in zip(table["incident_id"], reports.mentions, strict=True)
    )
    record = {"record": table["cause_group"]} if trust_codes else {}
    given = {"analyst": table["ruled_cause_group"], **record, "report": stated}
    return _first_given(own.to_frame("cause_group").assign(basis=basis) for basis, own in given.items())


def _first_given(answers: Iterable[pd.DataFrame]) -> pd.DataFrame:
    given = pd.concat(own.dropna(subset="cause_group") for own in answers)
    return given[~given.index.duplicated()]


def _learned(reports: Reports, answers: pd.DataFrame | None, known: pd.DataFrame) -> list[list[LearnedCause]]:
    """The classifier's causes, but none against a known group, and none for a report that states its own."""
    learned: list[list[LearnedCause]] = [[] for _ in reports.documents]
    if answers is None or "learned" not in answers:
        return learned
    causes, groups = reports.lexicon.causes, known["cause_group"].to_dict()
    for row, (document, own) in enumerate(zip(reports.documents, answers["learned"], strict=True)):
        if isinstance(own, list) and not (document and document.causes):
            learned[row] = [
                new for new in own if row not in groups or causes[new.name].group in (None, groups[row])
            ]
    return learned


def _names_by_report(findings: pd.DataFrame, incident_ids: Iterable[str]) -> list[list[str]]:
    names: dict[str, list[str]] = {}
    for incident_id, name in findings[["incident_id", "cause"]].to_numpy():
        names.setdefault(incident_id, []).append(name)
    return [names.get(incident_id, []) for incident_id in incident_ids]


def _cause_groups(
    known: pd.DataFrame, answers: pd.DataFrame | None, causes: list[list[Cause]]
) -> pd.DataFrame:
    """Each group from the best basis that has one. Only the classifier's come with a confidence."""
    by_classifier = [] if answers is None else [answers.assign(basis="classifier")]
    by_lexicon = _texts(map(_lexicon_group, causes)).to_frame("cause_group").assign(basis="lexicon")
    types = {"cause_group": "str", "confidence": "float64", "basis": "str", "terms": "str"}
    best = _first_given([known, *by_classifier, by_lexicon])
    return best.reindex(index=by_lexicon.index, columns=list(types)).astype(types)


def _risk_events(reports: Reports, causes: list[list[Cause]], groups: pd.DataFrame) -> "pd.Series[str]":
    """Where a report names its immediate cause, a lesser factor does not set the event."""
    deciding = (
        [reports.lexicon.causes[found.decisive]] if found.decisive and basis == "report" else own
        for own, found, basis in zip(causes, reports.mentions, groups["basis"], strict=True)
    )
    return _texts(map(_risk_event, deciding, groups["cause_group"], reports.table["accident_type"]))


def _of_documents(documents: Sequence[InvestigationReport | None]) -> dict[str, "pd.Series[str]"]:
    immediate = ([passage.text for passage in own.immediate_cause] if own else [] for own in documents)
    return {
        "place": _texts(place_of(own) if own else None for own in documents),
        "title": _texts(own.title or None if own else None for own in documents),
        "immediate_cause": _texts(" ".join(own) or None for own in immediate),
    }


def _cautions(reports: Reports, answers: pd.DataFrame | None, basis: "pd.Series[str]") -> "pd.Series[str]":
    """Why a row deserves a second look."""
    cautions = pd.Series(None, index=basis.index, dtype="str")
    documents = reports.documents
    cautions[[bool(own and not own.causes) for own in documents]] = "no_stated_cause"
    if answers is not None:
        cautions[answers["cause_group"].isna() & ~basis.isin(["analyst", "record", "report"])] = (
            "unfamiliar_text"
        )
    cautions[[bool(own and own.has_several_accidents) for own in documents]] = "several_accidents"
    return cautions


def _lexicon_group(causes: list[Cause]) -> str | None:
    return next((cause.group for role in _PRECEDENCE for cause in causes if cause.role == role), None)


def _risk_event(causes: list[Cause], group: Any, recorded_type: Any) -> str | None:
    """An intrusion is an obstacle together with how the driver dealt with it."""
    roles = {cause.role for cause in causes}
    if "intrusion" in roles:
        return "intrusion"
    if "unsafe_act" in roles or group == "human":
        return "human_failure"
    if group in ("track", "equipment", "signal") or "technical_failure" in roles:
        return "none"
    return "intrusion" if recorded_type in ACCIDENTS_AFTER["intrusion"] else None


def _texts(values: Iterable[str | None]) -> "pd.Series[str]":
    return pd.Series(list(values), dtype="str")

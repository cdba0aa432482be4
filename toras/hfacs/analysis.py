"""The causal analysis of reports: findings, cause group, risk event, and the factors that they point to."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from toras.hfacs.chains import candidate_factors, causal_chains
from toras.hfacs.lexicon import Cause, Lexicon
from toras.hfacs.matching import Matcher, Mention, Mentions
from toras.hfacs.taxonomy import LEVELS
from toras.results.incidents import Corpus, Correction
from toras.schemas import INCIDENTS
from toras.settings import Settings
from toras.settings.risk import ACCIDENTS_AFTER

if TYPE_CHECKING:
    from toras.hfacs.classifier import Classifier

_RULINGS = ("cause_group", "accident_type", "risk_event")
_FINDING_COLUMNS = ["incident_id", "cause", "role", "hfacs", "factors", "basis", "sentence"]
# Where the lexicon finds several direct causes, the first of these roles gives the group.
_PRECEDENCE = ("unsafe_act", "intrusion", "technical_failure")


@dataclass(frozen=True, eq=False)
class Reports:
    """Incidents with every column of their schema, and what the lexicon finds in each."""

    table: pd.DataFrame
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
    return Reports(table, list(map(Matcher(lexicon).mentions, table["narrative"])), lexicon, corrections)


def train_classifier(reports: Reports) -> "Classifier":
    """Learn the cause group from the reports that have one."""
    from toras.hfacs.classifier import train  # scikit-learn is slow to load, and the lexicon needs none

    causes = [own for own, is_coded in zip(reports.causes, reports.is_coded, strict=True) if is_coded]
    return train(reports.table[reports.is_coded], causes, reports.lexicon)


def analyse(
    reports: Reports, settings: Settings, classifier: "Classifier | None" = None, *, trust_codes: bool = True
) -> Corpus:
    """Without ``trust_codes``, the cause group comes from the narrative even where the record gives one."""
    findings = _findings(reports)
    by_report = {name: list(own) for name, own in findings.groupby("incident_id")["cause"]}
    lexicon, table = reports.lexicon, reports.table
    names = [by_report.get(incident_id, []) for incident_id in table["incident_id"]]
    causes = [[lexicon.causes[name] for name in own] for own in names]
    groups = _cause_groups(reports, causes, classifier, trust_codes=trust_codes)
    types = table["accident_type"].fillna(_texts(own.accident_type for own in reports.mentions))
    events = _texts(map(_risk_event, causes, groups["cause_group"], table["accident_type"]))
    summary = {
        "incident_id": table["incident_id"],
        **groups[["cause_group", "confidence"]],
        "risk_event": table["ruled_risk_event"].fillna(events),
        "hfacs": [_joined(cause.category for cause in own) for own in causes],
        "factors": [_joined(factor for cause in own for factor in cause.risk_factors) for own in causes],
        "accident_type": types,
        "causes": list(map(_joined, names)),
        **groups[["basis", "terms"]],
    }
    simulated = bool(table["simulated"].any() or (classifier and classifier.simulated))
    factors = candidate_factors(findings, lexicon, settings.all_factors)
    chains = causal_chains(findings, lexicon)
    labels = {name: factor.labels for name, factor in settings.all_factors.items()}
    return Corpus(pd.DataFrame(summary), findings, chains, factors, LEVELS, lexicon.labels, labels, simulated)


def accidents_of(reports: Reports, corpus: Corpus) -> pd.DataFrame:
    """Each accident's type and risk event, with its date and casualties."""
    facts = reports.table[["date", "killed", "injured", "simulated"]]
    return corpus.reports[["accident_type", "risk_event"]].join(facts)


def least_sure(corpus: Corpus, count: int) -> pd.DataFrame:
    """The review list: reports that nothing could place, then the classifier's least confident answers."""
    reports = corpus.reports
    open_to_doubt = reports[~reports["basis"].isin(["record", "analyst"])]
    doubt = open_to_doubt.assign(placed=open_to_doubt["cause_group"].notna())
    order = doubt.sort_values(["placed", "confidence"], na_position="first").index
    return reports.loc[order[:count]]


def for_sharing(corpus: Corpus) -> Corpus:
    """Without any word from the reports. Even an identifier may be a file that is named after someone."""
    numbers = {name: f"R{place}" for place, name in enumerate(corpus.reports["incident_id"], start=1)}

    def cleared(table: pd.DataFrame) -> pd.DataFrame:
        kept = table.drop(columns=["sentence", "direct_sentence", "terms"], errors="ignore")
        return kept.assign(incident_id=kept["incident_id"].map(numbers))

    reports, findings, chains = map(cleared, (corpus.reports, corpus.findings, corpus.chains))
    return replace(corpus, reports=reports, findings=findings, chains=chains, for_sharing=True)


def _findings(reports: Reports) -> pd.DataFrame:
    """The lexicon's findings, under the analysts' corrections in the order in which they were made."""
    found: dict[str, dict[str, tuple[str, str | None]]] = {
        incident_id: dict(map(_by_lexicon, own.causes))
        for incident_id, own in zip(reports.table["incident_id"], reports.mentions, strict=True)
    }
    for correction in reports.corrections:
        own = found.get(correction.incident_id, {})
        own.pop(correction.remove or "", None)
        if correction.add:
            own[correction.add] = ("analyst", correction.sentence)
    rows = [
        (incident_id, name, cause.role, cause.category, _joined(cause.risk_factors), *support)
        for incident_id, own in found.items()
        for name, support in own.items()
        if (cause := reports.lexicon.causes.get(name))
    ]
    return pd.DataFrame(rows, columns=_FINDING_COLUMNS, dtype="str")


def _by_lexicon(mention: Mention) -> tuple[str, tuple[str, str]]:
    return mention.name, ("lexicon", mention.sentence)


def _cause_groups(
    reports: Reports, causes: list[list[Cause]], classifier: "Classifier | None", *, trust_codes: bool
) -> pd.DataFrame:
    """Each group from the best basis that has one. Only the classifier's come with a confidence."""
    table = reports.table
    answers = {"analyst": table[["ruled_cause_group"]].set_axis(["cause_group"], axis=1)}
    if trust_codes:
        answers["record"] = table[["cause_group"]]
    if classifier and len(table):
        answers["classifier"] = classifier.predict(table["narrative"], reports.causes)
    answers["lexicon"] = _texts(map(_lexicon_group, causes)).to_frame("cause_group")
    given = pd.concat(own.dropna(subset="cause_group").assign(basis=basis) for basis, own in answers.items())
    best = given[~given.index.duplicated()]
    types = {"cause_group": "str", "confidence": "float64", "basis": "str", "terms": "str"}
    return best.reindex(index=table.index, columns=list(types)).astype(types)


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


def _joined(names: Iterable[str]) -> str:
    return ";".join(dict.fromkeys(names))

"""The analyses of accident reports that users ask for, each with what they should be told about it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from toras.app.incidents.consequence_versions import approvals, consequence_versions, proposed_consequences
from toras.app.incidents.decision_files import load_decisions
from toras.app.incidents.record import find_classifier, gather_reports, stored_incidents, workspace_lexicon
from toras.app.incidents.update import waiting_notes, write_page
from toras.core.errors import counted
from toras.core.factors import HUMAN_FACTORS
from toras.incidents.analysis import (
    Reports,
    accidents_of,
    analyse,
    for_sharing,
    least_sure,
    search_reports,
    train_classifier,
)
from toras.incidents.chains import proposed_arcs
from toras.incidents.classifier.file import save_classifier
from toras.incidents.classifier.shipped import ShippedModel
from toras.incidents.consequences import estimate_casualties, untyped_note
from toras.incidents.result import Corpus
from toras.incidents.tables import causes_table, estimates_table, versions_table
from toras.settings import Settings
from toras.store.workspace import Workspace

SIMULATED = "Simulated reports are among these, and say nothing about a real railway."
SIMULATED_FIGURES = "These figures rest on simulated data, and say nothing about a real railway."
_CAUTIONS = {
    "unfamiliar_text": "Unlike what the classifier knows, and left to the lexicon",
    "no_stated_cause": "With no stated cause that could be found, and judged by the summary",
}


@dataclass(frozen=True)
class Selection:
    """The reports of ``paths``, or with none the workspace's record, and what to read them with."""

    paths: Sequence[Path]
    workspace: Workspace | None
    settings: Settings
    lexicon: Path | None = None
    classifier: Path | None = None


@dataclass(frozen=True, eq=False)
class Answer:
    table: pd.DataFrame
    simulated: bool
    notes: Sequence[str]


def classify_reports(selection: Selection, *, review: int | None = None, share: bool = False) -> Answer:
    """One row a report, from its words alone. With ``review``, only that many of the least sure."""
    corpus, notes = _corpus(selection, share=share, trust_codes=False)
    return Answer(least_sure(corpus, review) if review else corpus.reports, corpus.simulated, notes)


def analyse_reports(
    selection: Selection, table: str, *, page: Path | None = None, share: bool = False
) -> Answer:
    """One ``table`` of the corpus, such as ``findings``. A recorded cause group stands."""
    corpus, notes = _corpus(selection, share=share)
    if page:
        write_page(corpus, selection.settings.language, page)
        notes.append(f"Wrote {page}")
    return Answer(getattr(corpus, table), corpus.simulated, notes)


def report_findings(workspace: Workspace, incident_id: str) -> pd.DataFrame:
    """The findings of one report of the record as they stand now, each with its cause's ``label``."""
    record, settings = stored_incidents(workspace), workspace.settings()
    corrections = load_decisions(workspace).corrections
    reports = search_reports(
        record[record["incident_id"] == incident_id], workspace_lexicon(workspace), corrections
    )
    corpus = analyse(reports, settings, find_classifier(workspace))
    labels = {name: own.get(settings.language, own["en"]) for name, own in corpus.cause_labels.items()}
    return corpus.findings.assign(label=corpus.findings["cause"].map(labels))


def train_on_reports(selection: Selection, out: Path) -> list[str]:
    """Write a classifier that is adapted to the coded reports, and say what it learned from."""
    reports, notes = _reports(selection)
    if uncoded := int((~reports.is_coded).sum()):
        notes.append(f"Reports left out for want of a cause_group or a narrative: {uncoded:,}.")
    classifier = train_classifier(reports)
    save_classifier(classifier, out)
    own = classifier.own
    counts = (f"{group} {count:,}" for group, count in zip(own.groups, own.reports, strict=True))
    return [
        *notes,
        f"Learned from {sum(own.reports):,} reports: {', '.join(counts)}.",
        f"Accuracy on reports held out in turn: {classifier.held_out_accuracy:.1%}. Wrote {out}",
    ]


def allowed_arcs(selection: Selection) -> tuple[str, list[str]]:
    """The ``[learning]`` setting that the chains support, and notes."""
    corpus, notes = _corpus(selection)
    setting = proposed_arcs(corpus.chains, [*HUMAN_FACTORS, *selection.settings.factors])
    return f"# {SIMULATED}\n{setting}" if corpus.simulated else setting, notes


def known_causes(workspace: Workspace | None, lexicon: Path | None) -> pd.DataFrame:
    return causes_table(workspace_lexicon(workspace, lexicon))


def consequence_history(workspace: Workspace) -> Answer | None:
    """Every version, and last the one that waits for approval. None if the workspace has neither."""
    versions, proposal = consequence_versions(workspace), proposed_consequences(workspace)
    listed = [*versions, *filter(None, [proposal])]
    if not listed:
        return None
    approved = pd.DataFrame.from_dict(approvals(workspace), orient="index")
    table = versions_table(listed).join(approved, on="version") if len(approved) else versions_table(listed)
    in_force = (
        f"{versions[-1].version} is in force." if versions else "The figures of the settings are in force."
    )
    simulated = [SIMULATED_FIGURES] if listed[-1].simulated else []
    return Answer(table, bool(simulated), [in_force, *waiting_notes(workspace), *simulated])


def mean_casualties(selection: Selection) -> Answer:
    reports, notes = _reports(selection)
    corpus = analyse(reports, selection.settings)
    estimates = estimate_casualties(accidents_of(reports, corpus), selection.settings)
    untyped = untyped_note(corpus.reports["accident_type"])
    return Answer(estimates_table(estimates), corpus.simulated, [*notes, *filter(None, [untyped])])


def _reports(selection: Selection) -> tuple[Reports, list[str]]:
    reports, notes = gather_reports(
        selection.paths, selection.workspace, selection.settings, selection.lexicon
    )
    return reports, [*notes, SIMULATED] if reports.table["simulated"].any() else notes


def _corpus(
    selection: Selection, *, share: bool = False, trust_codes: bool = True
) -> tuple[Corpus, list[str]]:
    reports, notes = _reports(selection)
    classifier = find_classifier(selection.workspace, selection.classifier)
    corpus = analyse(reports, selection.settings, classifier, trust_codes=trust_codes)
    if classifier.simulated:
        notes.append("The classifier learned from simulated reports.")
    if isinstance(classifier, ShippedModel) and corpus.reports["basis"].eq("classifier").any():
        notes.append(
            f"Used the shipped English model. {classifier.credit}. Adapt it with `toras incidents train`."
        )
    counts = corpus.reports["caution"].value_counts()
    notes += [
        f"{words}: {counted(int(counts[name]), 'report')} (caution {name})."
        for name, words in _CAUTIONS.items()
        if name in counts
    ]
    return for_sharing(corpus) if share else corpus, notes

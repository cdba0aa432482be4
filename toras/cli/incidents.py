"""``toras incidents``: causes and causal chains from accident reports."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toras.cli import incident_record
from toras.cli.incident_options import SIMULATED, Incidents, load_reports
from toras.cli.labelled import emit_labelled
from toras.cli.options import (
    FormatOption,
    LanguageOption,
    OutOption,
    PageOption,
    SettingsOption,
    WorkspaceOption,
    find_workspace,
    load_settings,
)
from toras.cli.output import emit, note

if TYPE_CHECKING:
    from toras.hfacs.analysis import Reports
    from toras.results.incidents import Corpus
    from toras.settings import Settings
    from toras.store.workspace import Workspace

app = typer.Typer(help="Causes, causal chains and consequences from accident reports.", rich_markup_mode=None)
app.add_typer(incident_record.app)


class Rows(StrEnum):
    REPORT = "report"
    FINDING = "finding"
    CHAIN = "chain"
    FACTOR = "factor"


LexiconFile = Annotated[
    Path | None, typer.Option("--lexicon", help="Further terms. Default: the workspace's data/lexicon.toml.")
]
ClassifierFile = Annotated[
    Path | None, typer.Option("--classifier", help="Default: the workspace's, else the lexicon alone.")
]
Share = Annotated[
    bool, typer.Option("--share", help="Leave out all words of the reports: they may name people.")
]


@app.command()
def train(
    out: Annotated[Path, typer.Option("--out", help="The classifier's file, under exactly this name.")],
    incidents: Incidents = None,
    lexicon: LexiconFile = None,
    workspace: WorkspaceOption = None,
    settings_file: SettingsOption = None,
) -> None:
    """Learn the cause group from coded reports."""
    from toras.hfacs.analysis import train_classifier
    from toras.hfacs.classifier_file import save_classifier

    place = find_workspace(workspace)
    reports = load_reports(incidents, place, load_settings(place, settings_file), lexicon)
    if uncoded := int((~reports.is_coded).sum()):
        note(f"Reports left out for want of a cause_group or a narrative: {uncoded:,}.")
    classifier = train_classifier(reports)
    save_classifier(classifier, out)
    counts = (
        f"{group} {count:,}" for group, count in zip(classifier.groups, classifier.reports, strict=True)
    )
    note(f"Learned from {sum(classifier.reports):,} reports: {', '.join(counts)}.")
    note(f"Accuracy on reports held out in turn: {classifier.held_out_accuracy:.1%}. Wrote {out}")


@app.command()
def classify(
    incidents: Incidents = None,
    classifier: ClassifierFile = None,
    review: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="List only the N least sure, least first.")
    ] = None,
    lexicon: LexiconFile = None,
    share: Share = False,
    workspace: WorkspaceOption = None,
    settings_file: SettingsOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Each report's cause group, risk event, HFACS categories and factors, from its narrative."""
    from toras.hfacs.analysis import for_sharing, least_sure

    place = find_workspace(workspace)
    settings = load_settings(place, settings_file)
    corpus = _corpus(
        load_reports(incidents, place, settings, lexicon), place, settings, classifier, trust_codes=False
    )
    corpus = for_sharing(corpus) if share else corpus
    emit_labelled(
        least_sure(corpus, review) if review else corpus.reports, corpus.simulated, table_format, out
    )


@app.command()
def analyse(
    incidents: Incidents = None,
    by: Annotated[Rows, typer.Option(help="What a row is.")] = Rows.REPORT,
    page: PageOption = None,
    language: LanguageOption = None,
    classifier: ClassifierFile = None,
    lexicon: LexiconFile = None,
    share: Share = False,
    workspace: WorkspaceOption = None,
    settings_file: SettingsOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Findings with their sentences, causal chains and candidate factors. A recorded cause group stands."""
    from toras.hfacs.analysis import for_sharing

    place = find_workspace(workspace)
    settings = load_settings(place, settings_file, language=language)
    corpus = _corpus(load_reports(incidents, place, settings, lexicon), place, settings, classifier)
    corpus = for_sharing(corpus) if share else corpus
    if page:
        from toras.steps.incidents import write_page

        write_page(corpus, settings.language, page)
        note(f"Wrote {page}")
    emit_labelled(getattr(corpus, f"{by}s"), corpus.simulated, table_format, out)


@app.command()
def arcs(
    incidents: Incidents = None,
    lexicon: LexiconFile = None,
    workspace: WorkspaceOption = None,
    settings_file: SettingsOption = None,
) -> None:
    """The arcs that the causal chains allow, as a setting for toras.toml."""
    from toras.hfacs.analysis import analyse
    from toras.hfacs.chains import proposed_arcs
    from toras.vocabulary import HUMAN_FACTORS

    place = find_workspace(workspace)
    settings = load_settings(place, settings_file)
    corpus = analyse(load_reports(incidents, place, settings, lexicon), settings)
    if corpus.simulated:
        typer.echo(f"# {SIMULATED}")
    typer.echo(proposed_arcs(corpus.chains, [*HUMAN_FACTORS, *settings.factors]))


@app.command()
def causes(
    lexicon: LexiconFile = None,
    workspace: WorkspaceOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """The causes of the lexicon, each with its HFACS category and its factors."""
    from toras.hfacs.tables import causes_table
    from toras.steps.incident_record import workspace_lexicon

    emit(causes_table(workspace_lexicon(find_workspace(workspace), lexicon)), table_format, out)


def _corpus(
    reports: "Reports",
    workspace: "Workspace | None",
    settings: "Settings",
    file: Path | None,
    *,
    trust_codes: bool = True,
) -> "Corpus":
    from toras.hfacs.analysis import analyse
    from toras.steps.incident_record import find_classifier

    classifier = find_classifier(workspace, file)
    corpus = analyse(reports, settings, classifier, trust_codes=trust_codes)
    left = int((~corpus.reports["basis"].isin(["analyst", "record", "classifier"])).sum())
    if classifier and classifier.simulated:
        note("The classifier learned from simulated reports.")
    if left and classifier:
        note(f"Reports in words that the classifier does not know, left to the lexicon: {left:,}.")
    elif left:
        note("No classifier: cause groups come from the lexicon alone, so they have no confidence.")
    return corpus

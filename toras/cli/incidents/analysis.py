"""``toras incidents``: causes and causal chains from accident reports."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from toras.cli.incidents import record as incident_record
from toras.cli.incidents.options import Incidents, select
from toras.cli.labelled import emit_labelled
from toras.cli.options import (
    FormatOption,
    LanguageOption,
    OutOption,
    PageOption,
    SettingsOption,
    WorkspaceOption,
    find_workspace,
)
from toras.cli.output import emit, notes

app = typer.Typer(help="Causes, causal chains and consequences from accident reports.", rich_markup_mode=None)
app.add_typer(incident_record.app)


class Rows(StrEnum):
    REPORT = "report"
    FINDING = "finding"
    STATEMENT = "statement"
    CHAIN = "chain"
    FACTOR = "factor"


LexiconFile = Annotated[
    Path | None, typer.Option("--lexicon", help="Further terms. Default: the workspace's data/lexicon.toml.")
]
ClassifierFile = Annotated[
    Path | None,
    typer.Option("--classifier", help="Default: the workspace's, else the shipped English model."),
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
    """Adapt the shipped model to your own coded reports."""
    from toras.app.incidents.analyses import train_on_reports

    notes(train_on_reports(select(incidents, workspace, settings_file, lexicon), out))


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
    from toras.app.incidents.analyses import classify_reports

    selection = select(incidents, workspace, settings_file, lexicon, classifier)
    answer = classify_reports(selection, review=review, share=share)
    notes(answer.notes)
    emit_labelled(answer.table, answer.simulated, table_format, out)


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
    from toras.app.incidents.analyses import analyse_reports

    selection = select(incidents, workspace, settings_file, lexicon, classifier, language=language)
    answer = analyse_reports(selection, f"{by}s", page=page, share=share)
    notes(answer.notes)
    emit_labelled(answer.table, answer.simulated, table_format, out)


@app.command()
def arcs(
    incidents: Incidents = None,
    lexicon: LexiconFile = None,
    workspace: WorkspaceOption = None,
    settings_file: SettingsOption = None,
) -> None:
    """The arcs that the causal chains allow, as a setting for toras.toml."""
    from toras.app.incidents.analyses import allowed_arcs

    setting, remarks = allowed_arcs(select(incidents, workspace, settings_file, lexicon))
    notes(remarks)
    typer.echo(setting)


@app.command()
def causes(
    lexicon: LexiconFile = None,
    workspace: WorkspaceOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """The causes of the lexicon, each with its HFACS category and its factors."""
    from toras.app.incidents.analyses import known_causes

    emit(known_causes(find_workspace(workspace), lexicon), table_format, out)

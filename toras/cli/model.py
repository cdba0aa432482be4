"""``toras model``: look at models, and choose among their versions."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toras.cli.options import (
    FormatOption,
    LanguageOption,
    ModelOption,
    OutOption,
    SettingsOption,
    WorkspaceOption,
    find_workspace,
    load_settings,
    open_workspace,
)
from toras.cli.output import emit, note, notes

if TYPE_CHECKING:
    from toras.network.model import Model

app = typer.Typer(help="Look at models, and choose among their versions.", rich_markup_mode=None)

ModelArgument = Annotated[str | None, typer.Argument(metavar="MODEL", help="The same as --model.")]


class Interchange(StrEnum):
    BIF = "bif"
    XMLBIF = "xmlbif"


_SUFFIXES = {".bif": Interchange.BIF, ".xmlbif": Interchange.XMLBIF, ".xml": Interchange.XMLBIF}


@app.command("list")
def list_versions(
    table_format: FormatOption = None, out: OutOption = None, workspace: WorkspaceOption = None
) -> None:
    """List the workspace's versions, and how each did in its test."""
    from toras.steps.model_versions import version_table

    emit(version_table(find_workspace(workspace)), table_format, out)


@app.command()
def activate(
    version: Annotated[
        str, typer.Argument(metavar="VERSION", help="A version from `toras model list`, or 'published'.")
    ],
    workspace: WorkspaceOption = None,
) -> None:
    """Approve a version, or go back to an earlier one."""
    from toras.steps.model_versions import activate_version

    typer.echo(activate_version(open_workspace(workspace), version))


@app.command()
def table(
    name: ModelArgument = None,
    model_name: ModelOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Give every cell of the model's probability tables."""
    emit(_model(name or model_name, workspace).cells(), table_format, out)


@app.command()
def check(
    name: ModelArgument = None,
    model_name: ModelOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Check the two axioms, sweep each factor, and diagnose a brake."""
    from toras.network.checks import check_model, verdicts

    checks = check_model(_model(name or model_name, workspace))
    emit(checks, table_format, out)
    notes(verdicts(checks))


@app.command()
def card(
    name: ModelArgument = None,
    model_name: ModelOption = None,
    out: Annotated[
        Path | None, typer.Option(help="The page to write. Default: reports/models/VERSION.html.")
    ] = None,
    language: LanguageOption = None,
    settings_file: SettingsOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Draw the model card: arcs, tables, checks, backtest and changes."""
    from toras.steps.model_card import card_path, write_card
    from toras.store.workspace import Workspace

    found, model = find_workspace(workspace), _model(name or model_name, workspace)
    page = out or card_path(found or Workspace(Path()), model.version)
    write_card(model, page, found, load_settings(found, settings_file, language=language))
    note(f"Wrote the card of model {model.version} to {page}")


@app.command()
def export(
    name: ModelArgument = None,
    model_name: ModelOption = None,
    file_format: Annotated[
        Interchange | None, typer.Option("--format", help="Default: by the ending of --out, else bif.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="A .bif or .xmlbif file. Default: standard output.")
    ] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Give the network as BIF or XMLBIF, for other Bayesian network tools."""
    chosen = file_format or (_SUFFIXES.get(out.suffix.lower()) if out else Interchange.BIF)
    if chosen is None:
        raise typer.BadParameter("end the name in .bif or .xmlbif, or give --format.", param_hint="--out")
    model = _model(name or model_name, workspace)

    from toras.files import write_text
    from toras.learning.export import to_bif, to_xmlbif

    text = to_bif(model) if chosen is Interchange.BIF else to_xmlbif(model)
    if out:
        write_text(out, text)
        note(f"Wrote model {model.version} to {out}")
    else:
        typer.echo(text)


def _model(name: str | None, workspace: Path | None) -> "Model":
    from toras.store.models import resolve_model

    model = resolve_model(name, find_workspace(workspace))
    if model.simulated:
        note(f"Model {model.version} was learned from simulated data.")
    return model

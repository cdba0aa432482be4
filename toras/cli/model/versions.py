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
    from toras.model.network import Model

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
    from toras.app.training.model_versions import version_table

    emit(version_table(find_workspace(workspace)), table_format, out)


@app.command()
def activate(
    version: Annotated[
        str, typer.Argument(metavar="VERSION", help="A version from `toras model list`, or 'published'.")
    ],
    workspace: WorkspaceOption = None,
) -> None:
    """Approve a version, or go back to an earlier one."""
    from toras.app.training.model_versions import activate_version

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
    from toras.app.training.inspection import checked

    checks, verdicts = checked(_model(name or model_name, workspace))
    emit(checks, table_format, out)
    notes(verdicts)


@app.command()
def blocks(
    name: ModelArgument = None,
    model_name: ModelOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Give each block's own ratio for each act, with its 90% interval and the counts behind it."""
    from toras.app.training.inspection import block_table

    emit(block_table(_model(name or model_name, workspace)), table_format, out)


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
    from toras.app.training.model_card import draw_model_card

    found = find_workspace(workspace)
    note(
        draw_model_card(
            name or model_name, out, found, load_settings(found, settings_file, language=language)
        )
    )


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
    route: Annotated[str | None, typer.Option(help="With --block: the route's name.")] = None,
    block: Annotated[str | None, typer.Option(help="Put this block's own ratios into the tables.")] = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Give the network as BIF or XMLBIF, for other Bayesian network tools."""
    chosen = file_format or (_SUFFIXES.get(out.suffix.lower()) if out else Interchange.BIF)
    if chosen is None:
        raise typer.BadParameter("end the name in .bif or .xmlbif, or give --format.", param_hint="--out")
    if (route is None) != (block is None):
        raise typer.BadParameter("give both --route and --block, or neither.")
    from toras.app.training.inspection import exported

    model, place = _model(name or model_name, workspace), (route, block) if route and block else None
    text, remarks = exported(model, as_xml=chosen is Interchange.XMLBIF, place=place, out=out)
    notes(remarks)
    if not out:
        typer.echo(text)


def _model(name: str | None, workspace: Path | None) -> "Model":
    from toras.app.training.inspection import open_model

    model, remarks = open_model(name, find_workspace(workspace))
    notes(remarks)
    return model

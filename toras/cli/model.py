"""``toras model``: look at models, and choose among their versions."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toras.cli.options import FormatOption, ModelOption, OutOption, WorkspaceOption, find_workspace
from toras.cli.output import emit, note, notes

if TYPE_CHECKING:
    from toras.network.model import Model

app = typer.Typer(help="Look at models, and choose among their versions.", rich_markup_mode=None)

ModelArgument = Annotated[str | None, typer.Argument(metavar="[MODEL]", help="The same as --model.")]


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


def _model(name: str | None, workspace: Path | None) -> "Model":
    from toras.store.models import resolve_model

    model = resolve_model(name, find_workspace(workspace))
    if model.simulated:
        note(f"Model {model.version} was learned from simulated data.")
    return model

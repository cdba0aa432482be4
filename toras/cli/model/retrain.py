"""``toras retrain``."""

import typer

from toras.cli.batch import DirectOption, batch
from toras.cli.options import WorkspaceOption, open_workspace


def retrain(direct: DirectOption = False, workspace: WorkspaceOption = None) -> None:
    """Learn a candidate model, test it against the active one, and activate it if it is better."""
    from toras.core.errors import TorasError

    with batch(open_workspace(workspace), direct=direct) as run:
        outcome = run.retrain()
    if outcome.status == "refused":
        raise TorasError(outcome.message)
    typer.echo(outcome.message)

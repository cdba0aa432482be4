"""``toras retrain``."""

import typer

from toras.cli.options import WorkspaceOption, open_workspace


def retrain(workspace: WorkspaceOption = None) -> None:
    """Learn a candidate model, test it against the active one, and activate it if it is better."""
    from toras.cli.batch import batch
    from toras.errors import TorasError

    opened = open_workspace(workspace)
    with batch(opened):
        from toras_pipelines.retrain import retrain_flow

        outcome = retrain_flow(opened.root)
    if outcome.status == "refused":
        raise TorasError(outcome.message)
    typer.echo(outcome.message)

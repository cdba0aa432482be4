"""``toras serve``."""

from typing import Annotated

import typer

from toras.cli.options import WorkspaceOption, open_workspace


def serve(
    workspace: WorkspaceOption = None,
    port: Annotated[
        int | None,
        typer.Option(
            min=1, max=65535, help="For Prefect's server, on loopback. Default: 4200 if it is free."
        ),
    ] = None,
) -> None:
    """Run the nightly flow, retraining and the refresh of reports on their schedules."""
    from toras_pipelines.service import run_service

    run_service(open_workspace(workspace), port)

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
    web: Annotated[
        bool, typer.Option("--web", help="Also serve the team's web app, as `toras web` does.")
    ] = False,
    web_port: Annotated[
        int, typer.Option(min=0, max=65535, help="For the web app. 0 takes a free one.")
    ] = 8000,
    web_host: Annotated[
        str, typer.Option(help="For the web app. Put a proxy with TLS before any other address.")
    ] = "127.0.0.1",
) -> None:
    """Run the nightly flow, retraining and the refresh of reports on their schedules."""
    from toras_pipelines.service import run_service

    opened = open_workspace(workspace)
    if web:
        from toras.web.server import running

        run_service(opened, port, running(opened, web_host, web_port))
    else:
        run_service(opened, port)

"""``toras web``."""

from typing import Annotated

import typer

from toras.cli.options import WorkspaceOption, open_workspace
from toras.cli.output import note


def web(
    workspace: WorkspaceOption = None,
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 8000,
    host: Annotated[
        str, typer.Option(help="The address to listen on. Put a proxy with TLS before any other.")
    ] = "127.0.0.1",
    demo_accounts: Annotated[
        bool,
        typer.Option(
            "--demo-accounts", help="In the demo only: make an account for each role, and print them."
        ),
    ] = False,
) -> None:
    """Serve the team's web app and its API, until interrupted."""
    from toras.app.team.people import accounts, demo
    from toras.web.server import serve

    opened = open_workspace(workspace)

    def announce(address: str) -> None:
        # The passwords change only now, or a second start on a taken port would spoil those of the first.
        passwords = demo.demo_accounts(opened) if demo_accounts else {}
        typer.echo(f"TORAS is at {address} (Ctrl+C stops it)")
        for name, password in passwords.items():
            typer.echo(f"  {name:<11} {password}")
        if accounts.account_table(opened).empty:
            note("No one can sign in yet. Add an account with `toras users add NAME --role manager`.")
        if host not in ("127.0.0.1", "localhost", "::1") and not opened.settings().web.url:
            note("Warning: passwords travel in the clear. Put a proxy with TLS in front, and set web.url.")

    serve(opened, host, port, announce)

"""``toras demo``."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from toras.cli.batch import DirectOption, batch
from toras.cli.options import Format
from toras.cli.output import emit


def demo(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder for the demo's workspace.")],
    direct: DirectOption = False,
) -> None:
    """Make a workspace from the shipped example, and run the flows on it."""
    from toras.app.demo import workspace as example
    from toras.app.demo.desk import add_demo_decisions

    workspace = example.demo_workspace(folder)
    typer.secho(f"Train {example.TRAIN}, Shulin to Hualien: the published case of Chen (2024)\n", bold=True)
    sections, case = example.published_case(workspace)
    emit(sections, Format.TABLE)

    days = f"{example.FIRST_DAY} to {example.LAST_DAY}"
    typer.secho(f"\nSimulated traces, {days}: the nightly flow, with retraining\n", bold=True)
    with batch(workspace, direct=direct) as run:
        for first, last in example.nights(workspace):
            typer.echo("\n".join(run.nightly(first, last).lines()))
    add_demo_decisions(workspace, example.MEASURE_DAY)

    typer.secho("\nOpen these in a browser:", bold=True)
    for title, page in {"The published case": case, **example.simulated_pages(workspace)}.items():
        typer.echo(f"  {title:<33} {page}")
    typer.secho("\nOr try the team's web app:", bold=True)
    typer.echo(f"  toras web --workspace {shlex.quote(str(folder))} --demo-accounts")

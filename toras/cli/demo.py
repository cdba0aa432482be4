"""``toras demo``."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from toras.store.workspace import Workspace


def demo(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder for the demo's workspace.")],
) -> None:
    """Make a workspace from the shipped example, and run the flows on it."""
    from toras.steps.demo import demo_workspace

    workspace = demo_workspace(folder)
    pages = {"The published case": _published_case(workspace), **_simulated_weeks(workspace)}
    typer.secho("\nOpen these in a browser:", bold=True)
    for title, page in pages.items():
        typer.echo(f"  {title:<33} {page}")


def _published_case(workspace: "Workspace") -> Path:
    from toras.cli.options import Format
    from toras.cli.output import emit
    from toras.results.report import Report
    from toras.steps.assess import assess_train, sections_table
    from toras.steps.demo import CASE_DAY, TRAIN, published_exposure

    typer.secho(f"Train {TRAIN}, Shulin to Hualien: the published case of Chen (2024)\n", bold=True)
    page = workspace.reports / str(CASE_DAY) / f"{TRAIN}.html"
    if not page.exists():
        assess_train(workspace.root, TRAIN, CASE_DAY, published_exposure(workspace), model="published")
    sections = sections_table(Report.model_validate_json(page.with_suffix(".json").read_bytes()))
    emit(sections[["section", "start_km", "risk_index", "fixed_level", "worst_block"]], Format.TABLE)
    typer.echo(f"\nReport: {page}")
    return page


def _simulated_weeks(workspace: "Workspace") -> dict[str, Path]:
    from toras.cli.batch import batch
    from toras.steps.demo import COMING_DAY, FIRST_DAY, LAST_DAY, MEASURE_DAY, TRAIN, simulate_weeks
    from toras.steps.desk.demo import furnish_desk
    from toras.store.models import active_version

    typer.secho(
        f"\nSimulated traces, {FIRST_DAY} to {LAST_DAY}: the nightly flow, with retraining\n", bold=True
    )
    simulate_weeks(workspace)
    with batch(workspace):
        from toras_pipelines.nightly import nightly_flow

        typer.echo("\n".join(nightly_flow(workspace.root, COMING_DAY).lines()))
    furnish_desk(workspace, MEASURE_DAY)
    day, version = workspace.reports / str(COMING_DAY), active_version(workspace)
    pages = {
        "The safety desk (simulated)": workspace.reports / "index.html",
        f"Train {TRAIN}, model {version} (simulated)": day / f"{TRAIN}.html",
        "That model's card (simulated)": workspace.reports / "models" / f"{version}.html",
    }
    return {title: page for title, page in pages.items() if page.exists()}

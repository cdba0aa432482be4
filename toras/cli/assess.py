"""`toras assess` and `toras reproduce`."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from toras.cli.options import (
    FormatOption,
    LanguageOption,
    ModelOption,
    OutOption,
    WorkspaceOption,
    date_option,
    open_workspace,
)


def assess(
    train: Annotated[str, typer.Option("--train", help="The train's number.")],
    date: Annotated[dt.date, date_option("--date", "The day on which it starts.")],
    exposure: Annotated[
        Path | None, typer.Option("--exposure", help="Ready-made shares, in place of timetable and weather.")
    ] = None,
    language: LanguageOption = None,
    model: ModelOption = None,
    workspace: WorkspaceOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Write a train's risk report, and print its sections."""
    from toras.cli.output import emit, note, notes
    from toras.steps.assess import assess_train, sections_table
    from toras_pipelines.runtime import prefect_ready, server_configured

    opened = open_workspace(workspace)
    if server_configured():
        with prefect_ready(opened):
            from toras_pipelines.assess import assess_flow

            issued = assess_flow(opened.root, train, date, exposure, language, model)
    else:
        issued = assess_train(opened.root, train, date, exposure, language, model)
    emit(sections_table(issued.report), table_format, out)
    notes(issued.warnings)
    state = "" if issued.changed else ", unchanged"
    note(f"Report (issue {issued.report.issue.number}{state}): {issued.page}")


def reproduce(
    report: Annotated[Path, typer.Argument(metavar="REPORT.json", help="The report's JSON file.")],
    workspace: WorkspaceOption = None,
) -> None:
    """Make an earlier report again from its recorded model, settings and inputs."""
    from toras.cli.output import note
    from toras.errors import InputError
    from toras.steps.reproduce import reproduce_report

    around = next((folder for folder in report.resolve().parents if (folder / "toras.toml").is_file()), None)
    made = reproduce_report(open_workspace(workspace or around), report)
    if made.differing:
        cause = "the figures agree, but this file is not what TORAS writes from them"
        raise InputError(
            cause,
            f"It was edited, or written by another version. Compare it with {made.page}",
            made.differing[0],
        )
    note(f"Identical, byte for byte, to {' and '.join(path.name for path in made.compared)}: {made.page}")

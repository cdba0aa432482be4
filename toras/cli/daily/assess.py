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
    date: Annotated[dt.date, date_option("--date", "The day of the timetable in which it starts.")],
    trains: Annotated[
        list[str] | None, typer.Option("--train", help="The train's number. Repeat it for a whole duty.")
    ] = None,
    driver: Annotated[
        str | None,
        typer.Option("--driver", help="One briefing for all this driver's trains in the crew files."),
    ] = None,
    exposure: Annotated[
        Path | None, typer.Option("--exposure", help="Ready-made shares, in place of timetable and weather.")
    ] = None,
    language: LanguageOption = None,
    model: ModelOption = None,
    workspace: WorkspaceOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Write the briefing and risk report of a train or a duty, and print its sections."""
    from toras.app.reports.assess import assess_duty, assess_train, sections_table
    from toras.cli.output import emit, note, notes
    from toras_pipelines.runtime import prefect_ready, server_configured

    if not (trains or driver):
        raise typer.BadParameter("name a train, or a driver with --driver.", param_hint="--train")
    opened = open_workspace(workspace)
    if driver or not trains or len(trains) > 1:
        if exposure:
            raise typer.BadParameter(
                "it holds the shares of one train, not of a duty.", param_hint="--exposure"
            )
        duty = assess_duty(opened.root, trains or [], date, driver, language, model)
        emit(duty.sections, table_format, out)
        notes([*duty.warnings, f"Briefing for the duty: {duty.page}"])
        return
    (train,) = trains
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
    from toras.app.reports.reproduce import reproduce_report
    from toras.cli.output import note
    from toras.core.errors import InputError

    around = next((folder for folder in report.resolve().parents if (folder / "toras.toml").is_file()), None)
    made = reproduce_report(open_workspace(workspace or around), report)
    if made.expired:
        note(made.expired)
    if made.earlier_release:
        note(f"Every recorded figure agrees. The page is now drawn differently: {made.page}")
        return
    if made.differing:
        cause = "the figures agree, but this file is not what TORAS writes from them"
        raise InputError(
            cause,
            f"It was edited. Compare it with {made.page}",
            made.differing[0],
        )
    note(f"Identical, byte for byte, to {' and '.join(path.name for path in made.compared)}: {made.page}")

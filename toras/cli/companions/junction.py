"""``toras junction``: conflicts after a signal is passed at danger."""

import datetime as dt
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toras.cli import options
from toras.cli.default_command import DefaultCommandGroup
from toras.cli.labelled import emit_labelled
from toras.cli.output import note, notes

if TYPE_CHECKING:
    from toras.companions.junction.result import Study
    from toras.settings import Settings

app = typer.Typer(
    cls=DefaultCommandGroup,
    help="Conflicts at junctions after a signal is passed at danger. "
    "`toras junction FILE.toml` is `toras junction assess FILE.toml`.",
    rich_markup_mode=None,
)


class By(StrEnum):
    CASE = "case"
    JUNCTION = "junction"
    TRAIN = "train"


File = Annotated[Path, typer.Argument(metavar="FILE.toml", help="The streams and cases.")]
Timetable = Annotated[Path | None, typer.Option("--timetable", help="Feeds the streams that name a line.")]
Day = Annotated[dt.date | None, options.date_option("--date", "The day of the timetable.")]


@app.command()
def assess(
    file: File,
    by: Annotated[By, typer.Option(help="One row a case, a ranked junction, or a timed train.")] = By.CASE,
    timetable: Timetable = None,
    date: Day = None,
    page: options.PageOption = None,
    language: options.LanguageOption = None,
    table_format: options.FormatOption = None,
    out: options.OutOption = None,
    settings_file: options.SettingsOption = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """The interference index, and the probability of a conflict."""
    from toras.companions.junction.service import assess_study, write_page

    settings = options.load_settings(options.find_workspace(workspace), settings_file, language=language)
    study = _study(file, settings, timetable, date)
    result, table = assess_study(study, by.value)
    if page:
        write_page(study, result, settings.language, page)
        note(f"Wrote {page}")
    emit_labelled(table, study.simulated, table_format, out)


@app.command()
def remedies(
    file: File,
    timetable: Timetable = None,
    date: Day = None,
    table_format: options.FormatOption = None,
    out: options.OutOption = None,
    settings_file: options.SettingsOption = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Remedies compared: a longer overlap, protection, a flyover, retiming, or the file's own."""
    from toras.companions.junction.service import remedies_table

    settings = options.load_settings(options.find_workspace(workspace), settings_file)
    study = _study(file, settings, timetable, date)
    emit_labelled(remedies_table(study), study.simulated, table_format, out)


def _study(file: Path, settings: "Settings", timetable: Path | None, date: dt.date | None) -> "Study":
    from toras.companions.junction.service import cautions, load_study

    if date and not timetable:
        raise typer.BadParameter("it is the day of a --timetable, and none is given.", param_hint="--date")
    study = load_study(file, settings, timetable, date)
    notes(cautions(study, settings.language))
    return study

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
from toras.errors import InputError

if TYPE_CHECKING:
    from toras.results.junction import Study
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
    from toras.junction.interference import interference
    from toras.steps.junction import write_page

    settings = options.load_settings(options.find_workspace(workspace), settings_file, language=language)
    study = _study(file, settings, timetable, date)
    result = interference(study)
    if by is By.TRAIN and result.trains.empty:
        raise InputError("no overrunning stream has movements", "List them, or use a timetable", file)
    if page:
        write_page(study, result, settings.language, page)
        note(f"Wrote {page}")
    emit_labelled(getattr(result, f"{by}s"), study.simulated, table_format, out)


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
    from toras.junction.remedies import compare_remedies

    settings = options.load_settings(options.find_workspace(workspace), settings_file)
    study = _study(file, settings, timetable, date)
    table = compare_remedies(study)
    changes = [";".join(map(str, steps)) for steps in table["changes"]]
    emit_labelled(table.assign(changes=changes), study.simulated, table_format, out)


def _study(file: Path, settings: "Settings", timetable: Path | None, date: dt.date | None) -> "Study":
    from toras.reporting.remarks import in_words
    from toras.steps.junction import load_study

    if date and not timetable:
        raise typer.BadParameter("it is the day of a --timetable, and none is given.", param_hint="--date")
    study = load_study(file, settings, timetable, date)
    notes(filter(None, (study.settings.caveat(settings.language), *study.notes, *in_words(study.remarks))))
    if study.simulated:
        note("Simulated: the trains are invented, and say nothing about a real railway.")
    note("The index is for ranking, and the probabilities are uncalibrated.")
    if study.settings.p_spad is None:
        note("With no p_spad, events_per_year is unknown.")
    return study

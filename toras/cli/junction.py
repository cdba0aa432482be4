"""``toras junction``."""

import datetime as dt
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from toras.cli import options


class By(StrEnum):
    CASE = "case"
    JUNCTION = "junction"
    TRAIN = "train"
    REMEDY = "remedy"


def junction(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="The streams and cases.")],
    by: Annotated[
        By, typer.Option(help="One row a case, a ranked junction, a timed train, or a remedy compared.")
    ] = By.CASE,
    timetable: Annotated[Path | None, typer.Option(help="Feeds the streams that name a line.")] = None,
    date: Annotated[dt.date | None, options.date_option("--date", "The day of the timetable.")] = None,
    page: options.PageOption = None,
    language: options.LanguageOption = None,
    table_format: options.FormatOption = None,
    out: options.OutOption = None,
    settings_file: options.SettingsOption = None,
    workspace: options.WorkspaceOption = None,
) -> None:
    """Conflicts at junctions after a signal is passed at danger."""
    from toras.cli import output
    from toras.errors import InputError
    from toras.junction.interference import interference
    from toras.junction.remedies import compare_remedies
    from toras.steps.junction import load_study

    settings = options.load_settings(options.find_workspace(workspace), settings_file, language=language)
    study = load_study(file, settings, timetable, date)
    result = interference(study)
    if by is By.TRAIN and result.trains.empty:
        raise InputError("no overrunning stream has movements", "List them, or use a timetable", file)
    output.notes(filter(None, (study.settings.caveat(settings.language), *study.notes)))
    output.note("The index is for ranking, and the probabilities are uncalibrated.")
    if study.settings.p_spad is None:
        output.note("With no p_spad, events_per_year is unknown.")
    tables = {By.CASE: result.cases, By.JUNCTION: result.junctions, By.TRAIN: result.trains}
    if page or by is By.REMEDY:
        remedies = compare_remedies(study)
        tables[By.REMEDY] = remedies.assign(
            changes=[";".join(map(str, steps)) for steps in remedies["changes"]]
        )
    if page:
        from toras.files import write_text
        from toras.reporting.junction import junction_page

        write_text(page, junction_page(study, result, remedies, settings.language))
        output.note(f"Wrote {page}")
    output.emit(tables[by], table_format, out)

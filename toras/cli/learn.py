"""``toras learn``."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from toras.cli.options import (
    FormatOption,
    LanguageOption,
    PageOption,
    SettingsOption,
    WorkspaceOption,
    find_workspace,
    load_settings,
)


class Method(StrEnum):
    MIXTURE = "mixture"
    MONOTONE = "monotone"
    COUNTING = "counting"


def learn(
    observations: Annotated[
        Path,
        typer.Argument(metavar="OBSERVATIONS", help="A table of block passages: factor shares and tags."),
    ],
    out: Annotated[Path, typer.Option("--out", help="The model file to write, as JSON.")],
    method: Annotated[
        Method | None,
        typer.Option(
            help="mixture fits the shares as they are scored, monotone also lets no hazard lower a "
            "probability, and counting is the thesis's. Default: the setting, mixture."
        ),
    ] = None,
    bootstrap: Annotated[
        int, typer.Option(min=0, metavar="N", help="Give each arc's strength over N samples of whole runs.")
    ] = 0,
    backtest: Annotated[
        bool, typer.Option("--backtest", help="Also test on the latest days, beside other forecasts.")
    ] = False,
    page: PageOption = None,
    table_format: FormatOption = None,
    language: LanguageOption = None,
    settings_file: SettingsOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Learn a model from observations, and list its arcs. --page draws its model card."""
    from toras.cli.output import emit, note, notes
    from toras.errors import InputError, counted
    from toras.learning.summary import arc_table, remarks
    from toras.network.checks import check_model
    from toras.network.modelfile import save_model
    from toras.readers.kinds import read
    from toras.results.learning import LearningRecord
    from toras.steps.learn import learn as learn_model
    from toras.store.consequences import with_consequences

    found = find_workspace(workspace)
    settings = with_consequences(found, load_settings(found, settings_file, language=language))
    if method:
        learning = settings.learning.model_copy(update={"method": method.value})
        settings = settings.model_copy(update={"learning": learning})
    if out.exists() and observations.exists() and out.samefile(observations):
        raise InputError("the model would replace the observations", "Give --out another name", out)
    reading = read("observations", observations, settings)
    notes(f"{observations}: {text}" for text in reading.notes)
    model = learn_model(reading.table, settings, bootstrap_samples=bootstrap, with_backtest=backtest)
    save_model(model, out)
    record = LearningRecord.model_validate(model.record)
    if unused := len(reading.table) - record.data.passages:
        least = settings.tagging.min_coverage
        note(f"Left out {counted(unused, 'row')} with no tag, or coverage under {least:.0%}.")
    notes(remarks(record))
    if reversals := (check_model(model)["check"] == "reversal").sum():
        note(
            f"Places where adding a hazard lowers a probability: {reversals}. `toras model check {out}` "
            "lists them, and --method monotone rules them out."
        )
    emit(arc_table(record), table_format)
    note(f"Wrote model {model.version}{', learned from simulated data,' if model.simulated else ''} to {out}")
    if page:
        from toras.steps.model_card import write_card

        write_card(model, page, None, settings)
        note(f"Wrote its model card to {page}")

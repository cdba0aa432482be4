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


class Search(StrEnum):
    THOROUGH = "thorough"
    HILL_CLIMB = "hill-climb"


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
    search: Annotated[
        Search | None,
        typer.Option(
            help="hill-climb is pgmpy's, with BIC alone. With --method counting it is the whole method of "
            "the thesis. Default: the setting, thorough."
        ),
    ] = None,
    block_effects: Annotated[
        bool | None,
        typer.Option(
            "--block-effects/--no-block-effects",
            help="Give each block a rate of its own, if there are route and block. Default: the setting, on.",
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
    from toras.app.training.learn_file import learn_file
    from toras.cli.output import emit, notes

    found = find_workspace(workspace)
    settings = load_settings(found, settings_file, language=language)
    chosen = {
        "method": method and method.value,
        "search": search and search.value,
        "block_effects": block_effects,
    }
    learning = settings.learning.model_copy(
        update={name: own for name, own in chosen.items() if own is not None}
    )
    settings = settings.model_copy(update={"learning": learning})
    arcs, remarks = learn_file(
        observations, out, found, settings, bootstrap_samples=bootstrap, with_backtest=backtest, page=page
    )
    notes(remarks)
    emit(arcs, table_format)

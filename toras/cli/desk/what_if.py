"""``toras what-if``."""

import re
from typing import Annotated

import typer

from toras.cli.desk.tables import DayOption, coming_day, give
from toras.cli.options import FormatOption, ModelOption, OutOption, WorkspaceOption, open_workspace


def _blocks_option(name: str, help_text: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(name, metavar="BLOCKS", help=help_text)
    return option


def what_if(
    light_tunnel: Annotated[
        list[str] | None, _blocks_option("--light-tunnel", "Light the tunnels here.")
    ] = None,
    close_crossing: Annotated[
        list[str] | None, _blocks_option("--close-crossing", "Close the crossings here.")
    ] = None,
    end_works: Annotated[list[str] | None, _blocks_option("--end-works", "End the works here.")] = None,
    retime: Annotated[
        list[str] | None,
        typer.Option("--retime", metavar="TRAIN=MINUTES", help="Move a train: 408=+5 or 408=-5."),
    ] = None,
    storm: Annotated[bool, typer.Option("--storm", help="Rain everywhere, all day.")] = False,
    train: Annotated[
        str | None, typer.Option("--train", help="Show this train's sections, not all trains.")
    ] = None,
    date: DayOption = None,
    model: ModelOption = None,
    workspace: WorkspaceOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Show a day's risk before and after some changes, taken together.

    BLOCKS is a block, FIRST..LAST or a section, or several with commas. `toras desk measures` ranks measures.
    """
    from toras.app.ingest.intake import CONDITION_KINDS, take_in
    from toras.cli.output import note, notes

    on_track = {"light_tunnel": light_tunnel, "close_crossing": close_crossing, "end_works": end_works}
    moves = [_parse_move(text) for text in retime or []]
    if not (storm or moves or any(on_track.values())):
        raise typer.BadParameter(
            "name a change, such as --storm. `toras desk measures` ranks the possible ones."
        )
    opened = open_workspace(workspace)
    notes(take_in(opened, opened.settings(), CONDITION_KINDS).warnings)
    day = coming_day(workspace, date, model)
    measures = day.changes({action: texts or [] for action, texts in on_track.items()}, moves)
    table = day.what_if(measures, storm, train)
    give(table, day.simulated, table_format, out)
    notes(day.what_if_notes(measures))
    before, after = table["weighted_risk_before"].sum(), table["weighted_risk_after"].sum()
    if storm and not measures and after <= before:
        note("This model does not rate rain above dry weather here. That is no sign that a storm is safe.")
    whose = f"train {train}" if train else "all trains"
    change = f" ({after / before - 1:+.1%})" if before else ""
    totals = f"{before:.4g} to {after:.4g}{change}"
    note(f"Weighted risk of {whose} on {day.date}, under model {day.model.version}: {totals}.")


def _parse_move(text: str) -> tuple[str, float]:
    move = re.fullmatch(r"\s*(.+?)\s*=\s*([+-]?\d{1,3}(?:\.\d+)?)\s*", text)
    if move is None:
        raise typer.BadParameter(f"{text!r} is not TRAIN=MINUTES, such as 408=+5.", param_hint="--retime")
    return move[1], float(move[2])

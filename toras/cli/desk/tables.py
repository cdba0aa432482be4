"""``toras desk``: each table of the safety desk, its pages and the monthly pack."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toras.cli.labelled import emit_labelled
from toras.cli.options import (
    Format,
    FormatOption,
    LanguageOption,
    OutOption,
    WorkspaceOption,
    date_option,
    load_settings,
    open_workspace,
)
from toras.cli.output import note, notes

if TYPE_CHECKING:
    import pandas as pd

    from toras.analytics.what_if import Measure
    from toras.app.desk.coming_day import ComingDay
    from toras.app.desk.history import History
    from toras.railway.route import Route
    from toras.settings import Settings
    from toras.store.workspace import Workspace

app = typer.Typer(help="The safety desk: its tables, its pages and the monthly pack.", rich_markup_mode=None)

FromOption = Annotated[dt.date | None, date_option("--from", "The first date.")]
ToOption = Annotated[dt.date | None, date_option("--to", "The last date. Default: the latest with traces.")]
DayOption = Annotated[dt.date | None, date_option("--date", "The coming day. Default: the latest assessed.")]
MeasuresOption = Annotated[
    Path | None,
    typer.Option("--measures", help="A list of measures. Default: data/measures.csv, if it is there."),
]


def _parse_month(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(f"{text}-01")
    except ValueError:
        raise typer.BadParameter(f"{text!r} is not a month. Write it as YYYY-MM.") from None


@app.command()
def pages(date: DayOption = None, language: LanguageOption = None, workspace: WorkspaceOption = None) -> None:
    """Write reports/index.html and the pages that it links to, as the nightly flow does.

    The desk keeps the --language that it was last given.
    """
    from toras.app.desk.writing import write_desk

    opened = open_workspace(workspace)
    chosen = language and load_settings(opened, language=language).language
    notes(write_desk(opened, opened.settings(), date, chosen))
    note(f"Safety desk: {opened.reports / 'index.html'}")


@app.command()
def data(
    first: FromOption = None,
    last: ToOption = None,
    workspace: WorkspaceOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Did the data come in? Each day's trains against its traces, and their coverage."""
    from toras.app.desk.arrivals import arrivals, last_night

    history = _history(workspace, first, last)
    give(arrivals(history, history.first, last or last_night(history)), history.simulated, table_format, out)


@app.command()
def events(
    first: FromOption = None,
    last: ToOption = None,
    block: Annotated[str | None, typer.Option("--block", help="Only here: 12, 12..15 or a section.")] = None,
    driver: Annotated[str | None, typer.Option("--driver", help="Only this driver's.")] = None,
    vehicle: Annotated[str | None, typer.Option("--vehicle", help="Only this vehicle's.")] = None,
    kind: Annotated[str | None, typer.Option("--kind", help="Only this kind, such as overspeed.")] = None,
    workspace: WorkspaceOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """What happened? Events by severity, of the last day, or of the whole period with a filter."""
    from toras.app.desk.events import listed_events

    history = _history(workspace, first, last)
    wanted = {"blocks": block, "driver": driver, "vehicle": vehicle, "kind": kind}
    first = first or (history.first if any(wanted.values()) else history.last)
    table = listed_events(history, first, history.last, **wanted)
    give(table, bool(table["simulated"].any()), table_format, out)


@app.command()
def trains(
    date: DayOption = None,
    workspace: WorkspaceOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Which trains need attention? The coming day's, each against its own usual risk."""
    day = coming_day(workspace, date)
    give(day.trains(_history(workspace).aggregates), day.simulated, table_format, out)


@app.command("heat-map")
def heat_map(
    date: DayOption = None,
    workspace: WorkspaceOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """The coming day's highest level in each section and hour."""
    day = coming_day(workspace, date)
    give(day.heat_map(), day.simulated, table_format, out)


@app.command("hot-spots")
def hot_spots(
    first: FromOption = None,
    last: ToOption = None,
    workspace: WorkspaceOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Where is the line worse than it should be? Blocks by observed against expected acts."""
    history = _history(workspace, first, last)
    _give_comparison(history.blocks(), history, table_format, out)


@app.command()
def trend(
    first: FromOption = None,
    last: ToOption = None,
    workspace: WorkspaceOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Is it getting better? Rates per 1,000 passages by week, for a year."""
    history = _history(workspace, first, last)
    give(history.trend(), history.simulated, table_format, out)


@app.command()
def forecast(
    first: FromOption = None,
    last: ToOption = None,
    workspace: WorkspaceOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Was it right? The levels that were issued against the acts that followed, and against simple rivals."""
    history = _history(workspace, first, last)
    table = history.forecast()
    give(table, history.simulated, table_format, out)
    if table.empty:
        note(f"No day from {history.first} to {history.last} has both a forecast and traces.")
    lost = table[table["finding"].isin(["no better", "not clearly better"])]
    notes(f"The forecast is {row.finding} than the {row.group}." for row in lost.itertuples())


@app.command()
def signals(
    first: FromOption = None,
    last: ToOption = None,
    workspace: WorkspaceOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Where do trains meet a red signal? Stops and fast approaches at each signal, against its passages."""
    from toras.app.desk.events import signal_table

    history = _history(workspace, first, last)
    table = signal_table(history)
    give(table, history.simulated, table_format, out)
    if table.empty:
        note("No route has a signal: list them in its features.csv, with the kind `signal`.")


@app.command()
def drivers(
    first: FromOption = None,
    last: ToOption = None,
    workspace: WorkspaceOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Which drivers need support? Observed against expected acts, for the blocks and conditions met."""
    history = _history(workspace, first, last)
    _give_comparison(history.crews("driver"), history, table_format, out)


@app.command()
def vehicles(
    first: FromOption = None,
    last: ToOption = None,
    workspace: WorkspaceOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """The same for vehicles."""
    history = _history(workspace, first, last)
    _give_comparison(history.crews("vehicle"), history, table_format, out)


@app.command()
def measures(
    date: DayOption = None,
    file: MeasuresOption = None,
    workspace: WorkspaceOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Measures by the risk that they would remove from all trains, per cost where one is given."""
    day = coming_day(workspace, date)
    listed = _measures(day.workspace, day.sources.routes, day.settings, file)
    give(day.ranking(listed), day.simulated, table_format, out)


@app.command("before-after")
def before_after(
    blocks: Annotated[str | None, typer.Option("--blocks", help="Where: 12, 12..15 or a section.")] = None,
    date: Annotated[dt.date | None, date_option("--date", "The first day with the measure.")] = None,
    first: FromOption = None,
    last: ToOption = None,
    file: MeasuresOption = None,
    workspace: WorkspaceOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Did it work? The listed measures that are done, or --blocks from --date, against untouched blocks."""
    if (blocks is None) != (date is None):
        raise typer.BadParameter("give --blocks and --date together, or neither.")
    history = _history(workspace, first, last)
    listed = _measures(history.workspace, history.routes, history.settings, file)
    table = (
        history.effect_at(blocks, date, listed) if blocks is not None and date else history.effects(listed)
    )
    give(table, history.simulated, table_format, out)
    notes(
        f"{measure.name} is not done yet: its date is {measure.planned}."
        for measure in listed
        if measure.planned
    )


@app.command()
def pack(
    month: Annotated[
        dt.date | None,
        typer.Option(
            "--month", parser=_parse_month, metavar="YYYY-MM", help="Default: the latest with traces."
        ),
    ] = None,
    language: LanguageOption = None,
    workspace: WorkspaceOption = None,
) -> None:
    """Write a month's pack, as HTML and xlsx, with drivers under pseudonyms and no free text."""
    from toras.app.desk.pack import write_pack

    opened = open_workspace(workspace)
    files = write_pack(opened, load_settings(opened, language=language), month or _history(workspace).last)
    notes(f"Wrote {file}" for file in files)


@app.command()
def pseudonyms(
    first: FromOption = None,
    last: ToOption = None,
    workspace: WorkspaceOption = None,
    table_format: FormatOption = None,
    out: OutOption = None,
) -> None:
    """Who is who in the packs. This table must not leave the office."""
    from toras.app.desk.pack import who_is_who
    from toras.cli.output import emit

    emit(who_is_who(_history(workspace, first, last)), table_format, out)


def coming_day(folder: Path | None, date: dt.date | None, model: str | None = None) -> "ComingDay":
    from toras.app.desk.coming_day import coming_day

    return coming_day(open_workspace(folder), date, model)


def _measures(
    workspace: "Workspace", routes: Sequence["Route"], settings: "Settings", file: Path | None
) -> list["Measure"]:
    from toras.app.desk.measures import office_measures

    listed, faults = office_measures(workspace, routes, settings, file)
    if faults and not listed:
        raise faults[0]
    notes(map(str, faults))
    return listed


def give(table: "pd.DataFrame", simulated: bool, table_format: Format | None, out: Path | None) -> None:
    emit_labelled(table, simulated, table_format, out)
    if simulated:
        note("This rests on SIMULATED data.")


def _give_comparison(
    table: "pd.DataFrame", history: "History", table_format: Format | None, out: Path | None
) -> None:
    give(table, history.simulated, table_format, out)
    note(f"From {history.first} to {history.last}, against model {history.model.version}.")


def _history(folder: Path | None, first: dt.date | None = None, last: dt.date | None = None) -> "History":
    from toras.app.desk.history import History

    if first and last and first > last:
        raise typer.BadParameter("--from is after --to.")
    workspace = open_workspace(folder)
    return History(workspace, workspace.settings(), first, last)

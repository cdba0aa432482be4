"""``toras simulate``."""

import datetime as dt
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toras.cli.options import (
    SettingsOption,
    TimezoneOption,
    WorkspaceOption,
    date_option,
    find_workspace,
    load_settings,
    open_workspace,
    parse_date,
)

if TYPE_CHECKING:
    from toras.simulation.scenario import Effect, Fault


def simulate(
    first: Annotated[dt.date | None, date_option("--from", "The first day. Default: the last.")] = None,
    last: Annotated[dt.date | None, date_option("--to", "The last day. Default: --from, or today.")] = None,
    out: Annotated[Path | None, typer.Option(help="A folder, in place of the workspace's inbox.")] = None,
    route: Annotated[Path | None, typer.Option(help="Default: the workspace's, or the example.")] = None,
    timetable: Annotated[Path | None, typer.Option(help="Run this timetable, not a made-up one.")] = None,
    trains: Annotated[int, typer.Option(min=1, help="Trains a day in the made-up timetable.")] = 40,
    model: Annotated[str, typer.Option(help="The network that the errors are drawn from.")] = "published",
    plant: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TIMES[,block=B][,driver=D][,since=DATE]",
            help="Make the acts so many times as likely, as 5,block=43.",
        ),
    ] = None,
    fault: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="A recorder fault, such as gaps, or all.")
    ] = None,
    observations: Annotated[
        bool, typer.Option("--observations", help="Draw an observation table in --out, with no traces.")
    ] = False,
    mishaps: Annotated[
        float,
        typer.Option(
            min=0, max=1, help="The share of runs that miss or overrun a call, or meet a red signal."
        ),
    ] = 0,
    positions: Annotated[
        int | None,
        typer.Option(min=1, metavar="SECONDS", help="Give satellite fixes this far apart, and no km."),
    ] = None,
    parquet: Annotated[bool, typer.Option("--parquet", help="Write the large tables as Parquet.")] = False,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same files.")] = 0,
    workspace: WorkspaceOption = None,
    settings_file: SettingsOption = None,
    timezone: TimezoneOption = None,
) -> None:
    """Make simulated traces, timetable, weather and crew, with the planted answers beside them."""
    from toras.app.demo import simulate as use_case
    from toras.cli.output import notes

    effects, faults = tuple(map(_effect, plant or ())), _faults(fault or [])
    if observations and (out is None or faults):
        raise typer.BadParameter(
            "it needs --out, and has no traces for --fault.", param_hint="--observations"
        )
    if first and last and last < first:
        raise typer.BadParameter(f"{last} is before --from.", param_hint="--to")
    space = find_workspace(workspace) if out else open_workspace(workspace)
    settings = load_settings(space, settings_file, timezone=timezone)
    scenario = use_case.Scenario(
        seed, trains, effects=effects, faults=faults, mishap_share=mishaps, fix_every_s=positions
    )
    operations = use_case.plan_operations(space, settings, scenario, model, route, timetable, (first, last))
    suffix = ".parquet" if parquet else ".csv"
    if out and observations:
        notes(use_case.simulate_observations(out, operations, suffix))
    else:
        notes(use_case.simulate(out or open_workspace(workspace), operations, suffix))


def _effect(text: str) -> "Effect":
    from toras.app.demo.simulate import Effect

    times, *conditions = (part.strip() for part in text.split(","))
    given = {name: value for name, _, value in (condition.partition("=") for condition in conditions)}
    try:
        usable = 0 <= float(times) < math.inf and set(given) <= {"block", "driver", "since"}
    except ValueError:
        usable = False
    if not usable:
        example = "5,block=43 or 0.5,driver=D07,since=2024-09-16"
        raise typer.BadParameter(f"{text!r} is not an effect. Write it as {example}.", param_hint="--plant")
    since = parse_date(given["since"]) if "since" in given else None
    return Effect(float(times), given.get("block"), given.get("driver"), since)


def _faults(names: list[str]) -> "frozenset[Fault]":
    from toras.app.demo.simulate import Fault

    asked = {name.strip() for text in names for name in text.split(",")}
    if unknown := asked - {"all", *Fault}:
        message = f"there is no fault {min(unknown)!r}. Choose from {', '.join(Fault)}, or all."
        raise typer.BadParameter(message, param_hint="--fault")
    return frozenset(fault for fault in Fault if asked & {fault, "all"})

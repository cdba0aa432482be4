"""Write simulated operations as the files that a railway would deliver."""

import datetime as dt
import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from toras.app.ingest.kinds import read
from toras.app.observe.traced_days import today
from toras.app.railway.routes import route_folders
from toras.core.errors import InputError, counted
from toras.io.files import example_data
from toras.io.writing import write_table
from toras.railway.readers.route import read_route
from toras.settings import Settings
from toras.simulation.conditions import crew_of, weather_of
from toras.simulation.operations import Operations, labelled, observations, operate
from toras.simulation.scenario import Effect as Effect
from toras.simulation.scenario import Fault as Fault
from toras.simulation.scenario import Scenario as Scenario
from toras.simulation.timetable import as_operated
from toras.simulation.traces import SimulatedDay, simulated_days
from toras.store.archive import is_clutter
from toras.store.models import resolve_model
from toras.store.workspace import Workspace

PREFIX = "simulated-"
_KINDS = ("traces", "timetable", "weather", "crew")


@dataclass
class Simulated:
    """How much was simulated."""

    runs: int = 0
    samples: int = 0
    passages: int = 0
    events: int = 0


def plan_operations(
    workspace: Workspace | None,
    settings: Settings,
    scenario: Scenario,
    model: str,
    route: Path | None,
    timetable: Path | None,
    days: tuple[dt.date | None, dt.date | None],
) -> Operations:
    """The operations from the first to the last of ``days``. Default: today."""
    last = days[1] or days[0] or today(settings)
    plan = read("timetable", timetable, settings).table if timetable else None
    scenario = replace(scenario, model=resolve_model(model, workspace))
    return operate(
        read_route(route_to_simulate(workspace, route), settings),
        days[0] or last,
        last,
        scenario,
        settings,
        plan,
    )


def simulate(into: Workspace | Path, operations: Operations, suffix: str) -> list[str]:
    """Write the files into a folder or a workspace's inbox, and say what was done."""
    route, said = operations.route, []
    if isinstance(into, Path):
        total, where = simulate_files(into, operations, suffix), f"{into}"
    else:
        total, where = (
            simulate_workspace(into, operations, suffix),
            "data/inbox, and the answers in data/planted",
        )
        if route.folder and install_route(into, route.folder):
            said.append(f"Copied the route {route.name} into the workspace.")
    return [
        *said,
        f"Simulated {route.name} from {operations.dates[0]} to {operations.dates[-1]}: "
        f"{counted(total.runs, 'run')}, "
        f"{total.samples:,} samples and {counted(total.events, 'planted event')}.",
        f"The files are in {where}.",
    ]


def simulate_workspace(workspace: Workspace, operations: Operations, suffix: str = ".csv") -> Simulated:
    """Fill the inbox, and put the planted answers in ``data/planted``. Real data is never joined."""
    for kind in _KINDS:
        for path in workspace.inbox(kind).rglob("*"):
            if path.is_file() and not path.name.startswith(PREFIX) and not is_clutter(path.name):
                cause = "this workspace holds data that is not simulated, and the two must not mix"
                raise InputError(cause, "Simulate into a new workspace, or into a folder with --out", path)
    return simulate_files(workspace.inbox("traces").parent, operations, suffix, workspace.root / "data")


def simulate_files(
    folder: Path, operations: Operations, suffix: str = ".csv", answers: Path | None = None
) -> Simulated:
    """Write ``traces``, ``timetable``, ``weather``, ``crew`` and ``planted``, a folder each and a file a day.

    ``suffix`` is the format of the traces: .csv, or .parquet, which is quicker to write and to read.
    """
    _write_conditions(folder, operations)
    total, planted = Simulated(), (answers or folder) / "planted"
    for day in simulated_days(operations):
        _write_traces(folder / "traces", day, operations.scenario.faults, suffix)
        write_table(day.tags, planted / f"{PREFIX}tags-{day.date}.csv")
        write_table(day.events, planted / f"{PREFIX}events-{day.date}.csv")
        total.runs += day.tags["run_id"].nunique()
        total.samples += len(day.traces)
        total.passages += len(day.tags)
        total.events += len(day.events)
    return total


def simulate_observations(folder: Path, operations: Operations, suffix: str = ".csv") -> list[str]:
    """Write one observation table, drawn with no traces. Returns what was done."""
    table, path = observations(operations), folder / f"{PREFIX}observations{suffix}"
    write_table(table, path)
    return [f"Wrote {len(table):,} simulated passages to {path}"]


def route_to_simulate(workspace: Workspace | None, named: Path | None) -> Path:
    """The route named, else the workspace's only one, else the example."""
    own = route_folders(workspace) if workspace else []
    if named is None and len(own) > 1:
        cause = f"the workspace has {len(own)} routes, and one is simulated at a time"
        raise InputError(cause, f"Choose one, such as --route {own[0]}")
    return named or (own[0] if own else example_data() / "routes" / "shulin-hualien")


def install_route(workspace: Workspace, folder: Path) -> bool:
    """Copy a route into a workspace that has none of that name."""
    target = workspace.routes / folder.resolve().name
    missing = not target.exists()
    if missing:
        shutil.copytree(folder, target)
    return missing


def _write_conditions(folder: Path, operations: Operations) -> None:
    """The plan and each day's cancellations, weather and crew; and for the next day, a forecast and crew."""
    route, scenario, timezone = operations.route, operations.scenario, operations.settings.timezone

    def write(kind: str, name: str, table: pd.DataFrame) -> None:
        path = folder / kind / f"{PREFIX}{name}.csv"
        if len(table):
            write_table(labelled(table), path)
        else:
            path.unlink(missing_ok=True)

    write("timetable", "timetable", operations.timetable)
    for date in operations.dates:
        calls, crew = (rows[rows["date"] == str(date)] for rows in (operations.operated, operations.crew))
        cancelled = calls[calls["train"].isin(calls.loc[calls["cancelled"].eq(1).fillna(False), "train"])]
        write("timetable", f"cancelled-{date}", cancelled.drop(columns="actual_departure"))
        write(
            "weather",
            f"weather-{date}",
            weather_of(route, date, scenario, timezone).drop(columns="rain_probability"),
        )
        write("crew", f"crew-{date}", crew)
    coming = operations.dates[-1] + dt.timedelta(days=1)
    write(
        "weather", f"forecast-{coming}", weather_of(route, coming, scenario, timezone).drop(columns="rain_mm")
    )
    write(
        "crew",
        f"crew-{coming}",
        crew_of(as_operated(operations.timetable, coming, scenario), coming, scenario),
    )


def _write_traces(folder: Path, day: SimulatedDay, faults: frozenset[Fault], suffix: str) -> None:
    files = {"": day.traces}
    if Fault.SPLIT in faults:
        early = day.traces["time"] < day.traces.groupby("run_id")["time"].transform("median")
        files = {"": day.traces[~early], "-rest": day.traces[early]}
    if Fault.TWICE in faults:
        files["-again"] = files[""]
    # An earlier simulation of this day, in other files, would be read together with this one.
    for earlier in list(folder.glob(f"{PREFIX}traces-{day.date}*")):
        earlier.unlink()
    for ending, table in files.items():
        write_table(table, folder / f"{PREFIX}traces-{day.date}{ending}{suffix}")

"""Tag trace files, with no need of a workspace."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from toras.acts.itinerary import train_routes
from toras.acts.notes import Reason
from toras.acts.tagging import Tagging, tag
from toras.errors import InputError, counted
from toras.readers.kinds import read
from toras.readers.route import read_route
from toras.route import Route
from toras.settings import Settings
from toras.store.workspace import Workspace

_MOST_SHOWN = 3
_REMEDIES = {
    Reason.NO_START.text: "Give the line km of the first sample with --start-km, or a --timetable",
    Reason.SEVERAL_ROUTES.text: "Give only the run's own --route, or a --timetable",
    Reason.UNKNOWN_ROUTE.text: "Give that --route too: a route is named after its folder",
}


def tag_files(
    paths: Sequence[Path],
    route_folders: Sequence[Path],
    settings: Settings,
    *,
    timetable: Path | None = None,
    workspace: Workspace | None = None,
    start_km: float | None = None,
) -> tuple[Tagging, list[str]]:
    """The result, and what the user should know of it. A later file's row stands over an earlier one's."""
    routes = _read_routes(route_folders, settings)
    traces, remarks = _read_traces(paths, settings)
    calls = None
    if timetable:
        calls = train_routes(read("timetable", timetable, settings).table, routes)
    elif workspace and len(traces):
        calls = train_routes(_stored_timetable(workspace, traces, settings), routes)
    result = tag(traces, routes, settings, train_routes=calls, start_km=start_km)
    if result.tags.empty:
        for reason in result.notes["reason"][result.notes["reason"].isin(_REMEDIES)]:
            raise InputError(f"no run could be placed: {reason}", _REMEDIES[reason], paths[0])
    return result, [*remarks, *_summary(result)]


def _read_routes(folders: Sequence[Path], settings: Settings) -> list[Route]:
    routes: dict[str, Route] = {}
    for folder in {folder.resolve(): folder for folder in folders}.values():
        route = read_route(folder, settings)
        if routes.setdefault(route.name, route) is not route:
            raise InputError(
                f"another route is also called {route.name}", "Rename one of the folders", folder
            )
    return list(routes.values())


def _read_traces(paths: Sequence[Path], settings: Settings) -> tuple[pd.DataFrame, list[str]]:
    tables, remarks = [], []
    for path in paths:
        reading = read("traces", path, settings, set_aside=True)
        tables.append(reading.table)
        remarks += [f"{path}: {note}" for note in reading.notes]
        for row, reason in reading.rejects[:_MOST_SHOWN].itertuples(index=False):
            remarks.append(f"{path}, row {row} was set aside: {reason}")
        if (more := len(reading.rejects) - _MOST_SHOWN) > 0:
            remarks.append(f"{path}: so were {more:,} more. `toras read traces` lists them.")
    return _stacked(tables), remarks


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """One table whose text stays categories, which pandas allows only where they are alike."""
    if len(tables) == 1:
        return tables[0]
    for name in ("run_id", "train", "route", "driver", "vehicle"):
        having = [table for table in tables if name in table]
        texts = sorted({text for table in having for text in table[name].astype("category").cat.categories})
        for table in having:
            table[name] = table[name].astype(pd.CategoricalDtype(pd.Index(texts, dtype="str")))
    return pd.concat(tables, ignore_index=True)


def _stored_timetable(workspace: Workspace, traces: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    from toras.store.conditions import conditions
    from toras.store.snapshot import Snapshot

    first, last = traces["time"].min().date(), traces["time"].max().date()
    return conditions(Snapshot.of(workspace), first, last, settings.timezone).timetable


def _summary(result: Tagging) -> Iterator[str]:
    for (action, reason), rows in result.notes.groupby(["action", "reason"]):
        names = rows["run_id"].unique()
        shown = ", ".join(names[:_MOST_SHOWN]) + (", ..." if len(names) > _MOST_SHOWN else "")
        where = f"run {shown}" if len(rows) == 1 else f"{len(rows):,} runs: {shown}"
        remedy = f" {_REMEDIES[str(reason)]}." if reason in _REMEDIES else ""
        samples = counted(rows["samples"].sum(), "sample")
        yield f"{str(action).capitalize()}: {reason} ({samples} of {where}).{remedy}"
    runs, simulated = result.runs, result.runs["simulated"].any()
    yield (
        f"{counted(len(runs), 'run')} and {counted(runs['samples'].sum(), 'sample')} gave "
        f"{counted(len(result.tags), 'block passage')} and {counted(len(result.events), 'event')}."
        + (" The traces are simulated." if simulated else "")
    )

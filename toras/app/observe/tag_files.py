"""Tag trace files, with no need of a workspace."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from toras.app.ingest.kinds import read
from toras.core.errors import InputError, counted
from toras.railway.readers.route import read_route
from toras.railway.route import Route
from toras.settings import Settings
from toras.settings.rules import rules_with_no_route
from toras.store.workspace import Workspace
from toras.traces.locate.itinerary import train_routes
from toras.traces.notes import Reason
from toras.traces.readers.naming import NAMED_AFTER_FILE
from toras.traces.tagging import Tagging, tag

_MOST_SHOWN = 3
_REMEDIES = {
    Reason.NO_START.text: "Give the line km of the first sample with --start-km, or a --timetable",
    Reason.SEVERAL_ROUTES.text: "Give only the run's own --route, or a --timetable",
    Reason.UNKNOWN_ROUTE.text: "Give that --route too: a route is named after its folder",
    Reason.NO_COURSE.text: "Give latitude and longitude in the route's stations.csv",
    Reason.SWAPPED.text: "Exchange them, or name each with --column latitude=HEADER",
    Reason.NOT_DEGREES.text: "Convert them to WGS 84 latitude and longitude (EPSG:4326)",
    Reason.DISTANT.text: "Check that the routes cover the track that was run",
}
# These never keep a run from being placed.
_HINTS = {
    Reason.NO_PERMITTED.text: "Give the route a speed_limit in its features.csv",
    Reason.NO_TIMETABLE.text: "Check that the timetable is of the same feed and dates",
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
        calls = train_routes(_on_their_days(read("timetable", timetable, settings).table, traces), routes)
    elif workspace and len(traces):
        calls = train_routes(_stored_timetable(workspace, traces, settings), routes)
    result = tag(traces, routes, settings, train_routes=calls, start_km=start_km)
    if result.tags.empty:
        reasons = result.notes.sort_values("samples", ascending=False)["reason"]
        for reason in reasons[reasons.isin(_REMEDIES)]:
            raise InputError(f"no run could be placed: {reason}", _REMEDIES[reason], paths[0])
    idle = rules_with_no_route(settings.rules, [route.name for route in routes])
    return result, [*remarks, *map(": ".join, idle.items()), *_summary(result)]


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
        tables.append(_with_trains_apart(reading.table))
        remarks += [f"{path}: {note}" for note in reading.notes]
        for row, reason in reading.rejects[:_MOST_SHOWN].itertuples(index=False):
            remarks.append(f"{path}, row {row} was set aside: {reason}")
        if (more := len(reading.rejects) - _MOST_SHOWN) > 0:
            remarks.append(f"{path}: so were {more:,} more. `toras read traces` lists them.")
    return _stacked(tables), remarks


def _with_trains_apart(table: pd.DataFrame) -> pd.DataFrame:
    """In a log that names no run, trains that run at the same time cannot be one run."""
    if not table.attrs.get(NAMED_AFTER_FILE) or table["train"].nunique() < 2:
        return table
    spans = table.groupby("train")["time"].agg(["min", "max"]).sort_values("min")
    if not (spans["min"] < spans["max"].cummax().shift()).any():
        return table
    own = table["run_id"].astype("str") + "-" + table["train"].astype("str").ffill().bfill()
    return table.assign(run_id=own.astype("category"))


def _stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """One table whose text stays categories, which pandas allows only where they are alike."""
    if len(tables) == 1:
        return tables[0]
    for name in ("run_id", "train", "route", "driver", "vehicle", "train_type"):
        having = [table for table in tables if name in table]
        texts = sorted({text for table in having for text in table[name].astype("category").cat.categories})
        for table in having:
            table[name] = table[name].astype(pd.CategoricalDtype(pd.Index(texts, dtype="str")))
    return pd.concat(tables, ignore_index=True)


def _on_their_days(timetable: pd.DataFrame, traces: pd.DataFrame) -> pd.DataFrame:
    """A feed may hold years of trains. If none is of these days, one day stays, to show that it was given."""
    if "date" not in timetable or traces.empty:
        return timetable
    first, last = (pd.Timestamp(time.date()) for time in (traces["time"].min(), traces["time"].max()))
    near = timetable["date"].between(first - pd.Timedelta(days=1), last) | timetable["date"].isna()
    return timetable[near if near.any() else timetable["date"] == timetable["date"].min()]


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
        remedy = f" {text}." if (text := (_REMEDIES | _HINTS).get(str(reason))) else ""
        samples = counted(rows["samples"].sum(), "sample")
        yield f"{str(action).capitalize()}: {reason} ({samples} of {where}).{remedy}"
    runs, simulated = result.runs, result.runs["simulated"].any()
    yield (
        f"{counted(len(runs), 'run')} and {counted(runs['samples'].sum(), 'sample')} gave "
        f"{counted(len(result.tags), 'block passage')} and {counted(len(result.events), 'event')}."
        + (" The traces are simulated." if simulated else "")
    )

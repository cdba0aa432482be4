"""Ready-made shares for a report, placed on the workspace's route and timetable where those match."""

import datetime as dt

import pandas as pd

from toras.app.reports.sources import Sources
from toras.core.errors import InputError, suggest
from toras.railway.passages import scheduled_passages
from toras.railway.route import Route

_BLOCK = ["block", "section"]


def rows_of_run(table: pd.DataFrame, train: str, date: dt.date, source: str) -> pd.DataFrame:
    """The file's rows for this run. A row that names no train or date is for any."""
    for column, wanted in (("train", train), ("date", pd.Timestamp(date))):
        if column in table and (own := table[table[column].isna() | (table[column] == wanted)]).empty:
            known = table[column].astype("str").unique().tolist()
            remedy = f"{suggest(train, known)}Choose one that it has ({', '.join(known[:5])})"
            raise InputError(f"it has no row for train {train} on {date}", remedy, source)
        table = own if column in table else table
    if table.empty:
        raise InputError("it has no blocks", "Give one row a block, in running order", source)
    if (repeated := table.duplicated(table.columns.intersection(["route", *_BLOCK]))).any():
        cause = f"block {table['block'][repeated].iloc[0]} is listed twice"
        raise InputError(cause, "Give each block one row", source, f"row {repeated.idxmax()}")
    return table.assign(train=train, date=pd.Timestamp(date)).reset_index(drop=True)


def placed(exposure: pd.DataFrame, sources: Sources) -> pd.DataFrame:
    """``exposure`` with the km, tunnels and times that it lacks, if one route has all of its blocks."""
    fitting = [route for route in sources.routes if _fits(route, exposure)]
    if len(fitting) != 1:
        return exposure
    (route,) = fitting
    exposure = _completed(exposure.assign(route=route.name), route.blocks, ["start_km", "end_km", "tunnel"])
    timetable = sources.conditions.timetable
    calls = timetable[timetable["train"] == exposure["train"].iloc[0]]
    passages = scheduled_passages(route, calls, sources.date, sources.settings).drop_duplicates("block")
    if "time" in exposure or not exposure["block"].isin(passages["block"]).all():
        return exposure
    return _completed(exposure, passages, ["time", "exit_time", "time_basis"])


def _fits(route: Route, exposure: pd.DataFrame) -> bool:
    named = exposure["route"].dropna().eq(route.name).all() if "route" in exposure else True
    blocks = pd.MultiIndex.from_frame(route.blocks[_BLOCK])
    return bool(named and pd.MultiIndex.from_frame(exposure[_BLOCK]).isin(blocks).all())


def _completed(exposure: pd.DataFrame, by_block: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    lacking = [name for name in columns if name in by_block and name not in exposure]
    return exposure.join(by_block.set_index("block")[lacking], on="block")

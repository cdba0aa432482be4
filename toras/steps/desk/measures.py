"""The measures that a safety office lists: proposals with their costs, and those that are done."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import pandas as pd

from toras.analytics.places import Place, find_places
from toras.analytics.what_if import OTHER, RETIME, TRACK_ACTIONS, Measure
from toras.errors import InputError
from toras.readers.table import read_table
from toras.route import Route
from toras.schemas import Column, Schema
from toras.settings import Settings
from toras.store.workspace import Workspace

MEASURES = Schema(
    "measures",
    (
        Column("measure", "text", "filled"),
        Column("action", "choice", "filled", (*TRACK_ACTIONS, RETIME, OTHER)),
        Column("blocks", "text"),
        Column("train", "text"),
        Column("minutes", "number", minimum=-1440, maximum=1440),
        Column("cost", "number", minimum=0),
        Column("done", "date"),
    ),
)
_COLUMNS = ["measure", "action", "route", "blocks", "section", "train", "minutes"]


def measures_file(workspace: Workspace) -> Path | None:
    files = (workspace.root / "data" / f"measures{suffix}" for suffix in (".csv", ".xlsx"))
    return next((file for file in files if file.is_file()), None)


def read_measures(file: Path | None, routes: Sequence[Route], settings: Settings) -> list[Measure]:
    if file is None:
        return []
    table = read_table(file, MEASURES, settings).table.reindex(columns=MEASURES.names).astype("object")
    measures = []
    for number, row in zip(table.index, table.where(table.notna(), None).to_dict("records"), strict=True):
        try:
            measures.append(_measure(row, routes))
        except InputError as error:
            raise InputError(error.cause, error.remedy, file, f"row {number}") from error
    return measures


def described(measures: Sequence[Measure], routes: Sequence[Route]) -> pd.DataFrame:
    """What and where each measure is."""
    blocks = {
        (route.name, block): (position, section)
        for route in routes
        for position, (block, section) in enumerate(
            zip(route.blocks["block"], route.blocks["section"], strict=True)
        )
    }
    rows = [
        (measure.name, measure.action, *_where(measure.places, blocks), measure.train, measure.minutes)
        for measure in measures
    ]
    return pd.DataFrame(rows, columns=_COLUMNS).astype(
        dict.fromkeys(_COLUMNS, "str") | {"minutes": "float64"}
    )


def _where(places: Sequence[Place], blocks: dict[Place, tuple[int, str]]) -> tuple[str | None, ...]:
    """The routes, the blocks with each unbroken stretch as FIRST..LAST, and the first one's section."""
    if not places:
        return None, None, None
    ordered = sorted(places, key=lambda place: (place[0], blocks[place][0]))
    runs = groupby(enumerate(ordered), lambda item: (item[1][0], blocks[item[1]][0] - item[0]))
    stretches = ([block for _, (_, block) in run] for _, run in runs)
    names = ("..".join(dict.fromkeys([stretch[0], stretch[-1]])) for stretch in stretches)
    return ";".join(dict.fromkeys(route for route, _ in ordered)), ";".join(names), blocks[ordered[0]][1]


def _measure(row: Any, routes: Sequence[Route]) -> Measure:
    for column in ("train", "minutes") if row["action"] == RETIME else ("blocks",):
        if row[column] is None:
            raise InputError(f"the action {row['action']} needs a value in {column}", "Fill it in")
    return Measure(
        action=row["action"],
        places=tuple(find_places(row["blocks"], routes)) if row["blocks"] else (),
        name=row["measure"],
        train=row["train"],
        minutes=row["minutes"],
        cost=row["cost"],
        done=row["done"] and row["done"].date(),
    )

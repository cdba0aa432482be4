"""The measures that a safety office lists: proposals with their costs, and those that are done."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import Any

import pandas as pd

from toras.analytics.places import Place, find_places
from toras.analytics.what_if import OTHER, RETIME, TRACK_ACTIONS, Measure
from toras.app.observe.traced_days import today
from toras.app.team.measures import finished_actions
from toras.core.errors import InputError
from toras.core.schemas import Column, Schema
from toras.io.table import read_table
from toras.railway.route import Route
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


def office_measures(
    workspace: Workspace, routes: Sequence[Route], settings: Settings, file: Path | None = None
) -> tuple[list[Measure], list[InputError]]:
    """The listed measures and the finished actions, and what is wrong with each row that was left out."""
    file = file or measures_file(workspace)
    listed, faults = _listed(file, routes, settings) if file else ([], [])
    return [*listed, *finished_actions(workspace, routes)], faults


def _listed(
    file: Path, routes: Sequence[Route], settings: Settings
) -> tuple[list[Measure], list[InputError]]:
    try:
        reading = read_table(file, MEASURES, settings, set_aside=True)
    except InputError as error:
        return [], [error]
    table, measures = reading.table.reindex(columns=MEASURES.names).astype("object"), []
    faults = [
        InputError(reason, "The other rows stand", file, f"row {number}")
        for number, reason in zip(reading.rejects["row"], reading.rejects["reason"], strict=True)
    ]
    for number, row in zip(table.index, table.where(table.notna(), None).to_dict("records"), strict=True):
        try:
            measures.append(_measure(row, routes))
        except InputError as error:
            faults.append(InputError(str(error), "The other rows stand", file, f"row {number}"))
    now = today(settings)
    return [replace(m, done=None, planned=m.done) if m.done and m.done > now else m for m in measures], faults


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

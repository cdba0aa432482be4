"""The options that map a recorder's table, shared by ``toras read traces`` and ``toras tag``."""

import datetime as dt
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from toras.cli.options import date_option

if TYPE_CHECKING:
    from toras.settings import Settings

MappingOption = Annotated[
    Path | None,
    typer.Option(
        "--mapping", help="A recorder's saved mapping: a TOML file of the keys of [reading.traces]."
    ),
]
ColumnOption = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="COLUMN=HEADER", help="A trace column's header, as speed_kmh=V."),
]
UnitOption = Annotated[
    list[str] | None,
    typer.Option(
        "--unit", metavar="COLUMN=UNIT", help="A trace column's unit in the file, as speed_kmh=mph."
    ),
]
TraceDateOption = Annotated[dt.date | None, date_option("--date", "The day of a log with only times of day.")]
RunOption = Annotated[str | None, typer.Option("--run-id", help="The run of a log that names none.")]
TraceTrainOption = Annotated[str | None, typer.Option("--train", help="The train of a log that names none.")]


def with_trace_mapping(
    settings: "Settings",
    mapping: Path | None = None,
    column: list[str] | None = None,
    unit: list[str] | None = None,
    date: dt.date | None = None,
    run_id: str | None = None,
    train: str | None = None,
) -> "Settings":
    """The settings with the saved ``mapping`` in place of their own, and the options on top."""
    from toras.settings.base import read_toml, validated
    from toras.settings.reading import TraceMapping

    saved = validated(TraceMapping, read_toml(mapping), mapping) if mapping else settings.reading.traces
    given: dict[str, Any] = {
        "columns": {**saved.columns, **_pairs(column, "--column")},
        "units": {**saved.units, **_pairs(unit, "--unit")},
        "date": date or saved.date,
        "run_id": run_id or saved.run_id,
        "train": train or saved.train,
    }
    reading = settings.reading.model_copy(update={"traces": saved.model_copy(update=given)})
    return settings.model_copy(update={"reading": reading})


def _pairs(texts: list[str] | None, option: str) -> dict[str, str]:
    parts = [text.partition("=") for text in texts or ()]
    if not all(name and value for name, _, value in parts):
        raise typer.BadParameter("write it as COLUMN=VALUE, such as speed_kmh=...", param_hint=option)
    return {name.strip(): value.strip() for name, _, value in parts}

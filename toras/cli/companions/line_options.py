"""What the ``toras line`` commands share: their options, and the reading of them."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from toras.cli.output import note, notes

if TYPE_CHECKING:
    from toras.companions.line.layout import Line
    from toras.companions.line.service import LineParameters
    from toras.settings import Settings

Items = Annotated[Path, typer.Argument(metavar="ITEMS", help="The item table of one direction of travel.")]
Hours = Annotated[
    float | None, typer.Option("--driving-hours", min=0, metavar="H", help="Hours driven before the start.")
]
Parameters = Annotated[
    Path | None, typer.Option("--parameters", help="A TOML file that overrides the model's parameters.")
]


def load_parameters(file: Path | None, hours: float | None = None) -> "LineParameters":
    from toras.companions.line.service import LineParameters

    parameters = LineParameters.from_toml(file) if file else LineParameters()
    if hours is not None and not math.isfinite(hours):
        raise typer.BadParameter(f"{hours} is not a number of hours.", param_hint="--driving-hours")
    return parameters if hours is None else parameters.changed("driving_hours", hours)


def load_lines(paths: Sequence[Path], settings: "Settings", systems: Sequence[str] = ()) -> list["Line"]:
    from toras.companions.line.service import read_scenarios

    lines = read_scenarios(paths, systems, settings)
    notes(dict.fromkeys(text for line in lines for text in line.notes))
    if any(line.simulated for line in lines):
        note("Simulated: the line is invented, and says nothing about a real railway.")
    return lines

"""Looking into a model that is chosen by name: its checks, its blocks, and its form for other tools."""

from pathlib import Path

import pandas as pd

from toras.app.training.measures import model_in_use
from toras.core.errors import InputError, suggest
from toras.io.files import write_text
from toras.model.block_effects import BlockEffects, Place
from toras.model.checks import check_model, verdicts
from toras.model.network import Model
from toras.model.remarks import model_remarks
from toras.store.workspace import Workspace


def open_model(name: str | None, workspace: Workspace | None) -> tuple[Model, list[str]]:
    """The model, and what anyone who reads its figures should know."""
    model = model_in_use(name, workspace)
    return model, list(model_remarks(model))


def checked(model: Model) -> tuple[pd.DataFrame, list[str]]:
    """The cases of every check, and their verdicts."""
    checks = check_model(model)
    return checks, verdicts(checks)


def block_table(model: Model) -> pd.DataFrame:
    """Each block's own ratio for each act, with those that are surest to be high first."""
    table = _effects(model).table().sort_values("lower", ascending=False, kind="stable", ignore_index=True)
    return table.assign(simulated=1) if model.simulated else table


def exported(model: Model, *, as_xml: bool, place: Place | None, out: Path | None) -> tuple[str, list[str]]:
    """The network as BIF or XMLBIF, of one block or of any, and notes. It is also written to ``out``."""
    notes = []
    if place:
        _check_place(model, place)
    elif model.block_effects:
        notes.append("These are the tables of an average block. --route and --block give one block's own.")
    from toras.model.learning.export import bif_names, to_bif, to_xmlbif  # pgmpy takes seconds to load

    if not as_xml:
        notes += [
            f"{old} is a word of BIF itself, so the node is {new}." for old, new in bif_names(model).items()
        ]
    text = (to_xmlbif if as_xml else to_bif)(model.in_block(place) if place else model)
    if out:
        write_text(out, text)
        notes.append(f"Wrote model {model.version} to {out}")
    return text, notes


def _check_place(model: Model, place: Place) -> None:
    places = _effects(model).places
    if place not in places:
        near = (
            suggest(place[0], {route for route, _ in places})
            if all(place[0] != route for route, _ in places)
            else ""
        )
        cause = f"model {model.version} has not seen block {place[1]} of route {place[0]}"
        raise InputError(cause, f"{near}`toras model blocks` lists those that it has seen")


def _effects(model: Model) -> BlockEffects:
    if model.block_effects is None:
        raise InputError(
            f"model {model.version} gives no block a rate of its own",
            "Learn one from observations that have the columns route and block",
        )
    return model.block_effects

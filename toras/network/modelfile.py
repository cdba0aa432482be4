"""A model as JSON. Each table's cells are listed with its last parent changing fastest."""

import json
from dataclasses import fields
from pathlib import Path
from typing import Any, get_args

import numpy as np

from toras.errors import InputError
from toras.files import write_text
from toras.network.model import BandSpan, Model, Table
from toras.vocabulary import ACTS, TAGS

FORMAT = "toras-model"
FORMAT_VERSION = 1
_CELL_FIELDS = [field.name for field in fields(Table) if field.name not in ("node", "parents")]
_REMEDY = "Give a file that `toras learn` or `toras retrain` wrote"


def save_model(model: Model, path: str | Path) -> None:
    """Write ``model`` as a JSON file."""
    write_text(Path(path), model_json(model))


def load_model(path: str | Path) -> Model:
    """Read a model file."""
    try:
        document = json.loads(Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"it cannot be opened ({error.strerror})", "Check the path", path) from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON ({error})", _REMEDY, path) from error
    return from_document(document, path)


def model_json(model: Model) -> str:
    return json.dumps(to_document(model), indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def to_document(model: Model) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "format_version": FORMAT_VERSION,
        "version": model.version,
        "simulated": model.simulated,
        "base_rates": dict(model.base_rates),
        "level_edges": list(model.level_edges),
        "level_weight": model.level_weight,
        "band_span": model.band_span,
        "tables": {table.node: _table_document(table) for table in model.tables},
        "record": dict(model.record),
    }


def from_document(document: Any, source: str | Path) -> Model:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError("it is not a TORAS model file", _REMEDY, source)
    if (found := document.get("format_version")) != FORMAT_VERSION:
        cause = f"it has format version {found}, and this TORAS reads up to {FORMAT_VERSION}"
        raise InputError(cause, "Upgrade to a newer TORAS to open it", source)
    try:
        return _checked(_model(document))
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        fault = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"the model is damaged: {fault}", "Restore it, or learn it again", source) from error


def _table_document(table: Table) -> dict[str, Any]:
    cells = {name: getattr(table, name) for name in _CELL_FIELDS}
    known = {name: np.ravel(values).tolist() for name, values in cells.items() if values is not None}
    return {"parents": list(table.parents), **known}


def _model(document: dict[str, Any]) -> Model:
    overspeed, late_deceleration, atp_brake = (_table(node, document["tables"][node]) for node in TAGS)
    return Model(
        version=str(document["version"]),
        overspeed=overspeed,
        late_deceleration=late_deceleration,
        atp_brake=atp_brake,
        level_edges=tuple(float(edge) for edge in document["level_edges"]),
        level_weight=float(document["level_weight"]),
        base_rates={name: float(rate) for name, rate in document["base_rates"].items()},
        simulated=bool(document["simulated"]),
        record=dict(document["record"]),
        band_span=document["band_span"],
    )


def _table(node: str, document: dict[str, Any]) -> Table:
    parents = tuple(str(name) for name in document["parents"])
    shapes = dict.fromkeys(_CELL_FIELDS, (2,) * len(parents)) | {"correlation": (2 ** len(parents),) * 2}
    cells = {
        name: np.array(document[name], dtype=np.float64).reshape(shapes[name])
        for name in _CELL_FIELDS
        if name in document or name == "probability"
    }
    return Table(node, parents, **cells)


def _checked(model: Model) -> Model:
    if model.atp_brake.parents != ACTS or set(model.factors) & set(TAGS):
        raise ValueError("its arcs do not run from factors to acts to atp_brake")
    for table in model.tables:
        if len(set(table.parents)) < len(table.parents):
            raise ValueError(f"{table.node} names a parent twice")
        if not ((table.probability >= 0) & (table.probability <= 1)).all():
            raise ValueError(f"a probability of {table.node} is not between 0 and 1")
        _check_posterior(table)
    if not all(0 <= rate <= 1 for rate in model.base_rates.values()):
        raise ValueError("a base rate is not between 0 and 1")
    if len(model.level_edges) != 4 or not (np.diff(model.level_edges) >= 0).all():
        raise ValueError("level_edges are not four rising numbers")
    if not 0 < model.level_weight < np.inf:
        raise ValueError("level_weight is not above 0")
    if model.band_span not in get_args(BandSpan):
        raise ValueError(f"band_span is not one of {', '.join(get_args(BandSpan))}")
    return model


def _check_posterior(table: Table) -> None:
    shapes = (shape for shape in (table.alpha, table.beta) if shape is not None)
    if not all(((shape > 0) & np.isfinite(shape)).all() for shape in shapes):
        raise ValueError(f"an alpha or beta of {table.node} is not above 0")
    if table.correlation is not None and not (np.abs(table.correlation) <= 1).all():
        raise ValueError(f"a correlation of {table.node} is not between -1 and 1")

"""A model as JSON. Each table's cells are listed with its last parent changing fastest."""

import datetime as dt
import json
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from toras.core.errors import InputError
from toras.core.events import ATP_BRAKE
from toras.core.vocabulary import FloatArray
from toras.io.files import write_text
from toras.model.block_effects import BlockEffects, History
from toras.model.network import PUBLISHED, BandSpan, Model, Table
from toras.model.spot_checks import CLASSES

FORMAT = "toras-model"
FORMAT_VERSION = 2  # format 1 had two acts, and nothing on blocks or spot checks
_CELL_FIELDS = [field.name for field in fields(Table) if field.name not in ("node", "parents")]
_HISTORY_FIELDS = [field.name for field in fields(History) if field.name != "alike"]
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
        "band_range": model.band_range,
        "tables": {table.node: _table_document(table) for table in model.tables},
        "seen_by_checks": dict(model.seen_by_checks),
        "block_effects": model.block_effects and _effects_document(model.block_effects),
        "record": dict(model.record),
    }


def from_document(document: Any, source: str | Path) -> Model:
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError("it is not a TORAS model file", _REMEDY, source)
    if (found := document.get("format_version")) not in (1, FORMAT_VERSION):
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


def _effects_document(effects: BlockEffects) -> dict[str, Any]:
    """Every list follows the order of ``places``."""
    return {
        "places": effects.places,
        "history": {
            act: {"alike": own.alike} | {name: getattr(own, name).tolist() for name in _HISTORY_FIELDS}
            for act, own in effects.history.items()
        },
        "usual": {name: shares.tolist() for name, shares in effects.usual.items()},
        "measures": [[*place, str(date)] for place, date in sorted(effects.measures.items())],
    }


def _model(document: dict[str, Any]) -> Model:
    network = PUBLISHED.with_tables(_tables(document["tables"]))
    effects, ends = document.get("block_effects"), document.get("band_range")
    return replace(
        network,
        version=str(document["version"]),
        level_edges=tuple(float(edge) for edge in document["level_edges"]),
        level_weight=float(document["level_weight"]),
        base_rates={name: float(rate) for name, rate in document["base_rates"].items()},
        simulated=bool(document["simulated"]),
        record=dict(document["record"]),
        band_span=document["band_span"],
        band_range=(float(ends[0]), float(ends[-1])) if ends else None,
        block_effects=_effects(effects, network) if effects else None,
        seen_by_checks={
            act: tuple(map(float, seen)) for act, seen in document.get("seen_by_checks", {}).items()
        },
    )


def _tables(documents: dict[str, Any]) -> list[Table]:
    """Those of the acts, and last that of the ATP brake."""
    brake = _table(ATP_BRAKE, documents[ATP_BRAKE])
    acts = [_table(node, cells) for node, cells in documents.items() if node != ATP_BRAKE]
    factors = {name for act in acts for name in act.parents}
    if not acts or {act.node for act in acts} != set(brake.parents) or factors & documents.keys():
        raise ValueError("its arcs do not run from factors to acts to atp_brake")
    return [*acts, brake]


def _effects(document: dict[str, Any], network: Model) -> BlockEffects:
    places = tuple((str(route), str(block)) for route, block in document["places"])

    def by_place(values: list[float]) -> FloatArray:
        return np.array(values, dtype=np.float64).reshape(len(places))

    def history(own: dict[str, Any]) -> History:
        return History(float(own["alike"]), **{name: by_place(own[name]) for name in _HISTORY_FIELDS})

    return BlockEffects(
        places,
        {act: history(document["history"][act]) for act in network.acts},
        {name: by_place(document["usual"][name]) for name in network.factors},
        {(route, block): dt.date.fromisoformat(date) for route, block, date in document["measures"]},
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
    for table in model.tables:
        if len(set(table.parents)) < len(table.parents):
            raise ValueError(f"{table.node} names a parent twice")
        if not ((table.probability >= 0) & (table.probability <= 1)).all():
            raise ValueError(f"a probability of {table.node} is not between 0 and 1")
        _check_posterior(table)
    if not all(0 <= rate <= 1 for rate in model.base_rates.values()):
        raise ValueError("a base rate is not between 0 and 1")
    _check_scales(model)
    for act, seen in model.seen_by_checks.items():
        if len(seen) != CLASSES or not _positive(np.array(seen)):
            raise ValueError(f"seen_by_checks of {act} is not {CLASSES} numbers above 0")
    if model.block_effects:
        _check_effects(model.block_effects)
    return model


def _check_scales(model: Model) -> None:
    if len(model.level_edges) != 4 or not (np.diff(model.level_edges) >= 0).all():
        raise ValueError("level_edges are not four rising numbers")
    if not 0 < model.level_weight < np.inf:
        raise ValueError("level_weight is not above 0")
    if model.band_span not in get_args(BandSpan):
        raise ValueError(f"band_span is not one of {', '.join(get_args(BandSpan))}")
    if model.band_range and not 0 <= model.band_range[0] <= model.band_range[1] <= 1:
        raise ValueError("band_range is not two rising probabilities")


def _check_effects(effects: BlockEffects) -> None:
    for act, history in effects.history.items():
        if not all(map(_positive, (np.array(history.alike), history.shape, history.rate))):
            raise ValueError(f"a block effect of {act} is not above 0")
        if (
            not _positive(1 + np.concatenate([history.events, history.expected]))
            or (history.events % 1).any()
        ):
            raise ValueError(f"a block's count of {act} is not a count")
    if not all(((usual >= 0) & (usual <= 1)).all() for usual in effects.usual.values()):
        raise ValueError("a block's usual share is not between 0 and 1")


def _positive(values: FloatArray) -> bool:
    return bool(((values > 0) & np.isfinite(values)).all())


def _check_posterior(table: Table) -> None:
    shapes = (shape for shape in (table.alpha, table.beta) if shape is not None)
    if not all(map(_positive, shapes)):
        raise ValueError(f"an alpha or beta of {table.node} is not above 0")
    if table.correlation is not None and not (np.abs(table.correlation) <= 1).all():
        raise ValueError(f"a correlation of {table.node} is not between -1 and 1")

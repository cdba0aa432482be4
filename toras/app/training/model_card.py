"""Gathering what a model card shows, and writing the page."""

import datetime as dt
from pathlib import Path

import numpy as np
import pandas as pd

from toras.app.training.measures import model_in_use
from toras.core.vocabulary import FloatArray
from toras.io.files import safe_name, write_text
from toras.model.card_page import model_card_page
from toras.model.checks import check_model
from toras.model.inference import probabilities
from toras.model.network import PUBLISHED, Model
from toras.model.record import Changes, ModelCard, Origin, learning_record
from toras.settings import Settings
from toras.store.models import resolve_model, versions
from toras.store.workspace import Workspace


def card_path(workspace: Workspace, version: str) -> Path:
    return workspace.reports / "models" / f"{safe_name(version)}.html"


def draw_model_card(
    name: str | None, out: Path | None, workspace: Workspace | None, settings: Settings
) -> str:
    """Write the card of a model file or a version, by default among the reports, and say where."""
    model = model_in_use(name, workspace)
    page = out or card_path(workspace or Workspace(Path()), model.version)
    known = versions(workspace) if workspace else {}
    if workspace and (name is None or name in known) and model.version in known:
        origin: Origin | None = Origin(
            dt.datetime.fromisoformat(known[model.version].time), "store", workspace.root.resolve().name
        )
    else:
        origin = file_origin(Path(name)) if name and name != PUBLISHED.version else None
    write_card(model, page, workspace, settings, origin)
    return f"Wrote the card of model {model.version} to {page}"


def file_origin(model_file: Path, observations: Path | None = None) -> Origin:
    """A model file holds no time, so that the same data always gives the same bytes."""
    saved = dt.datetime.fromtimestamp(model_file.stat().st_mtime, dt.UTC)
    return Origin(saved, "observations" if observations else "file", (observations or model_file).name)


def write_card(
    model: Model, path: Path, workspace: Workspace | None, settings: Settings, origin: Origin | None
) -> None:
    earlier = _predecessor(model, workspace)
    changes = _changes(model, earlier) if earlier else None
    card = ModelCard(model, check_model(model), learning_record(model.record), changes, origin)
    write_text(path, model_card_page(card, settings), durable=False)


def _predecessor(model: Model, workspace: Workspace | None) -> Model | None:
    """The version that was active when ``model`` was made. For a model file, the published one."""
    record = learning_record(model.record)
    if workspace and record and record.comparison and record.comparison.against in versions(workspace):
        return resolve_model(record.comparison.against, workspace)
    return None if model.version == PUBLISHED.version else PUBLISHED


def _changes(model: Model, earlier: Model) -> Changes:
    now, then = _arcs(model), _arcs(earlier)
    factors = list(dict.fromkeys((*model.factors, *earlier.factors)))
    before, after = (_with_each_hazard(version, factors) for version in (earlier, model))
    return Changes(
        earlier=earlier.version,
        earlier_simulated=earlier.simulated,
        added=tuple(arc for arc in now if arc not in then),
        removed=tuple(arc for arc in then if arc not in now),
        shifts=pd.DataFrame({"factor": ["none", *factors, "all"], "before": before, "after": after}),
    )


def _arcs(model: Model) -> list[tuple[str, str]]:
    return [(name, act.node) for act in model.act_tables for name in act.parents]


def _with_each_hazard(model: Model, factors: list[str]) -> FloatArray:
    """P(ATP brake) with no hazard, each hazard alone, and all. Unlike cells, these compare across arcs."""
    cases = np.vstack([np.zeros(len(factors)), np.eye(len(factors)), np.ones(len(factors))])
    shares = dict(zip(factors, cases.T, strict=True)) or {"any": np.zeros(len(cases))}
    return probabilities(model, shares).atp_brake

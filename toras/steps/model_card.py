"""Gathering what a model card shows, and writing the page."""

from pathlib import Path

import numpy as np
import pandas as pd

from toras.files import safe_name, write_text
from toras.network.checks import check_model
from toras.network.inference import probabilities
from toras.network.model import PUBLISHED, Model
from toras.reporting.model_card import model_card_page
from toras.results.learning import Changes, ModelCard, learning_record
from toras.settings import Settings
from toras.store.models import resolve_model, versions
from toras.store.workspace import Workspace
from toras.vocabulary import FloatArray


def card_path(workspace: Workspace, version: str) -> Path:
    return workspace.reports / "models" / f"{safe_name(version)}.html"


def write_card(model: Model, path: Path, workspace: Workspace | None, settings: Settings) -> None:
    card = model_card(model, _predecessor(model, workspace))
    write_text(path, model_card_page(card, settings.all_factors, settings.language), durable=False)


def model_card(model: Model, earlier: Model | None) -> ModelCard:
    return ModelCard(
        version=model.version,
        simulated=model.simulated,
        parents={table.node: table.parents for table in model.tables},
        cells=model.cells(),
        checks=check_model(model),
        record=learning_record(model.record),
        changes=_changes(model, earlier) if earlier else None,
    )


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
    return [(name, act.node) for act in (model.overspeed, model.late_deceleration) for name in act.parents]


def _with_each_hazard(model: Model, factors: list[str]) -> FloatArray:
    """P(ATP brake) with no hazard, each hazard alone, and all. Unlike cells, these compare across arcs."""
    cases = np.vstack([np.zeros(len(factors)), np.eye(len(factors)), np.ones(len(factors))])
    shares = dict(zip(factors, cases.T, strict=True)) or {"any": np.zeros(len(cases))}
    return probabilities(model, shares).atp_brake

"""The public Python functions. They need no workspace, and default to the published model and settings."""

import datetime as dt
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal

import pandas as pd

from toras.acts import itinerary, tagging
from toras.errors import InputError as InputError
from toras.errors import TorasError as TorasError
from toras.errors import TorasWarning as TorasWarning
from toras.network import checks, modelfile
from toras.network.model import PUBLISHED
from toras.network.model import Model as Model
from toras.network.modelfile import save_model as save_model
from toras.readers import kinds
from toras.readers import route as route_folder
from toras.risk import mitigation
from toras.risk.score_table import score_table
from toras.route import Route as Route
from toras.settings import Settings as Settings
from toras.steps import train_exposure as exposure_step

_DEFAULTS = Settings()


def read(
    kind: str, path: str | Path, *, date: dt.date | str | None = None, settings: Settings = _DEFAULTS
) -> pd.DataFrame:
    """A file as a canonical table, as ``toras read`` gives it. ``date`` is for a file that holds none."""
    reading = kinds.read(kind, Path(path), settings, date=None if date is None else _date(date))
    _warn(f"{path}: {note}" for note in reading.notes)
    return reading.table.reset_index(drop=True)


def read_route(folder: str | Path, *, settings: Settings = _DEFAULTS) -> Route:
    """A route folder, checked."""
    return route_folder.read_route(Path(folder), settings)


def train_exposure(
    routes: Route | Sequence[Route],
    timetable: pd.DataFrame,
    train: str,
    date: dt.date | str,
    *,
    weather: pd.DataFrame | None = None,
    crew: pd.DataFrame | None = None,
    settings: Settings = _DEFAULTS,
) -> pd.DataFrame:
    """Each factor's share in every block of one run, as ``toras exposure`` gives it."""
    exposure, notes = exposure_step.train_exposure(
        _listed(routes), timetable, train, _date(date), weather, crew, settings
    )
    _warn(notes)
    return exposure


def score(
    exposure: pd.DataFrame,
    *,
    by: Literal["block", "section"] = "block",
    contributions: bool = False,
    model: Model = PUBLISHED,
    settings: Settings = _DEFAULTS,
) -> pd.DataFrame:
    """The risk of each block or section, as ``toras score`` gives it."""
    if by not in ("block", "section"):
        raise ValueError(f"by must be 'block' or 'section', not {by!r}")
    return score_table(exposure, model, settings, by_section=by == "section", explained=contributions)


def mitigate(
    exposure: pd.DataFrame,
    goal: str | float,
    *,
    only: Iterable[str] | None = None,
    max_factors: int = 2,
    model: Model = PUBLISHED,
    settings: Settings = _DEFAULTS,
) -> pd.DataFrame:
    """Each section's least plan for ``"20%"``, ``"mean"`` or an index, as ``toras mitigate`` gives it."""
    return mitigation.mitigate(exposure, goal, model, settings, only=only, max_factors=max_factors)


def tag(
    traces: pd.DataFrame,
    routes: Route | Sequence[Route],
    *,
    events: bool = False,
    timetable: pd.DataFrame | None = None,
    start_km: float | None = None,
    settings: Settings = _DEFAULTS,
) -> pd.DataFrame:
    """The tags of each run and block, or the ``events``, as ``toras tag`` gives them."""
    routes = _listed(routes)
    calls = None if timetable is None else itinerary.train_routes(timetable, routes)
    found = tagging.tag(traces, routes, settings, train_routes=calls, start_km=start_km)
    _warn(f"{action}: {reason}" for action, reason in found.notes.groupby(["action", "reason"]).size().index)
    return found.events if events else found.tags


def learn(observations: pd.DataFrame, *, settings: Settings = _DEFAULTS) -> Model:
    """A model learned from observations, as ``toras learn`` writes it."""
    from toras.steps import learn as learn_step  # pgmpy takes seconds to import

    return learn_step.learn(observations, settings)


def load_model(path: str | Path) -> Model:
    """A model file, or ``"published"``."""
    return PUBLISHED if path == PUBLISHED.version else modelfile.load_model(path)


def check_model(model: Model = PUBLISHED) -> pd.DataFrame:
    """The axioms, sweeps and diagnosis, as ``toras model check`` gives them."""
    return checks.check_model(model)


def _listed(routes: Route | Sequence[Route]) -> list[Route]:
    return [routes] if isinstance(routes, Route) else list(routes)


def _date(date: dt.date | str) -> dt.date:
    return pd.Timestamp(date).date()


def _warn(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, TorasWarning, stacklevel=3)

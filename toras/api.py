"""The public Python functions. They need no workspace, and default to the published model and settings."""

import datetime as dt
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Literal

import pandas as pd

from toras.app.ingest import kinds
from toras.app.reports import train_exposure as exposure_step
from toras.core.errors import InputError as InputError
from toras.core.errors import TorasError as TorasError
from toras.core.errors import TorasWarning as TorasWarning
from toras.model import checks
from toras.model import file as modelfile
from toras.model.network import PUBLISHED
from toras.model.network import Model as Model
from toras.railway.readers import route as route_folder
from toras.railway.route import Route as Route
from toras.risk import mitigation
from toras.risk.score_table import score_table
from toras.settings import Settings as Settings
from toras.traces import tagging
from toras.traces.locate import itinerary

_DEFAULTS = Settings()


def read(
    kind: str, path: str | Path, *, date: dt.date | str | None = None, settings: Settings = _DEFAULTS
) -> pd.DataFrame:
    """A file as a canonical table, as ``toras read`` gives it.

    - ``kind``: the table, such as ``"timetable"``, ``"weather"``, ``"traces"`` or ``"exposure"``.
    - ``path``: the file, in any form that TORAS reads.
    - ``date``: the day of a file that does not say which day it covers.

    >>> toras.read("timetable", "data/train-408/timetable.csv")["train"].tolist()
    ['408', '408']
    """
    reading = kinds.read(kind, Path(path), settings, date=None if date is None else _date(date))
    _warn(f"{path}: {note}" for note in reading.notes)
    return reading.table.reset_index(drop=True)


def read_route(folder: str | Path, *, settings: Settings = _DEFAULTS) -> Route:
    """A route folder, checked.

    - ``folder``: it holds ``blocks.csv`` and ``stations.csv``, with places in km.

    >>> len(toras.read_route("data/routes/shulin-hualien").blocks)
    142
    """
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
    """Each factor's share, from 0 to 1, in every block of one run, as ``toras exposure`` gives it.

    - ``routes``: one route, or all those of the railway.
    - ``timetable``: all the trains, since the others set this one's headways.
    - ``train``, ``date``: the train's number, and the day on which it starts.
    - ``weather``, ``crew``: tables from ``read``. Without them, their factors are unknown.

    >>> route = toras.read_route("data/routes/shulin-hualien")
    >>> timetable = toras.read("timetable", "data/train-408/timetable.csv")
    >>> toras.train_exposure(route, timetable, "408", "2024-09-16")["assumed"].iloc[0]
    'rain'
    """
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
    """The risk of each block or section, as ``toras score`` gives it.

    - ``exposure``: shares from 0 to 1, with NaN for unknown.
    - ``by``: ``"block"`` or ``"section"``.
    - ``contributions``: add each factor's part of ``weighted_risk``.
    - ``model``: default, the published one.

    >>> sections = toras.score(toras.read("exposure", "data/train-408/exposure.csv"), by="section")
    >>> print(f"{sections['risk_index'].max():.3f}")
    5.375
    """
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
    """Each section's least cut in shares that reaches a goal, as ``toras mitigate`` gives it.

    - ``exposure``, ``model``: as for ``score``.
    - ``goal``: a cut such as ``"20%"``, the run's ``"mean"``, or a risk index.
    - ``only``: the factors that may change. Default: all.
    - ``max_factors``: how many of them one plan may change.

    >>> plans = toras.mitigate(toras.read("exposure", "data/train-408/exposure.csv"), "20%")
    >>> len(plans)
    23
    """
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
    """The tags of each run and block, as ``toras tag`` gives them.

    - ``traces``: samples with a zoned ``time``, speeds in km/h, and km, an odometer in m, or degrees.
    - ``routes``: one route, or all those of the railway.
    - ``events``: give one row an event instead.
    - ``timetable``: it tells each run's routes and calls.
    - ``start_km``: the line km at which an odometer starts.

    >>> import pandas as pd
    >>> time = pd.date_range("2024-09-16 07:06", periods=60, freq="s", tz="Asia/Taipei")
    >>> trace = pd.DataFrame({"run_id": "1", "train": "408", "time": time, "speed_kmh": 72.0})
    >>> trace = trace.assign(position_km=trace.index * 0.02, permitted_kmh=60.0)
    >>> found = toras.tag(trace, toras.read_route("data/routes/shulin-hualien"), events=True)
    >>> found[["kind", "peak_excess_kmh"]].to_numpy().tolist()
    [['overspeed', 12.0]]
    """
    routes = _listed(routes)
    calls = None if timetable is None else itinerary.train_routes(timetable, routes)
    found = tagging.tag(traces, routes, settings, train_routes=calls, start_km=start_km)
    _warn(f"{action}: {reason}" for action, reason in found.notes.groupby(["action", "reason"]).size().index)
    return found.events if events else found.tags


def learn(observations: pd.DataFrame, *, settings: Settings = _DEFAULTS) -> Model:
    """A model learned from observations, as ``toras learn`` writes it.

    - ``observations``: one row a passage, with shares from 0 to 1, and tags of 0, 1 or NaN.

    >>> import pandas as pd
    >>> passages = pd.DataFrame({"rain": [0, 1] * 500, "overspeed": [0, 0, 0, 1] * 250})
    >>> toras.learn(passages.assign(late_deceleration=0, atp_brake=0)).factors
    ('rain',)
    """
    from toras.app.training import learn as learn_step  # pgmpy takes seconds to import

    return learn_step.learn(observations, settings)


def load_model(path: str | Path) -> Model:
    """A model from its file.

    - ``path``: a file of any earlier format too, or ``"published"``.

    >>> toras.load_model("published").acts
    ('overspeed', 'late_deceleration')
    """
    return PUBLISHED if path == PUBLISHED.version else modelfile.load_model(path)


def save_model(model: Model, path: str | Path) -> None:
    """Write a model as JSON.

    - ``model``: one from ``learn`` or ``load_model``.
    - ``path``: the file, which is replaced in one step.

    >>> toras.save_model(toras.load_model("published"), "model.json")
    """
    modelfile.save_model(model, path)


def check_model(model: Model = PUBLISHED) -> pd.DataFrame:
    """The axioms, sweeps and diagnosis, as ``toras model check`` gives them.

    - ``model``: default, the published one.

    >>> print(toras.check_model().query("check == 'axiom_1'")["holds"].all())
    True
    """
    return checks.check_model(model)


def _listed(routes: Route | Sequence[Route]) -> list[Route]:
    return [routes] if isinstance(routes, Route) else list(routes)


def _date(date: dt.date | str) -> dt.date:
    return pd.Timestamp(date).date()


def _warn(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, TorasWarning, stacklevel=3)

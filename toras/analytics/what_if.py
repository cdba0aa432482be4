"""A day as it is planned, against the same day with something changed."""

import datetime as dt
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from toras.analytics.places import Place, within
from toras.model.inference import probabilities
from toras.model.network import Model
from toras.railway.route import Route
from toras.risk.filling import fill_unknown
from toras.risk.scale import RiskScale
from toras.risk.scoring import score
from toras.settings import Settings

# The share that each action on the track removes.
TRACK_ACTIONS = {"light_tunnel": "tunnel", "close_crossing": "level_crossing", "end_works": "construction"}
RETIME, OTHER = "retime", "other"

_CLOCKS = ("arrival", "departure", "actual_arrival", "actual_departure")
_FIGURES = {"fixed_level": "max", "risk_index": "max", "weighted_risk": "sum"}


@dataclass(frozen=True)
class Measure:
    """A change to some ``places``, or to a ``train`` by ``minutes``. It is a proposal until ``done``.

    A date that is still to come is ``planned``.
    """

    action: str
    places: tuple[Place, ...] = ()
    name: str | None = None
    train: str | None = None
    minutes: float | None = None
    cost: float | None = None
    done: dt.date | None = None
    planned: dt.date | None = None


def changed(exposure: pd.DataFrame, action: str, places: Collection[Place] | None = None) -> pd.DataFrame:
    """The exposure after an action on the track, in ``places`` or everywhere."""
    here = np.ones(len(exposure), dtype=bool) if places is None else within(exposure, places)
    share = TRACK_ACTIONS[action]
    after = exposure.assign(**{share: exposure[share].mask(here, 0.0)})
    if action != "light_tunnel":
        return after
    # A lit tunnel is still dark by night, and may be where it is not known whether it is night.
    by_day = here & exposure["night"].eq(0).fillna(False).to_numpy(bool)
    return after.assign(light=exposure["light"].mask(by_day, 0.0))


def in_storm(exposure: pd.DataFrame) -> pd.DataFrame:
    return exposure.assign(rain=1.0)


def retimed(timetable: pd.DataFrame, train: str, date: dt.date, minutes: float) -> pd.DataFrame:
    """The dated timetable with one run moved, later for minutes above 0."""
    own = (timetable["train"] == train) & (timetable["date"] == pd.Timestamp(date))
    shift = pd.to_timedelta(own * minutes, unit="min")
    clocks = (name for name in _CLOCKS if name in timetable and timetable[name].notna().any())
    return timetable.assign(**{name: timetable[name] + shift for name in clocks})


def side_by_side(
    before: pd.DataFrame, after: pd.DataFrame, by: Sequence[str], model: Model, settings: Settings
) -> pd.DataFrame:
    """Level, index and weighted risk of two exposures for each of ``by``, with the ``change`` as a share."""
    old, new = (
        score(rows, model, settings).groupby(list(by), sort=False).agg(_FIGURES) for rows in (before, after)
    )
    table = old.add_suffix("_before").join(new.add_suffix("_after"))
    table = table[[f"{name}_{side}" for name in _FIGURES for side in ("before", "after")]]
    return table.assign(change=new["weighted_risk"] / old["weighted_risk"] - 1).reset_index()


def weighted_risk(exposure: pd.DataFrame, model: Model, settings: Settings) -> "pd.Series[float]":
    scale, shares = RiskScale.of(model, settings), fill_unknown(exposure, model).shares
    risk = scale.weighted(probabilities(model, shares).atp_brake, scale.p_intrusion(shares))
    return pd.Series(risk, exposure.index)


def possible_measures(exposure: pd.DataFrame, routes: Iterable[Route]) -> Iterator[Measure]:
    """Each block's crossings, and each unbroken stretch of tunnel or of works, that the day's trains meet."""
    most = exposure.groupby(["route", "block"])[list(TRACK_ACTIONS.values())].max()
    for route in routes:
        places = [(route.name, block) for block in route.blocks["block"]]
        shares = most.reindex(places)
        for action, share in TRACK_ACTIONS.items():
            at = np.flatnonzero(shares[share] > 0)
            starts = np.flatnonzero((np.diff(at) > 1) | (action == "close_crossing")) + 1
            for stretch in np.split(at, starts) if len(at) else []:
                yield Measure(action, tuple(places[position] for position in stretch))

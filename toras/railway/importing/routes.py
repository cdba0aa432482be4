"""A chain of stations as a route: its km, its blocks, its features and its course."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from toras.core.factors import TRACK_SHARES
from toras.core.schemas import FEATURES, STATIONS
from toras.core.vocabulary import FloatArray
from toras.railway.geodesy import distance_km
from toras.railway.importing.features import Row, path_features
from toras.railway.importing.following import Path, follow
from toras.railway.importing.graph import TrackGraph
from toras.railway.importing.links import Chain
from toras.railway.importing.places import PLACE
from toras.railway.readers.survey import PLATFORM_KM
from toras.railway.route import Route

SHORTEST_LINK_KM = 0.01
_SHORTEST_BLOCK_KM = 0.05
# Signals further apart than this more likely mean that the map lacks some.
_LONGEST_SIGNALLED_KM = 5.0


class NewRoute(NamedTuple):
    """A route that is not yet written, with its ``line`` of latitudes and longitudes if it has one."""

    route: Route
    line: FloatArray | None


@dataclass(frozen=True, eq=False)
class RouteMaker:
    """``places`` are ``stations`` with a guess for each missing coordinate, and ``numbers`` are those that
    ``graph`` knows. ``pairs`` are the outline's, by their two ends. ``limits_kmh`` are the assumed limits by
    train type, with None for all trains.
    """

    stations: pd.DataFrame
    places: pd.DataFrame
    pairs: pd.DataFrame
    graph: TrackGraph | None
    numbers: Mapping[str, int]
    limits_kmh: Mapping[str | None, float]
    block_m: float
    close_signals_m: float
    _paths: dict[Chain, Path | None] = field(default_factory=dict)

    def route(self, chain: Chain) -> NewRoute:
        """Both directions share one set of km, which rise from the end with the lower code."""
        rising = chain[0] < chain[-1]
        line_km = self._line_km(chain) if rising else self._line_km(chain[::-1])[::-1]
        along_km = np.abs(line_km - line_km[0]).round(3)
        path = self._path(chain)
        rows = path_features(path) if path else []
        features = pd.DataFrame(rows, columns=FEATURES.names).astype({"start_km": float, "end_km": float})
        if path:
            at_km = along_km[[code in self.numbers for code in chain]]
            features[["start_km", "end_km"]] = np.interp(
                features[["start_km", "end_km"]], path.km[path.at], at_km
            )
            beyond = [(0, at_km[0]), (at_km[-1], along_km[-1])]
            features = _with_rows(
                features, [_row("not_surveyed", *each) for each in beyond if each[0] < each[1]]
            )
        features = _with_rows(
            features, [*_assumed_platforms(features, along_km), *self._limits(features, along_km)]
        )
        stations = self.stations.loc[list(chain)].rename_axis("station").reset_index().assign(km=line_km)
        signals_km = np.sort(features.loc[features["kind"] == "signal", "start_km"].to_numpy())
        blocks = self._blocks(stations, along_km, signals_km)
        known = {"platform", *(path.graph.track.recorded if path else ()), *blocks.columns}
        for table in (blocks, features):
            ends_km = line_km[0] + table[["start_km", "end_km"]].round(3) * (1 if rising else -1)
            table[["start_km", "end_km"]] = ends_km.round(3) + 0.0
        features = features.sort_values("start_km", ascending=rising, kind="stable")
        route = Route(
            "",
            blocks,
            stations.filter(STATIONS.names),
            features[features["start_km"] != features["end_km"]],
            frozenset(TRACK_SHARES) - known,
            imported=True,
        )
        return NewRoute(route, path.points if path else None)

    def _path(self, chain: Chain) -> Path | None:
        """The way over the track, or None if the map has none of it."""
        if chain not in self._paths:
            known = [self.numbers[code] for code in chain if code in self.numbers]
            if self.graph is None or len(known) < 2:
                path = None
            elif chain[0] < chain[-1] or self.graph.is_directed:
                path = follow(self.graph, known)
            else:
                path = (other_way := self._path(chain[::-1])) and other_way.reversed()
            self._paths[chain] = path if path and not path.in_hole.all() else None
        return self._paths[chain]

    def _line_km(self, chain: Chain) -> FloatArray:
        """The railway's own lengths, else those along the track, else straight lines."""
        places = self.places.loc[list(chain), PLACE].to_numpy()
        lengths_km = distance_km(*places[:-1].T, *places[1:].T)
        given = self.pairs.reindex([tuple(sorted(link)) for link in pairwise(chain)])
        placed = [position for position, code in enumerate(chain) if code in self.numbers]
        path = self._path(chain)
        for number, (first, last) in enumerate(pairwise(placed)):
            km = np.diff(path.km[path.at[number : number + 2]])[0] if path else lengths_km[first:last].sum()
            # Stations with no coordinates divide the stretch as the trains' running times do.
            minutes = given["minutes"].iloc[first:last].to_numpy()
            shares = minutes if (minutes > 0).all() else np.ones(last - first)
            lengths_km[first:last] = km * shares / shares.sum()
        lengths_km = np.where(given["km"].isna(), lengths_km, given["km"]).clip(SHORTEST_LINK_KM)
        return np.append(0, lengths_km.cumsum()).round(3)

    def _limits(self, features: pd.DataFrame, along_km: FloatArray) -> Iterator[Row]:
        """The assumed limits, wherever the source gives none."""
        given = features[features["kind"] == "speed_limit"].sort_values("start_km")
        for start_km, end_km in zip([0, *given["end_km"]], [*given["start_km"], along_km[-1]], strict=True):
            for train_type, kmh in self.limits_kmh.items() if start_km < end_km else ():
                yield _row("speed_limit", start_km, end_km) | {
                    "speed_kmh": kmh,
                    "train_type": train_type,
                    "assumed": 1,
                }

    def _blocks(self, stations: pd.DataFrame, along_km: FloatArray, signals_km: FloatArray) -> pd.DataFrame:
        """Every station and signal starts a block. A block is named after the station behind it, so that its
        name and its history stay when the railway changes elsewhere.
        """
        cuts_km = along_km.tolist()
        for km in signals_km.round(3):
            if np.abs(np.subtract(cuts_km, km)).min() >= _SHORTEST_BLOCK_KM:
                cuts_km.append(km)
        pieces = []
        for start, end in pairwise(sorted(cuts_km)):
            is_signalled = _spacing_km(signals_km, np.array([(start + end) / 2]))[0] <= _LONGEST_SIGNALLED_KM
            count = 1 if is_signalled else max(1, round((end - start) * 1000 / self.block_m))
            pieces.append(np.linspace(start, end, count, endpoint=False))
        edges_km = np.concatenate([*pieces, along_km[-1:]])
        link = np.searchsorted(along_km, edges_km[:-1], side="right") - 1
        behind, ahead = (stations.iloc[at].reset_index() for at in (link, link + 1))
        blocks = pd.DataFrame(
            {
                "block": behind["station"] + "_" + (behind.groupby("station").cumcount() + 1).astype("str"),
                "section": behind["name"] + "-" + ahead["name"],
                "start_km": edges_km[:-1],
                "end_km": edges_km[1:],
            }
        )
        spacing_m = _spacing_km(signals_km, (edges_km[:-1] + edges_km[1:]) / 2) * 1000
        close = np.where(spacing_m <= _LONGEST_SIGNALLED_KM * 1000, spacing_m < self.close_signals_m, np.nan)
        return blocks if np.isnan(close).all() else blocks.assign(signal_density=close)


def _row(kind: str, start_km: float, end_km: float) -> Row:
    return {"kind": kind, "start_km": start_km, "end_km": end_km}


def _with_rows(features: pd.DataFrame, rows: list[Row]) -> pd.DataFrame:
    return pd.DataFrame([*features.to_dict("records"), *rows], columns=features.columns) if rows else features


def _spacing_km(signals_km: FloatArray, at_km: FloatArray) -> FloatArray:
    """How far apart the signals before and after each place are."""
    return np.diff(signals_km, prepend=-1e9, append=1e9)[np.searchsorted(signals_km, at_km)]


def _assumed_platforms(features: pd.DataFrame, along_km: FloatArray) -> Iterator[Row]:
    drawn = features[features["kind"] == "platform"]
    for km in along_km:
        if not ((drawn["start_km"] - PLATFORM_KM * 2 < km) & (km < drawn["end_km"] + PLATFORM_KM * 2)).any():
            yield _row("platform", km - PLATFORM_KM / 2, km + PLATFORM_KM / 2) | {"assumed": 1}

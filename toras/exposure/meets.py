"""On single track, the run to a station where an opposing train is met."""

import numpy as np
import pandas as pd

from toras.core.codes import as_known
from toras.core.vocabulary import FloatArray
from toras.exposure.context import Context
from toras.exposure.track import covered_share

# Timetables give whole minutes, so the other train may seem to leave just before this one arrives.
_ROUNDING = pd.Timedelta(minutes=1)
_SAME_RUN_WITHIN = pd.Timedelta(hours=12)


def meet(context: Context) -> FloatArray | None:
    """The single-track part of each block on the way to such a station. It needs the number of tracks."""
    route, tracks = context.route, context.route.features_of("tracks")
    if "tracks" not in tracks or not (tracks["tracks"] == 1).any():
        return None
    single, surveyed = (
        covered_share(route.edges_km, *route.extent_km(tracks[chosen]).T)
        for chosen in (tracks["tracks"] == 1, tracks["tracks"].notna())
    )
    share = np.where((single > 0) | (surveyed == 1), single, np.nan)[context.block]
    meets = _meets_ahead(context)
    return np.where((share == 0) | (meets == 0), 0, share * meets)


def _meets_ahead(context: Context) -> FloatArray:
    """For each passage, whether a train is met at the next station. With no timetable entry it is unknown."""
    route, legs = context.route, _legs_with_meets(context)
    ahead = np.searchsorted(route.along_km(route.stations["km"]), route.edges_km[:-1], side="right")
    passages = pd.DataFrame(
        {
            "train": as_known(context.passages["train"], legs["train"].unique()).fillna("").array,
            "to_station": route.stations["station"]
            .reset_index(drop=True)
            .reindex(ahead[context.block])
            .array,
            "arrival": context.passages["time"].astype(legs["arrival"].dtype).array,
        }
    )
    keys = dict.fromkeys(("train", "to_station"), "str")
    in_time = passages.astype(keys).reset_index().sort_values("arrival")
    matched = pd.merge_asof(
        in_time,
        legs.astype(keys),
        on="arrival",
        by=list(keys),
        direction="nearest",
        tolerance=_SAME_RUN_WITHIN,
    )
    return matched.sort_values("index")["meets"].to_numpy(dtype=np.float64)


def _legs_with_meets(context: Context) -> pd.DataFrame:
    """The route's legs in order of arrival, each with whether another train then leaves the opposite way."""
    stations, legs = context.route.stations["station"], context.legs
    legs = legs.assign(ends=legs["run"].ne(legs["run"].shift(-1)), starts=legs["run"].ne(legs["run"].shift()))
    legs = legs[legs["from_station"].isin(stations) & legs["to_station"].isin(stations)]
    opposing = legs.rename(columns={"from_station": "to_station", "to_station": "from_station"})
    pairs = pd.merge_asof(
        legs.drop(columns=["departure", "starts"]).sort_values("arrival"),
        opposing[["from_station", "to_station", "starts"]]
        .assign(arrival=(opposing["departure"] + _ROUNDING).astype(legs["arrival"].dtype), met=True)
        .sort_values("arrival"),
        on="arrival",
        by=["from_station", "to_station"],
        direction="forward",
        tolerance=pd.Timedelta(minutes=context.settings["meet_min"]) + _ROUNDING,
    )
    # A train that starts where this one ends is most likely the same one, turning back.
    turns_back = pairs["ends"] & pairs["starts"].eq(True)
    return pairs[["train", "to_station", "arrival"]].assign(meets=pairs["met"].notna() & ~turns_back)

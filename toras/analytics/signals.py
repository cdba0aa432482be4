"""Stops and fast approaches at each signal, against the trains that came up to it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from toras.analytics.rates import count_interval
from toras.analytics.tallies import AT_SIGNALS
from toras.railway.route import Route
from toras.settings.desk import DeskSettings

_COUNTS = dict(zip(AT_SIGNALS, ("stops", "fast_approaches"), strict=True))
_PLACE = ["route", "signal", "km", "block"]
_JUST_BEFORE_KM = 0.001  # a signal at a block's entry is approached in the block before


def signal_rates(
    events: pd.DataFrame, tallies: pd.DataFrame, routes: Sequence[Route], settings: DeskSettings
) -> pd.DataFrame:
    """One row a signal or buffer stop: those with fast approaches first, then by their sure share of stops.

    A count is empty where no passage of the block before the signal could show such an event.
    """
    signals = pd.concat([pd.DataFrame(columns=_PLACE), *map(_signals, routes)], ignore_index=True)
    table = signals.astype(dict.fromkeys(_PLACE, "str") | {"km": "float64"})
    blocks = tallies[tallies["by"] == "block"].groupby(["route", "name"])
    counted = events[events["review"] != "dismissed"].astype({"route": "str", "signal": "str"})
    for kind, name in _COUNTS.items():
        seen = counted[counted["kind"] == kind].groupby(["route", "signal"]).size()
        count = table.join(seen.rename(name), ["route", "signal"])[name].fillna(0)
        evaluated = table.join(blocks[f"{kind}_passages"].sum().rename(name), ["route", "block"])[name]
        # A train that waited there and was seen no further still came up to the signal.
        passages = evaluated.fillna(0).clip(lower=count)
        known = passages.where(passages > 0)
        lower, upper = count_interval(count, settings.false_alarm_rate)
        table[name] = count.where(passages > 0).astype("Int64")
        table[f"{name}_passages"] = passages.astype("int64")
        table[f"{name}_share"] = count / known
        table[f"{name}_lower"], table[f"{name}_upper"] = lower / known, (upper / known).clip(upper=1)
    order = table[["fast_approaches_lower", "stops_lower"]].fillna(0)
    return table.loc[order.sort_values(list(order.columns), ascending=False).index].reset_index(drop=True)


def _signals(route: Route) -> pd.DataFrame:
    features = pd.concat([route.features_of("signal"), route.features_of("buffer_stop")])
    features = features.reindex(columns=["name", "start_km"])
    # The detectors name a signal by its km if it has no name of its own.
    names = features["name"].astype("str").fillna(features["start_km"].map("km {:.3f}".format).astype("str"))
    features = features.assign(name=names).drop_duplicates("name")
    along_km = route.along_km(features["start_km"].to_numpy(np.float64)) - _JUST_BEFORE_KM
    block = route.blocks["block"].to_numpy()[route.block_at(along_km.clip(0, route.edges_km[-1] - 1e-6))]
    columns = (route.name, features["name"].to_numpy(), features["start_km"].to_numpy(), block)
    return pd.DataFrame(dict(zip(_PLACE, columns, strict=True)))

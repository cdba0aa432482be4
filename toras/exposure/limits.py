"""The factors of the speed limits. A limit that was only assumed says nothing of either."""

import numpy as np
import pandas as pd

from toras.core.vocabulary import FloatArray
from toras.exposure.context import Context
from toras.exposure.track import covered_share, while_valid
from toras.railway.limits import limits_at
from toras.railway.route import Route

_A_METRE_KM = 0.001


def speed_drop(context: Context) -> FloatArray | None:
    """1 in a block where the limit falls sharply. At a block's edge, that is the block which begins there."""
    route, limits = context.route, _real_limits(context.route)
    if limits.empty:
        return None
    changes_km = np.unique(route.extent_km(limits))
    changes_km = changes_km[(changes_km > 0) & (changes_km < route.edges_km[-1])]
    places_km = np.union1d(changes_km, route.edges_km[:-1])

    def by_block(_: pd.DataFrame, time_us: int) -> FloatArray:
        before, after = (limits_at(route, places_km + side * _A_METRE_KM, time_us) for side in (-1, 1))
        from_kmh, to_kmh = (np.where(each.basis == "assumed", np.nan, each.kmh) for each in (before, after))
        block, blocks = route.block_at(places_km), len(route.blocks)
        drops = np.bincount(block, from_kmh - to_kmh >= context.settings["speed_drop_kmh"], blocks)
        unknown = np.bincount(block, np.isnan(from_kmh - to_kmh), blocks)
        return np.where(drops > 0, 1, np.where(unknown > 0, np.nan, 0))

    return while_valid(limits, context.block, context.time_us, by_block)


def restriction(context: Context) -> FloatArray | None:
    """The part of each block under a temporary limit, which is one with a date."""
    route, limits = context.route, _real_limits(context.route)
    if limits.empty:
        return None
    temporary = limits[limits.reindex(columns=["valid_from", "valid_to"]).notna().any(axis=1)]
    return while_valid(
        temporary,
        context.block,
        context.time_us,
        lambda valid, _: covered_share(route.edges_km, *route.extent_km(valid).T),
    )


def _real_limits(route: Route) -> pd.DataFrame:
    limits = route.features_of("speed_limit")
    return limits[limits["assumed"].fillna(0) == 0] if "assumed" in limits else limits

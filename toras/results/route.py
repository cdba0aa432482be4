"""What a check of a route found."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from toras.route import Route


@dataclass(frozen=True, eq=False)
class RouteCheck:
    """``shares`` has each block's track shares, or is None if the route has problems."""

    name: str
    route: Route | None
    shares: pd.DataFrame | None
    problems: Sequence[str]
    notes: Sequence[str]

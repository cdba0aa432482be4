"""What the readers hand to an import: the railway in outline, and its track."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from toras.core.vocabulary import FloatArray

LINE_COLUMNS = {
    "kind": "rail",  # or subway, tram and so on
    "is_side_track": False,
    "is_tunnel": False,
    "forward_kmh": float("nan"),
    "backward_kmh": float("nan"),
    "tracks": 1.0,
    "usual_direction": 0,
}
MARK_COLUMNS = ("kind", "name", "facing", "latitude", "longitude")


@dataclass(frozen=True, eq=False)
class Outline:
    """The stations, and which of them follow each other.

    ``stations`` has ``name, latitude, longitude`` by code, and perhaps more columns of stations.csv.
    ``pairs`` has ``start, end, km, minutes, most_km``, with the lower code first: the railway's own length
    and the running time if they are known, and the furthest that the two can be apart.
    Its ``direction`` is 1 if all trains run from start to end, -1 if all run back, and else between the two.
    They are neighbours if ``are_links``, and else only two calls of some train.
    ``train_types`` gives the names of each type.
    """

    stations: pd.DataFrame
    pairs: pd.DataFrame
    are_links: bool
    path: Path
    train_types: Mapping[str, Sequence[str]] = field(default_factory=dict)
    credits: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Track:
    """A map of track. Points are rows of latitude and longitude.

    ``about`` has a row of `LINE_COLUMNS` for each of ``lines``. ``marks`` are signals, level crossings and
    buffer stops. A direction is 1 with the line as it is drawn, -1 against it, and 0 for both.
    ``recorded`` names the kinds of feature that this source holds, so that where it has none there are none.
    """

    lines: Sequence[FloatArray]
    about: pd.DataFrame
    path: Path
    marks: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=list(MARK_COLUMNS)))
    platforms: Sequence[FloatArray] = ()
    recorded: frozenset[str] = frozenset()
    credits: tuple[str, ...] = ()

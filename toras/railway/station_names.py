"""Stations by their local names, also inside the names of sections."""

import re
from collections.abc import Iterable

import pandas as pd

from toras.core.vocabulary import Language
from toras.railway.route import Route


def local_names(routes: Iterable[Route], language: Language) -> dict[str, str]:
    """How pages in ``language`` write the names of stations and sections, where that differs."""
    names: dict[str, str] = {}
    for route in routes:
        if language != "en" and "local_name" in route.stations:
            known = route.stations.dropna(subset="local_name")
            stations = dict(zip(known["name"], known["local_name"], strict=True))
            names |= _within(route.blocks["section"], stations) | stations
    return names


def _within(sections: pd.Series, stations: dict[str, str]) -> dict[str, str]:
    if not stations:
        return {}
    # The longest first and whole words only, so that Su'ao is not found in Su'aoxin.
    choices = "|".join(map(re.escape, sorted(stations, key=len, reverse=True)))
    station = re.compile(rf"(?<![^\W_])(?:{choices})(?![^\W_])")
    return {name: station.sub(lambda found: stations[found[0]], name) for name in sections.unique()}

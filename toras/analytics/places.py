"""Blocks as people name them: ``43``, ``43..45``, a section, or ``ROUTE:43``, in lists with commas."""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from toras.core.errors import InputError, suggest
from toras.core.vocabulary import BoolArray
from toras.railway.route import Route

Place = tuple[str, str]  # route and block


def find_places(text: str, routes: Sequence[Route]) -> list[Place]:
    # A section's own name may hold a comma.
    is_one = any(_blocks(text.strip(), route) for route in routes)
    items = [text.strip()] if is_one else [item.strip() for item in re.split("[,;，、；]", text)]
    named = [item for item in items if item] or [text]
    return list(dict.fromkeys(place for item in named for place in _places(item, routes)))


def within(table: pd.DataFrame, places: Collection[Place]) -> BoolArray:
    """Which rows, by their ``route`` and ``block``, are in one of the places."""
    inside = np.zeros(len(table), dtype=bool)
    for route in {route for route, _ in places}:
        blocks = [block for own, block in places if own == route]
        inside |= ((table["route"] == route) & table["block"].isin(blocks)).to_numpy()
    return inside


def _places(item: str, routes: Sequence[Route]) -> list[Place]:
    found = {route.name: blocks for route in routes if (blocks := _blocks(item, route))}
    if len(found) > 1:
        remedy = f"Say which, as in {next(iter(found))}:{item}"
        raise InputError(f"{item!r} is on several routes: {', '.join(found)}", remedy)
    if not found:
        known = (name for route in routes for column in ("block", "section") for name in route.blocks[column])
        remedy = f"{suggest(item, known)}Give a block, FIRST..LAST or a section, as blocks.csv names them"
        raise InputError(f"there is no block or section {item!r}", remedy)
    return [(route, block) for route, blocks in found.items() for block in blocks]


def _blocks(item: str, route: Route) -> list[str]:
    name, blocks = item.removeprefix(f"{route.name}:"), route.blocks["block"].tolist()
    if name in blocks:
        return [name]
    ends = [end.strip() for end in name.split("..")]
    if len(ends) == 2 and set(ends) <= set(blocks):
        first, last = sorted(map(blocks.index, ends))
        return list(blocks[first : last + 1])
    return list(route.blocks.loc[route.blocks["section"] == name, "block"])

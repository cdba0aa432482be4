"""What the companion models add to a train's exposure and report. No other use case names a companion.

Each is registered by one line here, and its command by one line in ``cli/app.py``.
"""

from collections.abc import Iterable, Iterator, Mapping
from pkgutil import resolve_name
from typing import Any, Literal

import pandas as pd

from toras.core.vocabulary import Language
from toras.railway.route import Route
from toras.settings import Settings

Addition = Literal["rates", "findings", "words", "conflicts"]

_REGISTERED: list[tuple[Addition, str]] = [
    ("rates", "toras.companions.crossing.on_route:with_crossing_rates"),
    ("conflicts", "toras.companions.junction.service:day_conflicts"),
    ("findings", "toras.companions.line.on_route:route_findings"),
    ("words", "toras.companions.line.wording:recorded_finding_words"),
]


def providers(addition: Addition) -> Iterator[Any]:
    """The functions that give this addition. They are loaded on first use."""
    return (resolve_name(function) for kind, function in _REGISTERED if kind == addition)


def with_crossing_rates(
    exposure: pd.DataFrame, routes: Iterable[Route], settings: Settings
) -> tuple[pd.DataFrame, tuple[str, ...]]:
    """``exposure`` with the rates of the crossings that the routes list, and notes on them."""
    notes: tuple[str, ...] = ()
    for provide in providers("rates"):
        exposure, own = provide(exposure, routes, settings)
        notes += own
    return exposure, notes


def finding_words(finding: Mapping[str, Any], language: Language) -> tuple[str, str]:
    """A layout finding, as a report records it, in two sentences: the fault and its remedy."""
    return next((words(finding, language) for words in providers("words")), (finding["code"], ""))

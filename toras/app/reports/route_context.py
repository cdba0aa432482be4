"""What a report takes from its routes: notes, local names, crossing rates, findings and junction conflicts.

The files of the companion models are optional, so a broken one stops no report. It is left out, and named.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from toras.app.companions import providers, with_crossing_rates
from toras.app.reports.report import JunctionConflict, LayoutFinding, Leg
from toras.app.reports.sources import Sources
from toras.core.errors import InputError
from toras.core.vocabulary import Language
from toras.io.writing import is_simulated, records
from toras.railway.route import Route
from toras.railway.station_names import local_names

_REMARKS = ("route_notes", "junction_notes", "left_out")


class RouteContext:
    """Reads the routes of these names once, for all the trains of a day."""

    def __init__(self, sources: Sources, route_names: Collection[str]) -> None:
        self.warnings: list[str] = []
        self.simulated = False
        self._sources = sources
        self._routes = [route for route in sources.routes if route.name in route_names]
        self._names = local_names(sources.routes, sources.settings.language)
        self._findings: defaultdict[tuple[str, str], list[LayoutFinding]] = defaultdict(list)
        self._conflicts: defaultdict[str, list[JunctionConflict]] = defaultdict(list)
        self._remarks: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
        additions = [
            *((self._add_findings, provide) for provide in providers("findings")),
            *((self._add_conflicts, provide) for provide in providers("conflicts")),
        ]
        for route in self._routes:
            self._add_notes(route, "route_notes", [route.note])
            for add, provide in additions:
                with self._optional(route):
                    add(route, provide)

    def with_crossing_rates(self, exposure: pd.DataFrame) -> pd.DataFrame:
        for route in self._routes:
            with self._optional(route):
                exposure, _ = with_crossing_rates(exposure, [route], self._sources.settings)
        self.simulated |= is_simulated(exposure)
        return exposure

    def along(self, train: str, sections: list[tuple[str, str]], legs: list[Leg | None]) -> dict[str, Any]:
        """The fields of one train's report. Each of its ``sections`` comes after its route's name."""
        routes, conflicts = _once(route for route, _ in sections), _once(self._conflicts[train])
        named = (
            *(section for _, section in sections),
            *(station for leg in legs if leg for station in (leg.origin, leg.destination)),
            *(conflict.junction for conflict in conflicts),
        )
        return {
            **{kind: _once(text for one in routes for text in self._remarks[one, kind]) for kind in _REMARKS},
            "findings": [finding for section in sections for finding in self._findings[section]],
            "conflicts": conflicts,
            "local_names": {name: self._names[name] for name in named if name in self._names},
        }

    def _add_notes(self, route: Route, kind: str, notes: Iterable[Mapping[Language, str]]) -> None:
        """A note that lacks the report's language is shown in the one that it has."""
        language = self._sources.settings.language
        self._remarks[route.name, kind] += [
            one.get(language) or next(iter(one.values())) for one in notes if one
        ]

    def _add_findings(self, route: Route, route_findings: Callable[..., Any]) -> None:
        found = route_findings(route, self._sources.settings)
        self.simulated |= found.simulated
        for section, findings in found.by_section.items():
            self._findings[route.name, section] = [
                LayoutFinding(route=route.name, section=section, finding=asdict(finding))
                for finding in findings
            ]

    def _add_conflicts(self, route: Route, day_conflicts: Callable[..., Any]) -> None:
        sources = self._sources
        found = day_conflicts(route, sources.conditions.timetable, sources.date, sources.settings)
        self._add_notes(route, "junction_notes", found.caveats)
        for row in records(found.table):
            self._conflicts[row["train"]].append(JunctionConflict.model_validate(row))

    @contextmanager
    def _optional(self, route: Route) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            name = Path(error.source or route.name).name
            self._remarks[route.name, "left_out"].append(name)
            own = InputError(error.cause, error.remedy, f"{route.name}/{name}", error.place)
            self.warnings.append(f"Left out of the reports: {own}")


def _once(items: Iterable[Any]) -> list[Any]:
    return list(dict.fromkeys(items))

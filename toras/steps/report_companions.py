"""What the companion models add to a day's reports: crossing rates, layout findings and junction conflicts.

Their files are optional, so a broken one stops no report. It is left out, and the reports say so.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd

from toras.errors import InputError
from toras.results.report import JunctionConflict, LayoutFinding
from toras.route import Route
from toras.steps.crossing_rates import with_crossing_rates
from toras.steps.junction import day_conflicts
from toras.steps.line_findings import route_findings
from toras.steps.report_sources import Sources
from toras.tables import records


class Companions:
    """``conflicts`` are by train. ``findings``, ``caveats`` and ``left_out`` are by route."""

    def __init__(self, sources: Sources, routes: list[Route]) -> None:
        self._sources, self._routes = sources, routes
        self.findings: dict[str, list[LayoutFinding]] = {}
        self.conflicts: dict[str, list[JunctionConflict]] = {}
        self.caveats: dict[str, list[str]] = {}
        self.left_out: dict[str, list[str]] = {}
        self.warnings: list[str] = []
        for route in routes:
            with self._optional(route):
                self._add_findings(route)
            with self._optional(route):
                self._add_conflicts(route)

    def with_crossing_rates(self, exposure: pd.DataFrame) -> pd.DataFrame:
        for route in self._routes:
            with self._optional(route):
                exposure, _ = with_crossing_rates(exposure, [route], self._sources.settings)
        return exposure

    def _add_findings(self, route: Route) -> None:
        self.findings[route.name] = [
            LayoutFinding(route=route.name, section=section, finding=finding)
            for section, findings in route_findings(route, self._sources.settings).items()
            for finding in findings
        ]

    def _add_conflicts(self, route: Route) -> None:
        sources, language = self._sources, self._sources.settings.language
        found = day_conflicts(route, sources.conditions.timetable, sources.date, sources.settings)
        self.caveats[route.name] = [note.get(language) or next(iter(note.values())) for note in found.caveats]
        for row in records(found.table):
            self.conflicts.setdefault(row["train"], []).append(JunctionConflict.model_validate(row))

    @contextmanager
    def _optional(self, route: Route) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            name = Path(error.source or route.name).name
            self.left_out.setdefault(route.name, []).append(name)
            own = InputError(error.cause, error.remedy, f"{route.name}/{name}", error.place)
            self.warnings.append(f"Left out of the reports: {own}")

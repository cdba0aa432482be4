"""All that a front may ask of the line model. A function's second result is what to tell the user."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from toras.companions.line import remedies
from toras.companions.line.draft import draft_line
from toras.companions.line.engine import assessment, studies
from toras.companions.line.engine.assessment import ranking as ranking
from toras.companions.line.engine.queries import accident_locations as accident_locations
from toras.companions.line.engine.queries import states_before as states_before
from toras.companions.line.engine.studies import comparison as comparison
from toras.companions.line.engine.studies import sweep as sweep
from toras.companions.line.engine.trip import Trip as Trip
from toras.companions.line.layout import Line
from toras.companions.line.on_route import findings_table as findings_table
from toras.companions.line.on_route import read_line
from toras.companions.line.parameters import LineParameters as LineParameters
from toras.companions.line.result import LineAssessment
from toras.core.vocabulary import Language
from toras.io.files import write_text
from toras.railway.readers.route import read_route
from toras.settings import Settings


def read_scenarios(paths: Sequence[Path], systems: Sequence[str], settings: Settings) -> list[Line]:
    """Each layout under each ATP system, or as its table has it where no system is named."""
    lines = [read_line(path, settings) for path in paths]
    if len({line.name for line in lines}) < len(lines):
        lines = [replace(line, name=str(path)) for line, path in zip(lines, paths, strict=True)]
    return [line.with_atp(system) for line in lines for system in systems] or lines


def assess_lines(lines: Sequence[Line], parameters: LineParameters) -> tuple[list[LineAssessment], list[str]]:
    results = [assessment.assess(line, parameters) for line in lines]
    return results, [
        *tiredness_warning(max(result.end_hours for result in results), parameters),
        *(
            f"{each.name}: ENESA {each.enesa:.4e} per trip, findings: {len(each.findings)}."
            for each in results
        ),
        "The figures compare options. They are not calibrated forecasts.",
    ]


def remedied_table(line: Line, parameters: LineParameters) -> tuple[pd.DataFrame, list[str]]:
    better = remedies.remedied(line, parameters)
    before, after = (len(remedies.findings(layout, parameters)) for layout in (line, better))
    return better.to_table(), [f"Findings: {before} before, {after} after. Added items are named 'proposed'."]


def drafted_table(
    route: Path, speed_kmh: int | None, atp: str, settings: Settings
) -> tuple[pd.DataFrame, list[str]]:
    line = draft_line(read_route(route, settings), speed_kmh, atp)
    return line.to_table(), list(line.notes)


def sensitivity(trip: Trip) -> tuple[pd.DataFrame, list[str]]:
    table = studies.sensitivity(trip)
    return table, [
        f"{name} has no result: with your other parameters, its best value makes no distribution."
        for name in table.loc[table["enesa"].isna(), "parameter"]
    ]


def tiredness_warning(hours: float, parameters: LineParameters) -> list[str]:
    most = parameters.tiredness.warn_after_h
    text = f"Warning: the trip ends after {hours:.1f} h of driving. Beyond {most:g} h, tiredness dominates."
    return [text] if hours > most else []


def write_page(assessments: Sequence[LineAssessment], language: Language, path: Path) -> None:
    # Only a call that asks for a page pays for loading the templates.
    from toras.companions.line.page import line_page

    write_text(path, line_page(assessments, language), durable=False)

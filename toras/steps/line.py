"""Line safety assessments from files, and their page."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from toras.files import write_text
from toras.line.layout import Line
from toras.results.line import LineAssessment
from toras.settings import Settings
from toras.steps.line_findings import read_line
from toras.vocabulary import Language


def read_scenarios(paths: Sequence[Path], systems: Sequence[str], settings: Settings) -> list[Line]:
    """Each layout under each ATP system, or as its table has it where no system is named."""
    lines = [read_line(path, settings) for path in paths]
    if len({line.name for line in lines}) < len(lines):
        lines = [replace(line, name=str(path)) for line, path in zip(lines, paths, strict=True)]
    return [line.with_atp(system) for line in lines for system in systems] or lines


def write_page(assessments: Sequence[LineAssessment], language: Language, path: Path) -> None:
    # Only a call that asks for a page pays for loading the templates.
    from toras.reporting.line import line_page

    write_text(path, line_page(assessments, language), durable=False)

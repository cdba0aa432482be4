"""Scores and plans for a file of exposure, under a model that is chosen by name."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import pandas as pd

from toras.app.incidents.consequence_versions import with_consequences
from toras.app.ingest.kinds import read
from toras.app.training.measures import model_in_use
from toras.core.factors import BASE_FACTORS
from toras.model.network import Model
from toras.model.remarks import model_remarks
from toras.risk import mitigation
from toras.risk.filling import filling_notes
from toras.risk.score_table import score_table
from toras.risk.scoring import history_notes, repeat_notes
from toras.settings import Settings
from toras.store.workspace import Workspace


@dataclass(frozen=True)
class Scoring:
    """``notes`` say what was assumed, in reading the file and in scoring it."""

    exposure: pd.DataFrame
    model: Model
    settings: Settings
    notes: list[str]

    @classmethod
    def of(cls, file: Path, model_name: str | None, workspace: Workspace | None, settings: Settings) -> Self:
        model = model_in_use(model_name, workspace)
        reading = read("exposure", file, settings.with_factors(model.factors))
        notes = [
            *(f"{file}: {text}" for text in reading.notes),
            *model_remarks(model),
            *filling_notes(reading.table, model),
            *history_notes(reading.table, model),
            *repeat_notes(reading.table),
        ]
        return cls(reading.table, model, with_consequences(workspace, settings), notes)

    def scores(self, *, by_section: bool, explained: bool) -> pd.DataFrame:
        return score_table(
            self.exposure, self.model, self.settings, by_section=by_section, explained=explained
        )

    def factors(self, only: Sequence[str] | None) -> list[str]:
        """The factors that a plan may cut. Raises ``InputError`` for a name in ``only`` that is none."""
        return mitigation.chosen_factors(only, dict.fromkeys((*BASE_FACTORS, *self.model.factors)))

    def plans(self, goal: str, factors: Sequence[str], max_factors: int) -> tuple[pd.DataFrame, list[str]]:
        """Each section's best plan, and any warning about the goal."""
        plans = mitigation.mitigate(
            self.exposure, goal, self.model, self.settings, only=factors, max_factors=max_factors
        )
        return plans, mitigation.goal_notes(goal, self.model, self.settings)


def checked_goal(goal: str) -> str:
    """The goal as tables write it. Raises ``InputError`` if it is none."""
    return mitigation.Goal.parse(goal).text

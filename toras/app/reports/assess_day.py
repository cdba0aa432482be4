"""The reports of every train of a day, and their index."""

import datetime as dt
import errno
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from toras.app.batch.runner import Runner
from toras.app.reports.batch import Batch, day_batch
from toras.app.reports.day_index import read_index, replace_index, summarise
from toras.app.reports.files import issue_report
from toras.app.reports.levels.missing import missing_data
from toras.app.reports.pages.focus import focuses
from toras.app.reports.report import DayIndex, TrainSummary
from toras.app.reports.sources import current_sources
from toras.core.errors import TorasError
from toras.railway.legs import legs_on
from toras.store.workspace import Workspace

# Enough to spread a task's fixed cost and to reuse plans, and few enough for a day to fill several workers.
_CHUNK_TRAINS = 75


@dataclass
class Outcome:
    """What became of a chunk of trains."""

    summaries: list[TrainSummary] = field(default_factory=list)
    scores: list[pd.DataFrame] = field(default_factory=list)
    failed: dict[str, str] = field(default_factory=dict)

    def add(self, other: "Outcome") -> None:
        self.summaries += other.summaries
        self.scores += other.scores
        self.failed |= other.failed


def assess_day(workspace: Workspace, date: dt.date, runner: Runner | None = None) -> pd.DataFrame:
    """Issue every train's report and the index, and return the scores of all their blocks.

    ``attrs["failed"]`` gives the reason for each train that has no report, and ``attrs["warnings"]`` names
    the route files that were left out.
    """
    sources = current_sources(workspace, workspace.settings(), date)
    scheduled = legs_on(sources.conditions.timetable, [date], sources.settings.timezone)["train"].nunique()
    if not sources.routes or not (scheduled or read_index(workspace, date).trains):
        return pd.DataFrame()
    batch, day = day_batch(sources), Outcome()
    trains = list(batch.surroundings)
    chunks = [batch.part(trains[at : at + _CHUNK_TRAINS]) for at in range(0, len(trains), _CHUNK_TRAINS)]
    for outcome in (runner or Runner()).each("Writing reports (batches of trains)", assess_chunk, chunks):
        day.add(outcome)
    index = DayIndex(
        date=date,
        trains=tuple(day.summaries),
        failed=day.failed,
        off_route=scheduled - len(trains),
        missing=missing_data(batch.exposure, batch.model, batch.settings, batch.edges) if batch.edges else (),
    )
    replace_index(workspace, index, sources.settings.language, sources.routes)
    scores = pd.concat(day.scores, ignore_index=True) if day.scores else pd.DataFrame()
    scores.attrs = {"failed": day.failed, "warnings": list(batch.warnings)}
    return scores


def assess_chunk(batch: Batch) -> Outcome:
    """Issue these trains' reports. Whatever is wrong with one train, the others get theirs."""
    # On a copy, what is worked out for these trains is freed with them and not at the end of the day.
    batch, outcome = replace(batch), Outcome()
    try:
        scores = batch.assessor.scores.assign(shown_level=batch.levels.of_blocks)
        assessments = batch.assessments(all_plans=False)
    except Exception as error:
        if len(batch.surroundings) == 1:
            return Outcome(failed=dict.fromkeys(batch.surroundings, _reason(error)))
        for train in batch.surroundings:
            outcome.add(assess_chunk(batch.part([train])))
        return outcome
    named = np.zeros(len(scores), dtype=bool)
    for train in batch.surroundings:
        try:
            # The night writes the desk after its reports, so they may link to it already.
            issued = issue_report(batch, train, assessments.pop(train), has_desk=True)
            lines = focuses(issued.report)
            outcome.summaries.append(summarise(issued, lines))
            named[
                [batch.rows[train][at] for line in lines for one in line.sections for at in one.positions]
            ] = True
        except Exception as error:
            outcome.failed[train] = _reason(error)
    simulated = any(summary.simulated for summary in outcome.summaries)
    scores = scores.assign(
        time=batch.exposure["time"], model=batch.model.version, simulated=simulated, named=named
    )
    outcome.scores.append(scores[~scores["train"].isin(list(outcome.failed))])
    return outcome


def _reason(error: Exception) -> str:
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOSPC):
        raise error  # no fault of this train: the whole run must fail, and be done again
    return str(error) if isinstance(error, TorasError | OSError) else f"{type(error).__name__}: {error}"

"""From a file of observations to a model file, and its card."""

from pathlib import Path

import pandas as pd

from toras.app.incidents.consequence_versions import with_consequences
from toras.app.ingest.kinds import read
from toras.app.training.learn import learn
from toras.app.training.measures import done_measures
from toras.core.errors import InputError, counted
from toras.model.checks import check_model
from toras.model.file import save_model
from toras.model.learning.summary import arc_table, remarks
from toras.model.record import LearningRecord
from toras.model.remarks import model_remarks
from toras.settings import Settings
from toras.store.workspace import Workspace


def learn_file(
    observations: Path,
    out: Path,
    workspace: Workspace | None,
    settings: Settings,
    *,
    bootstrap_samples: int,
    with_backtest: bool,
    page: Path | None,
) -> tuple[pd.DataFrame, list[str]]:
    """Write the model to ``out``, and its card to any ``page``. Gives its arcs, and what to tell the user."""
    if out.exists() and observations.exists() and out.samefile(observations):
        raise InputError("the model would replace the observations", "Give --out another name", out)
    settings = with_consequences(workspace, settings)
    reading, measures = read("observations", observations, settings), done_measures(workspace, settings)
    model = learn(
        reading.table,
        settings,
        bootstrap_samples=bootstrap_samples,
        with_backtest=with_backtest,
        measures=measures,
    )
    save_model(model, out)
    record = LearningRecord.model_validate(model.record)
    notes = [f"{observations}: {text}" for text in reading.notes]
    if unused := len(reading.table) - record.data.passages:
        least = settings.tagging.min_coverage
        notes.append(
            f"Left out {counted(unused, 'row')} with no tag, or coverage under {least:.0%} and no check."
        )
    notes += [*remarks(record), *model_remarks(model)]
    if reversals := (check_model(model)["check"] == "reversal").sum():
        notes.append(
            f"Places where adding a hazard lowers a probability: {reversals}. `toras model check {out}` "
            "lists them, and --method monotone rules them out."
        )
    notes.append(f"Wrote model {model.version} to {out}")
    if page:
        from toras.app.training.model_card import file_origin, write_card

        write_card(model, page, None, settings, file_origin(out, observations))
        notes.append(f"Wrote its model card to {page}")
    return arc_table(record), notes

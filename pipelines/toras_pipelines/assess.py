"""The flow that writes one train's report."""

import datetime as dt
from pathlib import Path

from prefect import flow

from toras.app.reports.assess import Issued, assess_train
from toras_pipelines.tasks import step


@flow(name="toras-assess", flow_run_name="assess-{date}", persist_result=False)
def assess_flow(
    root: Path,
    train: str,
    date: dt.date,
    exposure: Path | None = None,
    language: str | None = None,
    model: str | None = None,
) -> Issued:
    """Take in the latest timetable, weather and crew, and issue the train's report."""
    return step(assess_train)(root, train, date, exposure, language, model)

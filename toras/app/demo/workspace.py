"""The demo's workspace: the published case of train 408, and simulated weeks on the same line."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from toras.app.demo.simulate import PREFIX, install_route, simulate_workspace
from toras.app.ingest.kinds import read
from toras.app.reports.assess import assess_train, sections_table
from toras.app.reports.report import Report
from toras.app.workspace.init import init_workspace
from toras.core.errors import InputError
from toras.io.files import example_data, write_text
from toras.io.writing import write_table
from toras.model.network import PUBLISHED, Table
from toras.railway.passages import scheduled_passages
from toras.railway.readers.route import read_route
from toras.simulation.operations import operate
from toras.simulation.scenario import Effect, Scenario
from toras.store.models import active_version
from toras.store.workspace import Workspace

TRAIN = "408"
# The thesis gives no date. Its case stands on the day before the simulated ones, so that the two never mix.
CASE_DAY = dt.date(2024, 8, 25)
FIRST_DAY, LAST_DAY, COMING_DAY = dt.date(2024, 8, 26), dt.date(2024, 9, 15), dt.date(2024, 9, 16)
# The model has not learned from the days after this one, so the desk can say whether it was right.
LEARNING_DAY = dt.date(2024, 9, 12)
MEASURE_DAY = dt.date(2024, 9, 5)
# The simulated drivers do not err as the published model says, or there would be nothing to learn.
_DRIVERS = replace(
    PUBLISHED,
    overspeed=Table(
        "overspeed",
        ("headway", "rain", "curve"),
        np.array([0.002, 0.020, 0.010, 0.060, 0.008, 0.035, 0.025, 0.090]).reshape(2, 2, 2),
    ),
    late_deceleration=Table(
        "late_deceleration",
        ("light", "steep_grade", "signal_density"),
        np.array([0.002, 0.008, 0.012, 0.025, 0.006, 0.015, 0.022, 0.040]).reshape(2, 2, 2),
    ),
)
SCENARIO = Scenario(
    trains=30,
    model=_DRIVERS,
    mishap_share=0.03,
    effects=(
        Effect(5, block="43"),
        Effect(3, driver="D07"),
        Effect(12, block="12"),
        Effect(1 / 12, block="12", since=MEASURE_DAY),
    ),
)
_ROUTE = "shulin-hualien"
_NOTICE = f"""\
This is the TORAS demo. The report of {CASE_DAY} is the published case of Chen (2024).
Everything else is simulated, with these planted: a bad block (43), a driver who errs more (D07),
and a bad block (12) that is put right on {MEASURE_DAY}.
"""


def demo_workspace(folder: Path) -> Workspace:
    """A new workspace with the example route, or the one that an earlier demo left."""
    notice = folder / "DEMO.txt"
    if not notice.is_file() and folder.exists() and any(folder.iterdir()):
        raise InputError("this folder holds other files", "Name a new or empty folder for the demo", folder)
    write_text(notice, _NOTICE)
    workspace = Workspace.open(folder) if Workspace(folder).exists() else init_workspace(folder)
    install_route(workspace, example_data() / "routes" / _ROUTE)
    return workspace


def published_case(workspace: Workspace) -> tuple[pd.DataFrame, Path]:
    """The sections of train 408 as Chen (2024) assessed them, and its report's page."""
    page = workspace.reports / str(CASE_DAY) / f"{TRAIN}.html"
    if not page.exists():
        assess_train(workspace.root, TRAIN, CASE_DAY, published_exposure(workspace), model="published")
    sections = sections_table(Report.model_validate_json(page.with_suffix(".json").read_bytes()))
    return sections[["section", "start_km", "risk_index", "fixed_level", "worst_block"]], page


def simulated_pages(workspace: Workspace) -> dict[str, Path]:
    """The pages to open after the nightly run, by their titles."""
    day, version = workspace.reports / str(COMING_DAY), active_version(workspace)
    pages = {
        "The safety desk (simulated)": workspace.reports / "index.html",
        "The day's map (simulated)": day / "index.html",
        f"Train {TRAIN}, model {version} (simulated)": day / f"{TRAIN}.html",
        "That model's card (simulated)": workspace.reports / "models" / f"{version}.html",
    }
    return {title: page for title, page in pages.items() if page.exists()}


def published_exposure(workspace: Workspace) -> Path:
    """The thesis's shares, with times interpolated between its departure and its arrival."""
    settings, case = workspace.settings(), example_data() / "train-408"
    timetable = read("timetable", case / "timetable.csv", settings).table
    passages = scheduled_passages(
        read_route(workspace.routes / _ROUTE, settings), timetable, CASE_DAY, settings
    )
    times = passages.set_index("block")[["time", "exit_time"]].apply(lambda time: time.dt.round("s"))
    path = workspace.root / "data" / "train-408-exposure.csv"
    write_table(read("exposure", case / "exposure.csv", settings).table.join(times, on="block"), path)
    return path


def nights(workspace: Workspace) -> Iterator[tuple[dt.date, dt.date]]:
    """Deliver the simulated files for each of two nightly runs, and give the days that it is to assess."""
    after_learning = LEARNING_DAY + dt.timedelta(days=1)
    if not (workspace.reports / str(after_learning)).exists():
        _deliver(workspace, FIRST_DAY, LEARNING_DAY)
        yield after_learning, LAST_DAY
    _deliver(workspace, after_learning, LAST_DAY)
    yield COMING_DAY, COMING_DAY


def _deliver(workspace: Workspace, first: dt.date, last: dt.date) -> None:
    settings = workspace.settings()
    route = read_route(workspace.routes / _ROUTE, settings)
    # Invented casualties would move the consequences, and with them the published case's figures.
    reports = pd.read_csv(example_data() / "incidents" / "reports.csv").drop(columns=["killed", "injured"])
    write_table(reports, workspace.inbox("incidents") / f"{PREFIX}reports.csv")
    simulate_workspace(workspace, operate(route, first, last, SCENARIO, settings), ".parquet")

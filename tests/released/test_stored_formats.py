"""What users stored with an earlier release opens whole, and what a later one stored is refused."""

import datetime as dt
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from tests.conftest import IDENTIFIERS
from tests.store.railway import deliver, stored, trace
from toras.app.batch.nightly import run_night
from toras.store.workspace import Workspace

FIXTURES = Path(__file__).parents[1] / "fixtures"
FIXTURE = FIXTURES / "format-1"
REPORT = "reports/2024-09-17/0900.json"
COMMANDS = {
    **{table: ("export", table) for table in ("observations", "events", "scores", "runs")},
    "trail": ("events", "trail"),
    "pseudonyms": ("desk", "pseudonyms"),
    "models": ("model", "list"),
    "consequences": ("incidents", "consequences"),
    "cells": ("model", "table", FIXTURE / "model.json"),
    "classified": (
        *("incidents", "classify", "data/inbox/incidents/reports.csv"),
        *("--classifier", FIXTURE / "classifier", "--share"),
    ),
}


@pytest.fixture
def workspace(tmp_path):
    shutil.unpack_archive(FIXTURE / "workspace.zip", tmp_path)
    return Workspace.open(tmp_path)


@pytest.mark.parametrize("name", COMMANDS)
def test_each_stored_table_reads_as_it_did(name, workspace, cli):
    then = pd.read_csv(FIXTURE / "answers" / f"{name}.csv", dtype=dict.fromkeys(IDENTIFIERS, "str"))
    if name == "classified":  # the other columns come from the lexicon, which may grow
        then = then[["cause_group", "confidence"]]
    pd.testing.assert_frame_equal(cli(*COMMANDS[name]).table[then.columns], then)


def test_its_report_is_made_again(workspace, cli):
    outcome = cli("reproduce", REPORT)
    assert outcome.code == 0, outcome.err


@pytest.fixture
def second_format(tmp_path):
    shutil.unpack_archive(FIXTURES / "format-2" / "workspace.zip", tmp_path)
    return json.loads((FIXTURES / "format-2" / "answers.json").read_bytes())


def test_each_table_of_format_2_reads_as_it_did(second_format, cli):
    for call, rows in second_format.items():
        then, now = pd.DataFrame(rows), pd.DataFrame(json.loads(cli(*call.split(), "--format", "json").out))
        assert len(then), call
        pd.testing.assert_frame_equal(now[then.columns], then, obj=call)


@pytest.mark.usefixtures("second_format")
def test_format_2_makes_its_report_again_and_runs_its_next_night(cli):
    for call in ("reproduce reports/2024-09-17/408.json", "nightly --direct --date 2024-09-18"):
        outcome = cli(*call.split())
        assert outcome.code == 0, outcome.err
    assert json.loads(Path("reports/2024-09-18/408.json").read_bytes())["provenance"]["model"] == "v1"


def test_its_next_night_keeps_its_history_model_and_decisions(workspace):
    before = stored(workspace)
    deliver(workspace, "traces", "next.csv", trace("2", "2024-09-17 09:04", overspeed_in=2))
    run_night(workspace, [dt.date(2024, 9, 18)])
    after = stored(workspace)
    assert after["overspeed"].tolist() == [*before["overspeed"], 0, 1, 0, 0]
    assert stored(workspace, "events")["review"].value_counts().to_dict() == {"open": 12, "dismissed": 1}
    report = json.loads((workspace.reports / "2024-09-18" / "0900.json").read_bytes())
    assert report["provenance"]["model"] == "v1"
    assert report["casualties_per_million_train_km"] is not None


@pytest.mark.parametrize(
    ("pattern", "command"),
    [
        ("data/store/manifest.json", ("status",)),
        ("data/store/models/log.json", ("model", "list")),
        ("data/store/consequences/c2.json", ("incidents", "consequences")),
        ("data/store/incidents-decisions/*.json", ("incidents", "analyse")),
        (REPORT, ("reproduce", REPORT)),
    ],
)
def test_a_newer_format_is_refused(pattern, command, workspace, cli):
    for path in workspace.root.glob(pattern):
        path.write_text(json.dumps(json.loads(path.read_bytes()) | {"format_version": 99}))
    outcome = cli(*command)
    assert outcome.code == 1
    assert "Upgrade" in outcome.err

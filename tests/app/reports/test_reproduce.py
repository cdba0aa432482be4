import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from tests.app.reports.helpers import (
    DATE,
    EXPOSURE_408,
    add_route,
    add_trains,
    add_weather,
    report_file,
    run_day,
)
from toras.app.reports.files import first_difference
from toras.app.workspace.init import init_workspace
from toras.model.file import save_model
from toras.model.network import PUBLISHED


def remade(workspace, train, suffix):
    return (workspace.reports / "reproduced" / str(DATE) / f"{train}-issue-1{suffix}").read_bytes()


@pytest.mark.parametrize("way", ["assess", "batch", "exposure"])
def test_an_earlier_report_is_made_again_after_everything_has_changed(cli, assess, railway, way):
    shares, model = railway.root / "shares.csv", railway.root / "model.json"
    shares.write_text("".join(EXPOSURE_408.read_text().splitlines(keepends=True)[:10]))
    save_model(replace(PUBLISHED, version="mine", level_edges=(2, 3, 4, 5)), model)
    if way == "batch":
        run_day(railway)
    else:
        assess(
            "2",
            "--language",
            "zh-TW",
            "--model",
            model,
            *(["--exposure", shares] if way == "exposure" else []),
        )
    original = {suffix: report_file(railway, "2", suffix).read_bytes() for suffix in (".html", ".json")}

    add_route(railway, last=3, tunnel=[0.7])
    add_trains(railway, {"2": "21:00"})
    add_weather(railway, rain_mm=9)
    shares.unlink(), model.unlink()
    railway.settings_file.write_text(
        'timezone = "Asia/Tokyo"\nexposure.headway_min = 3\nintrusion.platform = 0.1\n'
    )
    assert assess("2").code == 0
    assert report_file(railway, "2").read_bytes() != original[".html"]

    outcome = cli("reproduce", report_file(railway, "earlier/2-issue-1", ".json"))
    assert outcome.code == 0, outcome.err
    assert {suffix: remade(railway, "2", suffix) for suffix in original} == original


def test_a_moved_workspace_is_found_from_the_report(cli, assess, railway, tmp_path_factory):
    assess("1")
    moved = shutil.copytree(railway.root, tmp_path_factory.mktemp("away") / "copy")
    shutil.rmtree(railway.store)
    assert cli("reproduce", moved / "reports" / str(DATE) / "1.json").code == 0


@pytest.mark.parametrize(
    ("suffix", "old", "new", "message"),
    [
        (
            ".json",
            '"fixed_level":',
            '"fixed_level":1',
            "1.json, fixed_level: its recorded inputs do not give",
        ),
        (".json", '"train":"1"', '"train":"9"', "1.json, train: its recorded inputs do not give"),
        (".json", '"sections"', '"parts"', "not a TORAS report"),
        (".json", '"timezone"', '"zone"', "the report's settings"),
        (".html", "Tight curve", "Gentle curve", "1.html: the figures agree, but"),
    ],
)
def test_a_report_that_was_edited_is_found_out(cli, assess, railway, suffix, old, new, message):
    assess("1")
    path = report_file(railway, "1", suffix)
    path.write_bytes(path.read_bytes().replace(old.encode(), new.encode(), 1))
    outcome = cli("reproduce", report_file(railway, "1", ".json"))
    assert (outcome.code, message in outcome.err) == (1, True), outcome.err


def test_another_workspace_cannot_make_it(cli, assess, railway):
    assess("1")
    other = init_workspace(railway.root / "other")
    outcome = cli("reproduce", report_file(railway, "1", ".json"), "--workspace", other.root)
    assert (outcome.code, "does not hold" in outcome.err) == (1, True), outcome.err


def test_a_changed_archive_is_not_taken_for_the_original(cli, assess, railway):
    assess("1")
    (blocks,) = railway.store.rglob("blocks.csv")
    blocks.write_text(blocks.read_text().replace("0.6", "0.7"))
    assert "a version of route main" in cli("reproduce", report_file(railway, "1", ".json")).err


def test_only_the_last_bits_of_a_figure_may_differ():
    assert first_difference({"a": [1, 0.1 + 0.2]}, {"a": [1, 0.3]}) is None
    assert first_difference({"a": [1, 3e-5]}, {"a": [1, 3.000001e-5]}) == "/a/1"
    assert first_difference({"a": [None]}, {"a": [0.0]}) == "/a/0"
    assert first_difference({"a": [1]}, {"a": [1, 2]}) == "/a"


def test_an_earlier_releases_report_is_judged_by_its_recorded_figures(cli, tmp_path):
    shutil.unpack_archive(Path(__file__).parents[2] / "fixtures/format-1/workspace.zip", tmp_path)
    path = tmp_path / "reports/2024-09-17/0900.json"
    outcome = cli("reproduce", path)
    assert (outcome.code, "now drawn differently" in outcome.err) == (0, True), outcome.err
    report = json.loads(path.read_bytes())
    report["blocks"][1]["p_overspeed"] *= 1.0001
    path.write_text(json.dumps(report))
    assert "blocks/1/p_overspeed: its recorded inputs do not give" in cli("reproduce", path).err

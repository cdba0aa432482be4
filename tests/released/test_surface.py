"""A program written against any release keeps working. Names may be added, and nothing else may change."""

import json
import shutil
from pathlib import Path

import pytest

from tests.released import surface

RELEASES = {path.stem: json.loads(path.read_bytes()) for path in Path(__file__).parent.glob("*.json")}
CALLS = sorted({call for release in RELEASES.values() for call in release["columns"]})


@pytest.fixture(params=RELEASES)
def release(request):
    return RELEASES[request.param]


@pytest.fixture
def in_workspace(tmp_path, monkeypatch):
    shutil.unpack_archive(surface.WORKSPACE, tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("TORAS_WORKSPACE", raising=False)


def test_every_command_takes_what_it_took(release):
    now = surface.commands()
    for command, parameters in release["commands"].items():
        for name, then in parameters.items():
            parameter = now[command][name]
            assert parameter["flag"] == then["flag"], (command, name)
            assert parameter["many"] >= then["many"], (command, name)
            assert set(then["choices"]) <= set(parameter["choices"] or then["choices"]), (command, name)
        required = {name for name, parameter in now[command].items() if parameter["required"]}
        assert required <= {name for name, then in parameters.items() if then["required"]}, command


def test_every_setting_keeps_its_name_and_default(release):
    now = surface.settings()
    assert {name: now.get(name, "gone") for name in release["settings"]} == release["settings"]


def test_every_python_call_still_binds(release):
    now = surface.signatures()
    for name, then in release["python"].items():
        positional = [each[:2] for each in then if each[1] != "KEYWORD_ONLY"]
        assert [each[:2] for each in now[name][: len(positional)]] == positional, name
        assert {each[0] for each in then} <= {each[0] for each in now[name]}, name
        assert {each[0] for each in now[name] if each[2]} <= {each[0] for each in then if each[2]}, name


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.usefixtures("in_workspace")
def test_every_table_keeps_its_columns_in_their_order(call):
    now = surface.columns(call)
    for then in (release["columns"][call] for release in RELEASES.values() if call in release["columns"]):
        assert then
        assert [name for name in now if name in then] == then


@pytest.mark.usefixtures("in_workspace")
def test_a_report_keeps_its_keys(release):
    surface.columns("assess --train 0900 --date 2024-09-17")
    now = surface.report_keys(json.loads(Path(surface.REPORT).read_bytes()))
    assert set(release["files"]["report"]) <= set(now)

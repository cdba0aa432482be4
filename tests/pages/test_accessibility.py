"""Every kind of page passes axe, at a phone's width. The briefing's own pages have their test beside it."""

import shutil
from pathlib import Path

import pytest

from tests.browser import PHONE, accessibility_faults
from toras.io.files import example_data

DATA = example_data()
WORKSPACE = Path(__file__).parents[1] / "fixtures" / "format-1" / "workspace.zip"
COMMANDS = {
    "route": ("route", "check", "data/routes/east"),
    "model card": ("model", "card"),
    "incidents": ("incidents", "analyse"),
    "line": ("line", DATA / "line" / "worked-example.csv"),
    "lines compared": ("line", "compare", *[DATA / "line" / "worked-example.csv"] * 2),
    "junction": ("junction", DATA / "junction" / "example.toml"),
    "crossing": ("crossing", DATA / "crossing" / "example.toml"),
    "crossing inventory": ("crossing", DATA / "crossing" / "inventory.csv"),
}


@pytest.fixture(autouse=True)
def _in_workspace(tmp_path):
    shutil.unpack_archive(WORKSPACE, tmp_path)


@pytest.mark.parametrize("kind", COMMANDS)
def test_a_commands_page(kind, cli, browse, tmp_path):
    outcome = cli(*COMMANDS[kind], "--out" if kind == "model card" else "--page", "page.html")
    assert outcome.code == 0, outcome.err
    assert not accessibility_faults(browse(tmp_path / "page.html", PHONE))


def test_the_safety_desks_pages(cli, browse, tmp_path):
    assert cli("desk", "pack", "--month", "2024-09").code == 0
    assert cli("desk", "pages").code == 0
    reports = tmp_path / "reports"
    day = max(reports.glob("desk/????-??-??"), key=lambda folder: len(list(folder.iterdir())))
    run = next(page for page in day.glob("*.html") if page.stem != "index")
    pages = [
        reports / "index.html",
        *reports.glob("desk/*.html"),
        *reports.glob("packs/*.html"),
        day / "index.html",
        run,
    ]
    faults = {page.name: found for page in pages if (found := accessibility_faults(browse(page, PHONE)))}
    assert not faults

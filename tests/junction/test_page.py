import pytest

from tests.browser import PHONE
from tests.junction.helpers import EXAMPLES, example, saved


@pytest.mark.parametrize(("language", "caveat"), [("en", "geometry is assumed"), ("zh-TW", "配線為假設值")])
def test_badu_says_that_its_geometry_is_assumed(cli, browse, tmp_path, language, caveat):
    timetable = EXAMPLES / "invented-morning.csv"
    cli(
        "junction",
        EXAMPLES / "badu.toml",
        "--timetable",
        timetable,
        "--page",
        "p.html",
        "--language",
        language,
    )
    text = browse(tmp_path / "p.html", width=PHONE).inner_text("main")
    assert caveat in text
    assert "07:05:28" in text


def test_names_stay_text(cli, tmp_path):
    cli(
        "junction",
        saved(tmp_path, example(points=[], case={"junction_id": "<b>A&B</b>"})),
        "--page",
        "p.html",
    )
    html = (tmp_path / "p.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;A&amp;B" in html
    assert "<b>A&B" not in html

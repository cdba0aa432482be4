import pytest

from tests.browser import PHONE
from tests.companions.junction.helpers import EXAMPLES, example, saved


@pytest.mark.parametrize(
    ("language", "shown"),
    [
        ("en", ["geometry is assumed", "The trains are those of", "rests on simulated data"]),
        ("zh-TW", ["配線為假設值", "車次取自", "模擬資料"]),
    ],
)
def test_badu_says_what_is_assumed_and_what_is_invented(cli, browse, tmp_path, language, shown):
    # Each standard remedy assesses the junction many times, which the remedies' own tests have done.
    remedy = '[[remedies]]\nremedy = "r"\njunction_id = "Badu"\nkind = "overlap"\n'
    (tmp_path / "badu.toml").write_text((EXAMPLES / "badu.toml").read_text("utf-8") + remedy, "utf-8")
    timetable = EXAMPLES / "invented-morning.csv"
    cli("junction", "badu.toml", "--timetable", timetable, "--page", "p.html", "--language", language)
    text = browse(tmp_path / "p.html", width=PHONE).inner_text("body")
    assert [words for words in (*shown, "07:05:28") if words not in text] == []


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

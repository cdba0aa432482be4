import pytest

from tests.browser import PHONE
from tests.companions.crossing.helpers import EXAMPLES, example, result, saved


def test_upgrades_equal_the_file_edited_by_hand(cli, tmp_path):
    own = {"cameras": {"vehicle": {"p_circumvent": 1e-4}, "hazards": {"O13": {"duration_h": 0.1}}}}
    table = cli("crossing", "upgrades", saved(tmp_path, example(upgrades=own))).table.set_index("upgrade")
    edited = {
        "full barriers": example(barrier="full"),
        "footbridge": example(pedestrian={"flow_per_h": 0}),
        "interlocked remote opening": example(hazards={"O13": {"rate_per_h": 1e-6}}),
        "cameras": example(**own["cameras"]),
    }
    for name, content in edited.items():
        assert table.loc[name, "reduction_percent"] / 100 == pytest.approx(
            1 - result(content)["accidents_per_year"] / 0.0809853, rel=1e-4
        )
    assert table.index[0] == "full barriers"
    assert "half barriers" not in table.index


def test_an_inventory_s_upgrades_are_offered_only_where_they_apply(cli):
    table = cli("crossing", "upgrades", EXAMPLES / "inventory.csv").table
    offered = table.groupby("upgrade")["crossing_id"].agg(set)
    assert offered["half barriers"] == {"X4", "X5"}
    assert offered["full barriers"] == {"X2", "X3", "X4", "X5"}


def test_sensitivity(cli):
    table = cli("crossing", "sensitivity", EXAMPLES / "example.toml").table.set_index("parameter")
    ends = table[["accidents_per_year_low", "accidents_per_year_high"]]
    assert ends.loc["trains_per_day"].tolist() == pytest.approx([0.0809853 / 2, 0.0809853 * 2], rel=1e-5)
    highest = result(example(hazards={"O13": {"rate_per_h": 1e-4}}))["accidents_per_year"]
    assert ends.loc["O13_rate_per_h"].iloc[1] == pytest.approx(highest)
    assert (
        table.loc["trains_per_day", "sobol_total"] > 0.2 > 0.01 > table.loc["O11_rate_per_h", "sobol_total"]
    )


@pytest.mark.parametrize(
    ("file", "language", "shown"),
    [
        ("example.toml", "en", "2.22×10⁻⁶"),
        ("inventory.csv", "zh-TW", "並非已知安全"),
    ],
)
def test_pages_fit_a_phone(cli, browse, tmp_path, file, language, shown):
    cli("crossing", EXAMPLES / file, "--page", "p.html", "--language", language)
    assert shown in browse(tmp_path / "p.html", width=PHONE).inner_text("main")


def test_a_crossing_that_nobody_uses_still_has_a_page(cli, tmp_path):
    content = example(crossing_id="<i>", vehicle={"flow_per_h": 0}, pedestrian={"flow_per_h": 0})
    assert cli("crossing", saved(tmp_path, content), "--page", "p.html").code == 0
    assert "Level crossing: &lt;i&gt;" in (tmp_path / "p.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("language", "cautions"), [("en", "not zero risk"), ("zh-TW", "不代表零風險")])
def test_a_page_gives_its_cautions_in_its_own_language(cli, tmp_path, language, cautions):
    rows = ["crossing_id,trains_per_day,vehicles_per_day,protection", "a,3000,9,", "b,9,,gates"]
    (tmp_path / "i.csv").write_text("\n".join(rows))
    options = ("--method", "simulation", "--years", 0.001, "--page", "p.html", "--language", language)
    outcome = cli("crossing", "i.csv", *options)
    html = (tmp_path / "p.html").read_text(encoding="utf-8")
    english = ["taken as passive", "has no rank", "vehicles alone", "more than 24 hours", "not zero risk"]
    assert all(words in outcome.err for words in english)
    assert [words in html for words in english] == [language == "en"] * len(english)
    assert cautions in html


def test_an_invented_inventory_is_labelled(cli, tmp_path):
    assert "Simulated" in cli("crossing", EXAMPLES / "inventory.csv", "--page", "p.html").err
    assert "rests on simulated data" in (tmp_path / "p.html").read_text(encoding="utf-8")

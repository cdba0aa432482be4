import subprocess
import sys

import pandas as pd
import pytest

from tests.browser import PHONE
from tests.model.learning.known import STRONG, in_runs, line_shares, multiplying, whole_shares
from toras.io.files import example_data

EXPOSURE = example_data() / "train-408" / "exposure.csv"
OBSERVATIONS = STRONG.draw(line_shares(30_000))


def test_a_bare_table_gives_a_model_whose_scores_have_intervals(cli):
    OBSERVATIONS.to_csv("bare.csv", index=False)
    learned = cli("learn", "bare.csv", "--out", "model.json")
    assert set(zip(learned.table["factor"], learned.table["act"], strict=True)) == STRONG.arcs
    assert "Learned from 30,000 passages" in learned.err
    assert cli("model", "table", "model.json").table.notna().all(axis=None)
    blocks = cli("score", EXPOSURE, "--model", "model.json").table
    assert (blocks["p_human_failure_lower"] < blocks["p_human_failure"]).all()
    sections = cli("score", EXPOSURE, "--model", "model.json", "--by", "section").table
    assert sections["p_worst_three"].sum() == pytest.approx(3)
    assert "p_worst_three" not in cli("score", EXPOSURE, "--by", "section").table


def test_a_further_factor_needs_only_its_setting(cli, tmp_path):
    network = STRONG.with_act(
        "late_deceleration", *multiplying(0.01, steep_grade=3, signal_density=3, long_duty=4)
    )
    shares = line_shares(30_000).join(whole_shares(30_000, 5, ["long_duty"]))
    network.draw(shares).to_parquet("observations.parquet")
    (tmp_path / "crew.toml").write_text('[factors.long_duty]\nlabel = "<b>long</b> duty"')
    arguments = ["--settings", "crew.toml", "--page", "card.html"]
    arcs = cli("learn", "observations.parquet", "--out", "model.json", *arguments).table.set_index("factor")
    assert arcs.loc["long_duty", ["act", "forced"]].tolist() == ["late_deceleration", 0]
    assert "&lt;b&gt;long&lt;/b&gt; duty" in (tmp_path / "card.html").read_text(encoding="utf-8")

    pd.read_csv(EXPOSURE).assign(long_duty=1).to_csv("tired.csv", index=False)
    tired, unknown = (cli("score", path, "--model", "model.json").table for path in ("tired.csv", EXPOSURE))
    assert (tired["p_late_deceleration"] > unknown["p_late_deceleration"]).all()
    assert set(unknown["assumed"]) == {"long_duty"}


def test_the_summary_says_what_was_left_out_and_what_is_simulated(cli):
    OBSERVATIONS[:200].assign(coverage=[1, 0.5] * 100, rain=0, simulated=1).to_csv("few.csv", index=False)
    said = cli("learn", "few.csv", "--out", "model.json", "--method", "monotone").err
    for words in ("Left out 100 rows", "too few to rely on", "rain: it never varies", "simulated data"):
        assert words in said


def test_the_observations_are_not_overwritten(cli):
    OBSERVATIONS[:50].to_json("observations.json", orient="records")
    assert cli("learn", "observations.json", "--out", "observations.json").code == 1
    assert len(pd.read_json("observations.json")) == 50


@pytest.mark.parametrize(
    ("language", "beaten"),
    [("en", "For overspeed, another forecast did better"), ("zh-TW", "超速：整體發生率的預測優於本模型")],
)
def test_the_card_fits_a_phone_and_says_when_a_rival_wins(cli, browse, tmp_path, language, beaten):
    observations = in_runs(OBSERVATIONS[:8_000], days=8)
    # In the last days no factor matters any longer, so one flat rate forecasts them best.
    late = observations["date"] >= "2024-09-06"
    observations.loc[late, "overspeed"] = (
        observations.loc[late, "overspeed"].sample(frac=1, random_state=0).array
    )
    observations.to_parquet("observations.parquet")
    assert cli("learn", "observations.parquet", "--out", "m.json", "--backtest", "--bootstrap", 2).code == 0
    assert cli("model", "card", "m.json", "--out", "card.html", "--language", language).code == 0
    page = browse(tmp_path / "card.html", width=PHONE)
    assert beaten in page.locator("main .notice.warning").first.inner_text()
    assert "m.json" in page.inner_text("header")
    assert page.locator("figure.chart").count() == 3


def test_the_published_model_has_a_card_with_its_reversals(cli, tmp_path):
    assert cli("model", "card").code == 0
    card = (tmp_path / "reports" / "models" / "published.html").read_text(encoding="utf-8")
    assert "Chen (2024)" in card
    assert "hazard is added?</b> No: not in 6 cases." in card  # four for overspeed, one in each other table


def test_the_nightly_flow_can_ask_about_retraining_without_loading_pgmpy():
    modules = "toras.app.training.retrain, toras.model.learning.counts, toras.risk.uncertainty"
    check = f"import sys, {modules}; sys.exit(bool({{'pgmpy', 'sklearn'}} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0

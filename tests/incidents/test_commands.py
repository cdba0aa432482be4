import pandas as pd
import pytest

from tests.browser import PHONE
from tests.incidents.helpers import EXAMPLE
from toras.core.factors import FACTORS
from toras.incidents.taxonomy import CATEGORIES, FACTORS_OF_KIND
from toras.pages.wording import texts

COLUMNS = ["incident_id", "cause_group", "confidence", "risk_event", "hfacs", "factors"]


@pytest.fixture
def named(tmp_path):
    narratives = [
        "Zebedee <b>was</b> tired. Zebedee was speeding.",
        "Zebedee saw a broken rail.",
        "Zebedee left.",
    ]
    table = pd.DataFrame({"narrative": narratives, "cause_group": ["human", "track", None]})
    table.assign(incident_id=["Zebedee 1", "2", "3"]).to_csv(tmp_path / "named.csv", index=False)
    return tmp_path / "named.csv"


def test_classify_needs_no_training_and_says_what_it_cannot_read(cli):
    outcome = cli("incidents", "classify", EXAMPLE)
    assert list(outcome.table.columns[:6]) == COLUMNS
    is_chinese = pd.read_csv(EXAMPLE)["narrative"].str.contains("。")
    assert outcome.table.loc[is_chinese, "caution"].eq("unfamiliar_text").all()
    assert outcome.table["confidence"].isna().equals(outcome.table["caution"].notna())
    assert outcome.table.loc[~is_chinese, "basis"].eq("classifier").mean() > 0.9
    assert all(text in outcome.err for text in ("Federal Railroad Administration", "Unlike what"))
    assert "Simulated" in outcome.err
    assert outcome.table["simulated"].eq(1).all()


def test_classify_ignores_the_recorded_group(cli, tmp_path):
    assert cli("incidents", "train", EXAMPLE, "--out", "causes").code == 0
    (tmp_path / "new.csv").write_text("incident_id,narrative,cause_group\n007,A broken rail.,signal\n008,,\n")
    outcome = cli("incidents", "classify", "new.csv", "--classifier", "causes")
    assert outcome.table[["incident_id", "cause_group", "basis"]].to_numpy().tolist() == [
        ["007", "track", "classifier"]
    ]
    assert "row 3: the report is empty" in outcome.err


@pytest.mark.parametrize("rows", ["report", "finding", "chain", "factor"])
def test_nothing_for_sharing_has_a_name(cli, named, tmp_path, rows):
    cli("incidents", "train", named, "--out", "causes")
    arguments = ("incidents", "analyse", named, "--classifier", "causes", "--by", rows, "--page")
    cli(*arguments, "inside.html")
    outcome = cli(*arguments, "outside.html", "--share")
    assert len(outcome.table)
    assert "Zebedee &lt;b&gt;was" in (tmp_path / "inside.html").read_text(encoding="utf-8")
    assert "zebedee" not in (outcome.out + (tmp_path / "outside.html").read_text(encoding="utf-8")).lower()


@pytest.mark.parametrize("rows", ["", "A,Nothing happened.\n"])
def test_a_corpus_with_no_findings_has_a_page(cli, tmp_path, rows):
    (tmp_path / "dull.csv").write_text(f"incident_id,narrative\n{rows}")
    assert cli("incidents", "analyse", "dull.csv", "--by", "chain", "--page", "p.html").table.empty
    assert "No report names" in (tmp_path / "p.html").read_text(encoding="utf-8")


def test_the_page_fits_a_phone_and_opens_an_arcs_reports(cli, browse, tmp_path):
    cli("incidents", "analyse", EXAMPLE, "--page", "p.html", "--language", "zh-TW")
    page = browse(tmp_path / "p.html", width=PHONE)
    arc = page.locator("details", has_text="彎道 → 超速")
    page.locator("a[href='#arc-curve-overspeed']").focus()
    page.keyboard.press("Enter")
    arc.locator("li").first.wait_for()
    assert "於彎道超速" in arc.inner_text()


def test_every_category_and_factor_has_its_wording():
    t = texts("incidents", "zh-TW")
    factors = {factor for factors in FACTORS_OF_KIND.values() for factor in factors} - set(FACTORS)
    assert all(f"hfacs.{name}" in t for name in CATEGORIES)
    assert all(f"factor.{name}" in t for name in factors)


def test_with_no_reports_the_remedy_is_named(cli):
    outcome = cli("incidents", "classify")
    assert (outcome.code, "--workspace" in outcome.err) == (1, True)

"""The reports in ``reports/`` are invented. Each has the shape that one investigation office uses."""

import io
import math
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from tests.fixtures.inputs import INPUTS
from tests.incidents.helpers import corpus_of, lexicon
from toras.core.errors import InputError
from toras.incidents.analysis import analyse, for_sharing, search_reports
from toras.incidents.classifier.shipped import shipped_model
from toras.incidents.investigation.casualties import casualties_in
from toras.incidents.readers.reports import read_incidents
from toras.settings import Settings

REPORTS = Path(__file__).with_name("reports")
FACTS = ["accident_type", "cause_group", "risk_event", "date", "killed", "injured"]
STATED = {
    "uk": (
        ["collision", "human", "human_failure", "2021-11-14", 0, 5],
        "The driver did not apply the brakes in time to stop short of the buffer stop",
        "late_braking distraction fatigue low_adhesion poor_procedures",
    ),
    "us": (
        ["derailment", "track", "none", "2019-03-03", 2, 3],
        "was a broken rail",
        "track_defect incomplete_inspection",
    ),
    "canada": (
        ["derailment", "equipment", "none", "2018-01-09", 0, 0],
        "a wheel on the 31st car failed catastrophically",
        "vehicle_defect incomplete_inspection",
    ),
    "australia": (
        ["other", "human", "human_failure", "2020-02-02", 0, 0],
        "the driver misread the signal",
        "signal_misread distraction poor_visibility",
    ),
    "europe": (
        ["level_crossing", "other", "intrusion", "2017-06-27", 1, 12],
        "drove onto the crossing",
        "vehicle_on_crossing poor_visibility poor_procedures",
    ),
    "taiwan": (
        ["derailment", "human", "human_failure", "2020-05-19", 2, 15],
        "列車以超過速限之速度進入彎道",
        "overspeed curve protection_switched_off",
    ),
}


def analysed(path, settings=None):
    table = read_incidents(path, settings or Settings()).table
    return analyse(search_reports(table, lexicon()), Settings(), shipped_model())


def rows_of(corpus):
    reports = corpus.reports.assign(date=corpus.reports["date"].dt.strftime("%Y-%m-%d"))
    return reports.set_index("incident_id")


@pytest.fixture(scope="module")
def corpus():
    return analysed(REPORTS)


@pytest.mark.parametrize("office", STATED)
def test_each_offices_report_gives_what_it_states_and_nothing_else(corpus, office):
    facts, immediate_cause, causes = STATED[office]
    report = rows_of(corpus).loc[office]
    assert list(report[FACTS]) == facts
    assert immediate_cause in report["immediate_cause"]
    assert set(report["causes"].split(";")) == set(causes.split())
    assert report["basis"] == "report"


def test_a_finding_quotes_its_sentence_rank_and_page(corpus):
    findings = corpus.findings.set_index(["incident_id", "cause"])
    found = findings.loc[("uk", "low_adhesion"), ["sentence", "stated_as", "page"]]
    assert list(found) == ["adhesion was low on the approach (paragraph 50).", "causal", 6]
    assert pd.isna(findings.loc[("europe", "vehicle_on_crossing"), "page"])


def test_places_and_kilometres(corpus):
    places = rows_of(corpus)["place"]
    assert list(places[["uk", "europe", "taiwan"]]) == ["Marlby station", "Dolna level crossing", "青溪站"]
    km = read_incidents(REPORTS, Settings()).table.set_index("incident_id")["km"].dropna()
    assert km.to_dict() == {"europe": 41.35, "taiwan": 51.45}


def test_named_factors_are_kept_apart_from_those_pointed_to(corpus):
    report = rows_of(corpus).loc["uk"]
    assert report["factors"] == "duty_hours;rest_hours;low_adhesion"
    assert "curve" in report["pointed_factors"].split(";")


def test_nothing_for_sharing_quotes_a_report(corpus):
    shared = for_sharing(corpus)
    assert "Marlby" not in shared.reports.to_csv() + shared.statements.to_csv()
    assert "buffer" not in shared.reports.to_csv() + shared.statements.to_csv()


def test_the_irish_reports(shared):
    reports = rows_of(analysed(shared / "real" / "incidents" / "raiu"))
    assert reports[["accident_type", "cause_group", "date"]].T.to_dict("list") == {
        "IE-1272": ["other", "equipment", "2011-10-18"],
        "IE-2151": ["other", "human", "2013-03-23"],
        "IE-415": ["derailment", "equipment", "2008-01-10"],
        "IE-519": ["level_crossing", "other", "2008-07-31"],
        "IE-659": ["collision", "human", "2009-03-29"],
        "IE-846": ["derailment", "human", "2010-01-20"],
    }
    assert reports.loc["IE-415", "immediate_cause"].startswith("The catastrophic failure of bearing")


@pytest.mark.parametrize(
    ("text", "killed", "injured"),
    [
        ("Seven people were killed and 61 were injured, 19 of them seriously.", 7, 61),
        ("Of the 245 passengers, 8 were killed and 185 others were taken to area hospitals.", 8, 185),
        ("It overturned, killing twenty-one passengers and injuring 30.", 21, 30),
        ("The accident resulted in 3 fatalities and 12 serious injuries.", 3, 12),
        ("Two workers were injured and taken to hospital.", 0, 2),
        ("There were no fatalities. Several passengers were injured.", 0, math.nan),
        ("The driver was not injured.", 0, 0),
        ("A worker, aged 40, was fatally injured.", 1, math.nan),
        ("Ten people could have been killed.", math.nan, math.nan),
        ("造成司機員等十八人罹難，二十三名旅客受傷。", 18, 23),
        ("本事故無人員傷亡。", 0, 0),
    ],
)
def test_casualties(text, killed, injured):
    assert casualties_in([text]) == pytest.approx((killed, injured), nan_ok=True)


@pytest.mark.parametrize(
    ("title", "accident_type"),
    [
        ("Collision between a train and a fallen tree near Ash", "obstruction"),
        ("Train strikes a landslip and derails at Ash", "obstruction"),
        ("Derailment at Ash level crossing", "derailment"),
        ("Near miss with a van at Ash level crossing", "other"),
        ("Runaway and collision at Ash", "collision"),
        ("Collision and derailment at Ash", "collision"),
        ("Fire on a train at Ash", "other"),
    ],
)
def test_the_title_gives_the_type(title, accident_type):
    report = corpus_of(f"{title}\n\nImmediate cause\nIt is not known.").reports
    assert report.loc[0, "accident_type"] == accident_type


@pytest.mark.parametrize(
    ("cause", "group"),
    [
        ("the train struck a car on the crossing because the signaller wrongly raised the barriers", "human"),
        ("the collapse of the second pier", "track"),
        ("a wrong side failure of the track circuit", "signal"),
        ("that the driver fell asleep", "human"),
        ("that cattle had strayed onto the line", "other"),
    ],
)
def test_the_immediate_cause_gives_the_group(cause, group):
    text = f"A wheel was broken.\nThe immediate cause of the accident was {cause}."
    assert list(corpus_of(text).reports.loc[0, ["cause_group", "basis"]]) == [group, "report"]


def test_announced_lists_under_one_heading_keep_their_ranks():
    text = """Conclusions
Causal, contributing and systemic factors
51 The unit identified the following causal factors to the accident:
• The axle broke.
52 A contributing factor was
• The inspection was overdue.
53 No systemic factors were identified.
54 The following additional observations (AOs) were made:
• The driver was tired.
"""
    statements = corpus_of(text).statements[["stated_as", "sentence"]].to_numpy().tolist()
    assert statements == [["immediate", "The axle broke."], ["contributory", "The inspection was overdue."]]


def test_a_glossary_does_not_set_the_type():
    report = analysed(INPUTS / "type-from-text.txt").reports.iloc[0]
    assert list(report[["accident_type", "caution"]]) == ["derailment", "no_stated_cause"]


@pytest.mark.parametrize(
    "text",
    [
        (REPORTS / "canada.txt").read_text("utf-8") + (REPORTS / "uk.txt").read_text("utf-8"),
        "Annual Report 2020\n\nSummary\nOn 3 May 2020 a train derailed on a broken rail. One person died.",
    ],
)
def test_a_document_on_several_accidents_is_marked_and_counts_for_none(tmp_path, text):
    (tmp_path / "year.txt").write_text(text, "utf-8")
    assert "several accidents" in read_incidents(tmp_path / "year.txt", Settings()).notes[0]
    report = analysed(tmp_path / "year.txt").reports.iloc[0]
    assert report["caution"] == "several_accidents"
    assert report[FACTS].isna().all()


def test_a_long_report_keeps_its_conclusions_and_their_pages(tmp_path):
    pages = (REPORTS / "us.txt").read_text("utf-8").split("\f")
    filler = [f"The inspector walked to post {'x' * number}. " * 60 for number in range(1, 41)]
    (tmp_path / "long.txt").write_text("\f".join([*pages[:2], *filler, pages[2]]), "utf-8")
    findings = analysed(tmp_path / "long.txt", Settings(incidents={"max_characters": 20_000})).findings
    assert findings[["cause", "page"]].to_numpy().tolist()[0] == ["track_defect", 43]


def word_file(body):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("[Content_Types].xml", "<Types/>")
        archive.writestr(
            "word/document.xml", f'<w:document xmlns:w="urn:w"><w:body>{body}</w:body></w:document>'
        )
    return content.getvalue()


def test_a_word_file_is_read_as_it_is_shown(tmp_path):
    assert read_incidents(INPUTS / "word-report.docx", Settings()).table["narrative"].item() == (
        "One wagon derailed on a broken rail."
    )
    listed = "<w:pPr><w:numPr/></w:pPr>"
    paragraphs = [
        "<w:r><w:t>Derailment at Ash</w:t></w:r>",
        f"{listed}<w:r><w:lastRenderedPageBreak/><w:t>Immediate cause</w:t></w:r>",
        f"{listed}<w:del><w:r><w:t>Speeding and </w:t></w:r></w:del>"
        "<w:r><w:t>A bro</w:t><w:t>ken rail</w:t></w:r>",
    ]
    (tmp_path / "ash.docx").write_bytes(word_file("".join(f"<w:p>{own}</w:p>" for own in paragraphs)))
    for path in (tmp_path, tmp_path / "ash.docx"):
        findings = analysed(path).findings[["incident_id", "sentence", "stated_as", "page"]]
        assert findings.to_numpy().tolist() == [["ash", "A broken rail", "immediate", 2]]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("pictures.docx", word_file("<w:p/>"), "OCR"),
        ("cut.docx", word_file("<w:p>"), "damaged"),
        ("locked.docx", b"\xd0\xcf\x11\xe0" + bytes(600), "encrypted"),
        ("old.rtf", rb"{\rtf1 A broken rail.}", "Save it as .docx"),
    ],
)
def test_a_word_file_that_cannot_be_read_says_why(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_incidents(tmp_path / name, Settings())

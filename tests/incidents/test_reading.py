import csv
import gzip

import pandas as pd
import pytest

from tests.fixtures.inputs import INPUTS
from toras.core.errors import InputError
from toras.incidents.readers.reports import read_incidents
from toras.incidents.readers.slices import Vocabulary, join_slices
from toras.settings import Settings

STORY = (
    "THE CREW WAS SHOVING THE LOADED CARS INTO THE YARD WHEN THE LEAD CAR DERAILED AT THE SWITCH. THE "
    "CONDUCTOR DID NOT STOP THE MOVEMENT, AND THE LOCOMOTIVE STRUCK THE EMPTY CARS ON THE MAIN TRACK. THE "
    "CAUSE WAS A BROKEN RAIL, WHICH HAD CAUSED DAMAGE TO THE SIGNAL BEFORE."
)
FORM = {"YEAR4": "2015", "MONTH": "02", "DAY": "09", "RAILROAD": "XR", "INCDTNO": "00123", "JOINTCD": "1"}
FORM |= {"TYPE": "01", "CAUSE": "T207", "CAUSE2": "", "TOTKLD": "0", "TOTINJ": "3"}


def sliced(text):
    return [text[start : start + 100].strip() for start in range(0, len(text), 100)]


def form_row(story=STORY, empty="", **changes):
    slices = [*sliced(story), *[empty] * 15][:15]
    return FORM | {f"NARR{number}": piece for number, piece in enumerate(slices, start=1)} | changes


def read_rows(path, *rows, **options):
    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.DictWriter(stream, rows[0])
        writer.writeheader()
        writer.writerows(rows)
    return read_incidents(path, Settings(), **options)


def pdf(text):
    content = f"BT /F1 12 Tf 50 700 Td ({text}) Tj ET"
    objects = [
        "<</Type/Catalog/Pages 2 0 R>>",
        "<</Type/Pages/Kids[3 0 R]/Count 1>>",
        "<</Type/Page/Parent 2 0 R/MediaBox[0 0 595 842]/Contents 4 0 R/Resources<</Font<</F1 5 0 R>>>>>>",
        f"<</Length {len(content)}>>stream\n{content}\nendstream",
        "<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>",
    ]
    body, index = "%PDF-1.4\n", "xref\n0 6\n0000000000 65535 f \n"
    for number, item in enumerate(objects, start=1):
        index += f"{len(body):010} 00000 n \n"
        body += f"{number} 0 obj\n{item}\nendobj\n"
    return f"{body}{index}trailer<</Size 6/Root 1 0 R>>\nstartxref\n{len(body)}\n%%EOF".encode()


def test_slices_are_joined_wherever_the_cuts_fall():
    for shift in range(1, 100):
        text = "#" * shift + " " + STORY
        assert join_slices(sliced(text), Vocabulary([])) == text


def test_a_form_54_file_gives_one_row_an_accident(tmp_path):
    rows = form_row(), form_row(JOINTCD="3"), form_row(INCDTNO="A7", TYPE="07", CAUSE="M302", TOTINJ="")
    table = read_rows(tmp_path / "fra.csv", *rows).table
    assert list(table["incident_id"]) == ["XR-0000000123-2015-02-09", "XR-A7-2015-02-09"]
    assert list(table["accident_type"]) == ["derailment", "level_crossing"]
    assert list(table["cause_group"]) == ["track", "other"]
    assert list(table["injured"].fillna(-1)) == [3, -1]
    assert list(table["narrative"]) == [STORY, STORY]


def test_lost_zeros_literal_na_and_further_columns_change_nothing(tmp_path):
    clean = read_rows(tmp_path / "clean.csv", form_row()).table
    saved = form_row(empty="NA", MONTH="2", DAY="9", INCDTNO="123", TYPE="1", CAUSE2="NA", NARRLEN="270")
    saved |= {"IYR": "15", "RR2": "NA", "STATION": "ELM", "MILEPOST": "12.3", "TYPEQ": "1"}
    del saved["YEAR4"]
    pd.testing.assert_frame_equal(read_rows(tmp_path / "saved.csv", saved).table, clean)


@pytest.mark.parametrize(
    "story", ["T207 RAIL", "RAIL (T-207)", "RAIL, CAUSE CODE WAS T220.", "RAIL,T207FOUND"]
)
def test_leaked_codes_are_removed_and_train_numbers_kept(tmp_path, story):
    narrative = read_rows(tmp_path / "fra.csv", form_row(f"TRAIN E205 {story}")).table["narrative"].item()
    assert narrative.startswith("TRAIN E205")
    assert not {"207", "220"} & {narrative[at : at + 3] for at in range(len(narrative))}


def test_different_accidents_under_one_number_are_both_kept(tmp_path):
    table = read_rows(tmp_path / "fra.csv", form_row(), form_row("ANOTHER"), form_row()).table
    assert sorted(table["incident_id"]) == ["XR-0000000123-2015-02-09", "XR-0000000123-2015-02-09-2"]


@pytest.mark.parametrize("year", ["2,015", "2.015", "2015.0", "２０１５"])
def test_a_year_as_a_spreadsheet_shows_it(tmp_path, year):
    table = read_rows(tmp_path / "fra.csv", form_row(YEAR4=year)).table
    assert table["date"].item() == pd.Timestamp("2015-02-09")


@pytest.mark.parametrize("day", ["31", "ninth"])
def test_an_impossible_date_names_its_row(tmp_path, day):
    with pytest.raises(InputError, match="row 3"):
        read_rows(tmp_path / "fra.csv", form_row(), form_row(DAY=day))


def test_a_table_in_chinese_is_made_canonical(tmp_path):
    types = ["出軌", "Level crossing", "平交道虛驚", "gremlins", ""]
    rows = [{"事故編號": f"0{n}", "事故經過": "經過", "事故類型": name} for n, name in enumerate(types)]
    reading = read_rows(tmp_path / "table.csv", *rows)
    assert list(reading.table["accident_type"].fillna("")) == [
        "derailment",
        "level_crossing",
        "other",
        "other",
        "",
    ]
    assert reading.table["incident_id"].iloc[0] == "00"
    assert any("gremlins" in note for note in reading.notes)


def test_empty_and_huge_rows_are_set_aside_unless_they_give_casualties(tmp_path):
    blank = {"narrative": "", "accident_type": "collision", "killed": "", "injured": ""}
    rows = [blank, blank | {"killed": "1", "injured": "0"}, blank | {"narrative": "x " * 100_001}]
    reading = read_rows(tmp_path / "t.csv", *({"incident_id": f"A{n}"} | row for n, row in enumerate(rows)))
    assert list(reading.table["incident_id"]) == ["A1"]
    assert list(reading.rejects["row"]) == [2, 4]


@pytest.mark.parametrize("injured", ["9999", "1.5"])
def test_casualties_are_a_plausible_count(tmp_path, injured):
    with pytest.raises(InputError, match="row 2: injured is not a whole number"):
        read_rows(tmp_path / "t.csv", {"incident_id": "A", "narrative": "Fog.", "injured": injured})


def test_two_rows_for_one_accident_are_refused(tmp_path):
    rows = ({"incident_id": "A", "narrative": text} for text in ("first", "second"))
    with pytest.raises(InputError, match="row 2: a later row has the same incident_id"):
        read_rows(tmp_path / "t.csv", *rows)


def test_a_folder_gives_its_reports_and_a_reason_for_each_other_file(tmp_path):
    files = {
        "a.pdf": pdf("The rail was broken."),
        "2024/a.txt": "司機員於彎道超速，列車出軌。".encode("cp950"),
        "table.txt": "incident_id\tnarrative\r\nT1\tFog.\r\n".encode("utf-16"),
        "more.csv.gz": gzip.compress(b"incident_id,narrative\nT2,Rain.\n"),
        ".DS_Store": b"\x00",
        "cut.pdf": pdf("Lost.")[:120],
        "empty.txt": b" \n",
        "huge.txt": b"word " * 50_000,
        "scan.pdf": pdf(""),
    }
    (tmp_path / "2024").mkdir()
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    reading = read_incidents(tmp_path, Settings())
    assert dict(reading.table[["incident_id", "narrative"]].to_numpy()) == {
        "2024/a": "司機員於彎道超速，列車出軌。",
        "a": "The rail was broken.",
        "T1": "Fog.",
        "T2": "Rain.",
    }
    words = [
        ("cut.pdf", "damaged"),
        ("empty.txt", "is empty"),
        ("huge.txt", "more than"),
        ("scan.pdf", "OCR"),
    ]
    for (name, word), reason in zip(words, reading.rejects["reason"], strict=True):
        assert reason.startswith(name)
        assert word in reason


def test_a_folder_with_no_report_is_an_error(tmp_path):
    with pytest.raises(InputError, match="no report"):
        read_incidents(tmp_path, Settings())


def test_a_real_year(shared):
    path = shared / "real" / "incidents" / "fra_accidents_2012.csv.gz"
    table = read_incidents(path, Settings()).table
    assert len(table) == (pd.read_csv(path, usecols=["JOINTCD"])["JOINTCD"] == 1).sum()
    assert not any(code in narrative for code, narrative in table[["cause_code", "narrative"]].to_numpy())


@pytest.mark.parametrize(
    ("written", "accident_type"),
    [
        ("Collision with another vehicle", "collision"),
        ("Collision with other train", "collision"),
        ("Other derailment", "derailment"),
        ("SPAD leading to collision", "collision"),
        ("Collision with an obstacle", "obstruction"),
        ("RR grade crossing", "collision"),
        ("Hwy-rail crossing", "level_crossing"),
        ("Near miss at a crossing", "other"),
        ("Other impacts", "other"),
    ],
)
def test_a_type_is_known_by_its_whole_words(tmp_path, written, accident_type):
    (tmp_path / "a.csv").write_text(f"incident_id,narrative,accident_type\nA,It happened.,{written}\n")
    assert read_incidents(tmp_path / "a.csv", Settings()).table["accident_type"].item() == accident_type


def test_the_portals_export_is_form_54(tmp_path):
    text = (INPUTS / "portal54.csv").read_text("utf-8").replace("09/19", "03/04")
    (tmp_path / "portal.csv").write_text(text)
    table = read_incidents(tmp_path / "portal.csv", Settings()).table
    facts = table[["incident_id", "accident_type", "cause_group", "killed", "injured"]]
    assert facts.to_numpy().tolist() == [["ZZZ-A100-2016-03-04", "derailment", "track", 0, 2]]


def test_a_code_with_a_letter_in_it_is_removed_too():
    narratives = read_incidents(INPUTS / "fra_letter_code.csv", Settings()).table["narrative"]
    assert set(narratives) == {"ONE WAGON LEFT THE RAILS ON THE CURVE. CAUSE CODE APPLIES."}

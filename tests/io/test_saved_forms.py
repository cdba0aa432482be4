"""A table as people save it gives the same result as a clean one."""

import csv
import datetime as dt
import gzip
import io
import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.io.samples import CLEAN, assert_same, clocks, read, workbook, zipped
from toras.core.errors import InputError
from toras.core.schemas import EXPOSURE, Column, Schema
from toras.io.source import open_source
from toras.io.table import Layout, read_cells, read_table
from toras.io.table.fast import typed_cells
from toras.io.table.names import Names
from toras.settings import Settings


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def with_header(text, change):
    header, rest = text.split("\n", 1)
    return f"{change(header)}\n{rest}"


def as_json_lines(text):
    return "\n".join(json.dumps(row) for row in csv.DictReader(io.StringIO(text)))


FULL_WIDTH = str.maketrans("0123456789", "０１２３４５６７８９")
FORMS = {
    "bom and crlf": lambda text: ("\ufeff" + text.replace("\n", "\r\n")).encode(),
    "old mac lines": lambda text: text.replace("\n", "\r"),
    "utf-16 with tabs": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "big5": lambda text: text.encode("cp950"),
    "decimal commas": lambda text: "sep=;\n" + re.sub(r"(\d)\.(\d)", r"\1,\2", text.replace(",", ";")),
    "titles and notes": lambda text: f"Report, parsed\n\nPrinted 2024\n{text}\nSource: the depot\n",
    "total row": lambda text: text + "Total" + "," * text.split("\n")[0].count(",") + "\n",
    "blank rows": lambda text: text.replace("\n", "\n\n,,\n"),
    "trailing separators": lambda text: text.replace("\n", ",,\n"),
    "short rows": lambda text: re.sub(",+\n", "\n", text),
    "padded cells": lambda text: text.replace(",", " , "),
    "loose headers": lambda text: with_header(text, lambda line: line.upper().replace("_", " ")),
    "dashes under the header": lambda text: with_header(
        text, lambda line: f"{line}\n{re.sub('[^,]+', '-', line)}"
    ),
    "header again": lambda text: text + text.split("\n")[0],
    "full-width digits": lambda text: text.translate(FULL_WIDTH),
    "gzip": lambda text: gzip.compress(text.encode()),
    "zip": lambda text: zipped({"a/data.csv": text, "__MACOSX/._data.csv": "x", "README.md": "x"}),
    "json lines": as_json_lines,
    "gzipped xlsx": lambda text: gzip.compress(workbook([["Title"], [], *rows_of(text.replace("=", "'="))])),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("kind", CLEAN)
def test_a_saved_form_reads_as_the_clean_one(save, kind, form):
    assert_same(
        read(kind, save(FORMS[form](CLEAN[kind]), "saved")).table, read(kind, save(CLEAN[kind])).table
    )


@pytest.mark.parametrize("suffix", ["csv", "json", "parquet", "xlsx"])
@pytest.mark.parametrize("kind", CLEAN)
def test_what_read_writes_reads_back_the_same(cli, save, tmp_path, kind, suffix):
    clean, out = save(CLEAN[kind]), tmp_path / f"out.{suffix}"
    assert cli("read", kind, clean, "--out", out).code == 0
    assert_same(read(kind, out).table, read(kind, clean).table)


def test_only_a_clean_file_takes_the_fast_path(save):
    def is_fast(text):
        return typed_cells(open_source(save(text), Settings().reading), Names(EXPOSURE, Layout())) is not None

    assert is_fast(CLEAN["exposure"])
    assert not is_fast(CLEAN["exposure"].replace("0.8", "80%"))


@pytest.mark.parametrize("line_break", ["\n", "\u2028", "\x0b"])
def test_a_line_break_in_the_first_row_loses_no_column(save, line_break):
    table = read("crew", save(f'train,date,driver,vehicle\n1,2024-09-16,"A{line_break}B",V1\n')).table
    assert table["vehicle"].item() == "V1"


def test_chinese_headers_chainage_percent_and_a_lost_zero(save):
    blocks = "閉塞區間,區間,起點里程,終點里程,彎道\n"
    blocks += "01,樹林-板橋,K0+000,1k+550,25%\n02,樹林-板橋,K1+550,K12+345,57 %\n"
    assert_same(
        read("blocks", save(blocks, "b.csv", "cp950")).table, read("blocks", save(CLEAN["blocks"])).table
    )
    stations = read(
        "stations", save("車站代碼,站名,里程,緯度,經度\n900,基隆,0,25,121\n1000,NA,28.5,25,121\n")
    )
    assert list(stations.table["station"]) == ["0900", "1000"]
    assert list(stations.table["name"]) == ["基隆", "NA"]
    assert "leading zero" in stations.notes[0]


def test_other_railways_codes_gain_no_zero(save):
    table = read("timetable", save("train,station,arrival,departure\n1,950,,8:00\n1,12,8:10,\n")).table
    assert list(table["station"]) == ["950", "12"]


@pytest.mark.parametrize(
    "name", ["Zürich", "Genève", "Élancourt", "Ängelholm", "São João", "Neuchâtel – Süd"]
)
def test_western_accents_are_not_taken_for_big5(save, name):
    path = save(f"station,name,km,latitude,longitude\n1,{name},0,,\n", encoding="cp1252")
    assert read("stations", path).table["name"].item() == name


@pytest.mark.parametrize("name", ["臺北", "七堵", "瑞芳", "蘇澳新", "許"])
def test_one_short_chinese_name_is_enough_to_tell_big5(save, name):
    path = save(f"station,name,km,latitude,longitude\n1,{name}站,0,,\n", encoding="cp950")
    assert read("stations", path).table["name"].item() == f"{name}站"


def test_the_setting_names_any_other_encoding(save):
    path = save("station,name,km,latitude,longitude\n1,广州东,0,,\n", encoding="gbk")
    assert read("stations", path, settings={"reading": {"encoding": "gbk"}}).table["name"].item() == "广州东"


def test_a_workbooks_own_types_merged_cells_and_other_sheets(save):
    def edit(sheet):
        sheet.merge_cells("A2:A5")
        sheet["C4"].number_format = "hh:mm"
        sheet.parent.create_sheet("Read me", 0).append(["About this file"])

    day = dt.datetime(2024, 9, 16)
    rows = [
        ["Train", "Station", "Arrival", "Departure", "Date", "Passes"],
        [408, 900, None, dt.time(23, 10), day, False],
        [None, 1000, 0.99305555555, dt.timedelta(hours=24, minutes=5), 45551, True],
        [None, 1010, 1 + 20 / 1440, None, "113/09/16", "N"],
        [None, 1020, "0030", None, day.date(), 0],
    ]
    table = read("timetable", save(workbook(rows, edit), "t.xlsx")).table
    assert list(table["train"]) == ["408"] * 4
    assert list(table["station"]) == ["0900", "1000", "1010", "1020"]
    assert clocks(table["arrival"]) == [None, "23:50", "24:20", "24:30"]
    assert clocks(table["departure"]) == ["23:10", "24:05", None, None]
    assert (table["date"] == day).all()
    assert list(table["passes"]) == [0, 1, 0, 0]


def test_rows_are_numbered_as_a_spreadsheet_shows_them(save):
    path = save('Title\n\nblock,section,start_km,end_km\n1,"two\nlines",0,1\n\n2,B,1\n3,B,x,3\n4,B,3,4,5\n')
    reading = read("blocks", path, set_aside=True)
    assert list(reading.table.index) == [4]
    assert list(reading.rejects["row"]) == [6, 7, 8]
    causes = ["end_km has no value", "start_km 'x' is not a number", "it has more cells than the header"]
    assert [reason.split(".")[0] for reason in reading.rejects["reason"]] == causes
    with pytest.raises(InputError, match="row 6: end_km has no value"):
        read("blocks", path)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "it is empty"),
        ("trian,date\n1,2024-09-16\n", "no column train.*Did you mean trian"),
        ("train,date,Train\n1,2024-09-16,2\n", "two columns"),
        ('train,date,remark\n1,2024-09-16,"six\n2,2024-09-16,x\n', "row 2: a quote opens here"),
        ("train,date,driver\n1,2024-09-16,A\n2,2024-09-16", "row 3: the file ends in the middle"),
        ("<html><table>", "web page"),
        ('[{"train": 1}', "not valid JSON"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR", "not (valid|text)"),
        (gzip.compress(b"train,date\n" * 99, mtime=0)[:30], "damaged or cut short"),
        (zipped({"a.csv": "x", "b.csv": "y"}), "holds a.csv, b.csv"),
        (b"PAR1 and no more", "damaged Parquet"),
    ],
)
def test_an_unusable_file_is_refused_with_its_cause(save, text, message):
    with pytest.raises(InputError, match=message):
        read("crew", save(text))


def test_a_file_with_no_good_row_is_refused_even_when_setting_aside(save):
    with pytest.raises(InputError, match=r"row 2 \(and 1 more\)"):
        read("crew", save("train,date\n1,soon\n2,later\n"), set_aside=True)


def test_a_total_that_parses_cleanly_is_still_not_a_row(save):
    schema = Schema(
        "counts", (Column("name", "text", "filled"), Column("one", "number"), Column("two", "number"))
    )
    reading = read_table(save("name,one,two\na,1,2\nb,2,3\nTotal,3,5\n"), schema, Settings())
    assert (list(reading.table["name"]), reading.notes) == (
        ["a", "b"],
        ("Skipped 1 row of remarks or totals, from row 4.",),
    )


def test_a_misspelt_optional_column_is_pointed_out(save):
    reading = read("blocks", save("block,section,start_km,end_km,tunel,platform\n1,A,0,1,1,\n"))
    assert reading.notes == ("The column 'tunel' was not used. If it is tunnel, give it that name.",)
    assert reading.table["platform"].isna().all()


def test_any_schema_with_its_own_aliases(save):
    schema = Schema("crossings", (Column("name", "text", "filled"), Column("speed_kmh", "number")))
    path = save("Road  Name,Max Speed (mph)\nElm,50\n")
    table = read_table(
        path, schema, Settings(), aliases={"name": ["road name"], "speed_kmh": ["max speed"]}
    ).table
    assert table.to_dict("records") == [{"name": "Elm", "speed_kmh": 80.4672}]


def test_further_factors_are_read_by_their_rules(save):
    factors = {"duty": {"column": "Duty Hours", "above": 8}, "kind": {"unsafe_values": ["01"]}, "fog": {}}
    crew = read(
        "crew",
        save("train,date,duty_hours,kind,fog\n1,2024-09-16,9.5,01,20%\n"),
        settings={"factors": factors},
    )
    assert crew.table[["Duty Hours", "kind", "fog"]].to_numpy().tolist() == [[9.5, "01", 0.2]]
    text = with_header(CLEAN["exposure"].replace(",\n", ",,0.5\n"), lambda line: f"{line},duty")
    assert list(read("exposure", save(text), settings={"factors": factors}).table["duty"]) == [0.5, 0.5]


@given(
    rows=st.lists(
        st.lists(st.text('ab,"\n', max_size=4).map("x{}x".format), min_size=2, max_size=3), max_size=6
    )
)
def test_rows_of_any_length_split_as_the_csv_module_splits_them(tmp_path_factory, rows):
    path = tmp_path_factory.getbasetemp() / "ragged.csv"
    with path.open("w", newline="") as stream:
        csv.writer(stream).writerows([["one", "two", "three"], *rows])
    cells = read_cells(path, Settings(), ["one", "two"]).frame()
    assert cells.to_numpy().tolist() == [[*row, ""][:3] for row in rows]
    assert list(cells.index) == list(range(2, len(rows) + 2))

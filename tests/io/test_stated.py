"""What a file says of itself is used, or the file is refused with that cause."""

import datetime as dt
import json

import pytest

from tests.fixtures.inputs import INPUTS
from tests.io.samples import clocks, read, workbook, zipped
from toras.core.errors import InputError
from toras.settings.base import read_toml

NOON = "2025-07-04 12:00"
# A header and a row of each kind of table that has times, with the column that holds them.
TABLES = {
    "weather": ("station,time,rain_mm", f"A,{NOON},1", "time"),
    "traces": ("run_id,time,position_km,speed_kmh", f"r,{NOON},1,50", "time"),
    "features": ("kind,valid_from,start_km,end_km", f"construction,{NOON},1,2", "valid_from"),
}
STATEMENTS = {
    "column": "{header},Time zone\n{row},{zone}\n",
    "title": "All times are in {zone}\n\n{header}\n{row}\n",
    "comment": "# timezone: {zone}\n{header}\n{row}\n",
    "pair": "Source,Depot\nTime zone,{zone}\n{header}\n{row}\n",
    "block": "elevation,tz,source\n10,{zone},x\n\n{header}\n{row}\n",
    "footnote": "{header}\n{row}\n\nNote: times in {zone}\n",
    "json": '{{"timezone": "{zone}", "rows": [{record}]}}',
    "header": "{bracketed}\n{row}\n",
    "row of units": "{header}\n,{zone}\n{row}\n",
}


def times(table, column="time"):
    return [each.isoformat() for each in table[column]]


@pytest.mark.parametrize("form", STATEMENTS)
@pytest.mark.parametrize(
    ("kind", "zone", "hour"),
    [("weather", "UTC", 20), ("traces", "Europe/Berlin", 18), ("features", "EST", 1)],
)
def test_a_stated_zone_is_used_in_every_kind_of_table(save, kind, zone, hour, form):
    header, row, column = TABLES[kind]
    record = json.dumps(dict(zip(header.split(","), row.split(","), strict=True)))
    bracketed = header.replace(column, f"{column} ({zone})")
    text = STATEMENTS[form].format(header=header, row=row, zone=zone, bracketed=bracketed, record=record)
    assert read(kind, save(text)).table[column].item().hour == hour


@pytest.mark.parametrize(
    ("name", "zone", "expected"),
    [
        ("zone-column.csv", "Asia/Taipei", ["2025-03-04T13:00:00+08:00"]),
        ("zone-in-title.csv", "Asia/Taipei", ["2025-03-04T13:00:00+08:00"]),
        ("stated-zone.csv", "America/Toronto", ["2025-07-04T15:00:00-04:00"]),
        ("hour-stamp.csv", "UTC", [f"2025-03-24T0{hour}:00:00+00:00" for hour in (5, 6, 7)]),
    ],
)
def test_times_as_other_offices_write_them(name, zone, expected):
    assert times(read("weather", INPUTS / name, settings={"timezone": zone}).table) == expected


@pytest.mark.parametrize(
    "header", ["timeUTC", "UTC time", "timestamp_gmt", "time (Abidjan time)", "time (+00:00)"]
)
def test_a_header_may_name_its_zone_in_many_ways(save, header):
    assert read("weather", save(f"station,{header},rain_mm\nA,{NOON},1\n")).table["time"].item().hour == 20


def test_the_half_of_the_day_may_be_a_column(save):
    text = "station,time,AM/PM,rain_mm\nA,2025-07-04 12:00,AM,1\nA,2025-07-04 01:00,PM,1\n"
    assert list(read("weather", save(text)).table["time"].dt.hour) == [0, 13]


def test_each_row_may_have_its_own_zone_or_offset(save):
    zones = ["Z", "GMT+2", "-05:00", "3600", "-300", "9", "Tokyo Standard Time", "CST", "local", ""]
    rows = "".join(f"{place},{NOON},1,{zone}\n" for place, zone in enumerate(zones))
    table = read("weather", save("station,time,rain_mm,utc_offset\n" + rows)).table
    assert list(table["time"].dt.hour) == [20, 18, 1, 19, 1, 11, 11, 12, 12, 12]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"station,time (IST),rain_mm\nA,{NOON},1\n", "the zone 'IST', by its header"),
        (f"station,time,rain_mm,tz\nA,{NOON},1,Mars\n", "the zone 'Mars', by 'tz'"),
        (
            f"Times in UTC\nTimes in JST\nstation,time,rain_mm\nA,{NOON},1\n",
            "more than one time zone: JST, UTC",
        ),
    ],
)
def test_a_zone_that_cannot_be_told_is_refused(save, text, message):
    with pytest.raises(InputError, match=message):
        read("weather", save(text))


@pytest.mark.parametrize(
    "title", ["Printed 2025-07-05 09:00 UTC", "WEST COAST TIMES", "Rain/Snow", "Local times, not UTC"]
)
def test_other_titles_and_columns_state_no_zone(save, title):
    table = read("weather", save(f"{title}\nstation,time,rain_mm,zone\nA,{NOON},1,3\n")).table
    assert table["time"].item().hour == 12


def test_a_timetable_in_another_zone_gives_local_times(save):
    text = "Times in UTC\ntrain,station,arrival,departure\n1,A,,00:10\n1,B,00:20,\n"
    assert clocks(read("timetable", save(text)).table["departure"]) == ["08:10", None]
    berlin = {"timezone": "Europe/Berlin"}
    with pytest.raises(InputError, match="differs from Europe/Berlin by the season"):
        read("timetable", save(text), settings=berlin)
    dated = (
        "train,station,arrival,departure (UTC),date\n1,A,06:00,06:10,2025-07-04\n2,A,06:00,06:10,2025-01-04\n"
    )
    assert clocks(read("timetable", save(dated), settings=berlin).table["arrival"]) == ["08:00", "07:00"]


@pytest.mark.parametrize(
    "text",
    [
        "Speeds in mph, distances in metres\nkind,start,end,speed\nspeed_limit,1000,2000,50\n",
        "Speed limit (mph)\nkind,start_km,end_km,speed\nspeed_limit,1,2,50\n",
        "Units: mph\nkind,start_km,end_km,speed\nspeed_limit,1,2,50\n",
        "Radii in m. Line from km 0 to 40\nkind,start,end,speed (mph)\nspeed_limit,1,2,50\n",
        "kind,start_km,end_km,speed,unit\nspeed_limit,1,2,50,mph\n",
        "kind,start_km,end_km,speed,Speed units\nspeed_limit,1,2,50,mph\nspeed_limit,2,3,80.4672,km/h\n",
    ],
)
def test_a_unit_in_a_title_or_a_column_is_used(save, text):
    table = read("features", save(text)).table
    assert table[["start_km", "end_km"]].iloc[0].tolist() == [1, 2]
    assert set(table["speed_kmh"]) == {80.4672}


def test_a_unit_that_is_not_known_is_named(save):
    with pytest.raises(InputError, match=r"The unit of 'start \(furlongs\)' is not known: give one of m,"):
        read("blocks", save("block,section,start (furlongs),end_km\n1,A,0,1\n"))


def test_the_visible_sheet_is_read(save):
    reading = read("timetable", INPUTS / "hidden-sheet.xlsx")
    assert clocks(reading.table["departure"])[0] == "19:00"
    assert "the hidden 'Sheet1'" in reading.notes[0]

    def hide(sheet):
        sheet.parent.create_sheet("Cover").append(["Crew"])
        sheet.parent.active, sheet.sheet_state = 1, "hidden"

    with pytest.raises(InputError, match="'Sheet' is hidden"):
        read("crew", save(workbook([["train", "date"], [1, dt.date(2025, 7, 4)]], hide)))


def test_a_formula_with_no_result_is_pointed_out(save):
    rows = [["block", "section", "start_km", "end_km", "curve"], [1, "A", 0, 1, "=1/4"]]
    assert "formula in E2 has no result" in read("blocks", save(workbook(rows))).notes[0]


def test_an_empty_row_is_under_no_heading(save):
    assert len(read("weather", save(f"station,time,rain_mm\nA,{NOON},1\n,,\nB,{NOON},2\n")).table) == 2


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'# a\rtimezone\xc2\xa0= "UTC"\r', None),
        ('timezone = "UTC"'.encode("utf-16-le"), None),
        ('# Größe\ntimezone = "UTC"'.encode("cp1252"), "line 1: it is not UTF-8"),
        ("\ntimezone = “UTC”", "line 2.*straight quotes"),
        ('timezone = "C:\\Users"', "single quotes"),
        ("[exposure]\nheadway_min = 7,5", "decimal point"),
        ("timezone = UTC", "Put quotes around text"),
    ],
)
def test_toml_as_editors_save_it(save, content, message):
    if message is None:
        assert read_toml(save(content)) == {"timezone": "UTC"}
    else:
        with pytest.raises(InputError, match=message):
            read_toml(save(content))


def test_a_name_on_its_first_row_only_holds_for_the_rows_below(save):
    header = "train,date,station,arrival,departure\n"
    rows = "1,2025-07-04,A,,08:00\n,,B,08:10,08:11\n〃,,C,08:20,\n2,,A,,09:00\n,,B,09:10,\n"
    table = read("timetable", save(header + rows)).table
    assert list(table["train"]) == [*"11122"]
    assert list(table["date"].notna()) == [True] * 3 + [False] * 2
    with pytest.raises(InputError, match="row 4: train has no value"):
        read("timetable", save(header + "1,,A,,08:00\n1,,B,08:10,\n,,A,,09:00\n"))


def test_a_date_may_be_spread_over_columns(save):
    text = "station,Year,Month,Day,Hour,Minute,rain_mm\nA,2025,7,4,11,51,2\nA,2025,7,4,12,51,0\n"
    assert times(read("weather", save(text)).table) == [f"2025-07-04T{hour}:00:00+08:00" for hour in (12, 13)]


def test_a_station_at_zero_has_no_place(save):
    reading = read("stations", save("station,name,km,latitude,longitude\nA,Ash,0,0,30\nB,Box,2,0,0\n"))
    assert list(reading.table["longitude"].isna()) == [False, True]
    assert reading.notes == ("Took 0,0 as no place in 1 row, first in row 3.",)


def test_a_station_called_sum_is_no_total(save):
    text = "station,name,km,latitude,longitude\nASH,Ash,0,25,121\nSUM,Summit,4,25.1,121\n"
    for saved in (text, text + "Total,,4,,\n"):
        assert list(read("stations", save(saved)).table["station"]) == ["ASH", "SUM"]


def test_rows_under_a_second_header_are_not_read_by_the_first(save):
    text = "block,section,start_km,end_km\n1,A,0,1\nblock,section,end_km,start_km\n2,A,2,1\n"
    reading = read("blocks", save(text), set_aside=True)
    assert list(reading.table["block"]) == ["1"]
    assert reading.rejects["reason"].str.contains("a second table").all()


@pytest.mark.parametrize(
    ("kind", "text", "note"),
    [
        ("blocks", "block,section,start_km,end_km\n1,A,0,1200\n2,A,1200,2450\n", "If it is in metres"),
        ("blocks", "block;section;start_km;end_km\n1;A;0;1.350\n", "1.350 was read with a decimal point"),
        (
            "features",
            "kind;start_km;end_km;radius_m\ncurve;0,5;1;1.350\n",
            "since the file has decimal commas",
        ),
        (
            "features",
            "kind;start_km;end_km;radius_m;cant\ncurve;0;1;1.350;0,15\n",
            "1.350 was read as thousands",
        ),
        ("features", "kind,start_km,end_km,grade\ngrade,0,1,1 in 80\n", "every gradient was read as rising"),
        ("blocks", "block,section,start,end\n1,A,100+00,152+80\n", "For hundreds of feet"),
        ("weather", f"station,time,rain_mm\nA,{NOON},1\nA,2005-11-18 12:00,1\n", "leaps from 2005 to 2025"),
        ("crew", "train,date\n1,2205-07-04\n", "far in the future"),
    ],
)
def test_what_is_possible_but_unlikely_gets_its_likely_cause(save, kind, text, note):
    assert note in " ".join(read(kind, save(text)).notes)


def test_a_km_with_the_other_decimal_mark_is_not_taken_for_thousands(save):
    with pytest.raises(InputError, match=r"'1\.350' may have a decimal point or a thousands separator"):
        read("blocks", save("block;section;start_km;end_km\n1;A;0;0,5\n2;A;0,5;1.350\n"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"SQLite format 3\x00" + bytes(900), "a SQLite database.*Export the table"),
        (b"%PDF-1.7\n", "a PDF"),
        (b"7z\xbc\xaf\x27\x1c", "an archive.*Unpack it"),
        ("version https://git-lfs.github.com/spec/v1\n", "a Git LFS pointer"),
        ("<!DOCTYPE html><html><p>404", "a web page.*download may have failed"),
        ((INPUTS / "railml_end.xml").read_bytes(), "railML.*toras route import"),
        ((INPUTS / "word-report.docx").read_bytes(), "a text document"),
        ((INPUTS / "bus-trip.zip").read_bytes(), "a GTFS feed.*Read it as a timetable"),
        (zipped({"line.shp": "x", "line.dbf": "y"}), "a shapefile"),
        ((INPUTS / "zero-time.csv").read_bytes(), "seems to hold timetable, and not crew"),
        (
            "train,date,driver\n1,2025-07-04,王小明\n2,2025-07-04,陳大文".encode()[:-1],
            "line 3: it is not valid utf-8",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_file_of_the_wrong_kind_is_called_what_it_is(save, content, message):
    with pytest.raises(InputError, match=message):
        read("crew", save(content))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        *(("gbk", names) for names in ("北京", "广州东", "上海虹桥 南京南", "哈尔滨西 沈阳")),
        *(("cp932", names) for names in ("東京", "髙台 桜台", "新横浜 さいたま")),
        *(("cp949", names) for names in ("서울", "동대구 부산")),
        *(("cp950", names) for names in ("台北", "松山 南港", "新竹 苗栗", "彰化")),
        *(("cp1252", names) for names in ("L’Isle Œuf", "Süßen Öhringen", "“Åre” Växjö", "Conceição")),
    ],
)
def test_legacy_encodings_are_told_apart(save, encoding, names):
    rows = "".join(f"{place},{name},0,,\n" for place, name in enumerate(names.split()))
    path = save("station,name,km,latitude,longitude\n" + rows, encoding=encoding)
    assert list(read("stations", path).table["name"]) == names.split()


def test_a_named_encoding_includes_windows_additions(cli):
    table = cli("read", "stations", INPUTS / "cp932.csv", "--settings", INPUTS / "shift-jis.toml").table
    assert list(table["name"]) == ["髙台", "桜台"]


def test_an_encoding_that_is_not_known_is_said_to_garble(save):
    path = save("station,name,km,latitude,longitude\n1,Москва,0,,\n2,Тверь,1,,\n", encoding="cp1251")
    assert "garbled" in read("stations", path).notes[0]

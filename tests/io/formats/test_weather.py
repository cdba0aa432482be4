import numpy as np
import pandas as pd
import pytest

from tests.io.samples import read
from toras.core.errors import InputError

CODES = ["0.5", "T", "X", "&", "/", "...", "-99.8", "-999.9", "-9.8", "12"]
RAIN_MM = [0.5, 0, *[np.nan] * 7, 12]


def isd(time, groups="", report="FM-15"):
    return (
        f"0100123456999992021{time}4+10000+010000{report}".ljust(105, "9")
        + f"ADD{groups}REMMET AA101099991\n"
    )


def test_merged_codis_hours_end_their_day_in_taiwan_time(save):
    rows = "".join(
        f"2021-10-23,466880,{hour},{code}\n" for hour, code in zip(range(15, 25), CODES, strict=True)
    )
    table = read("weather", save("Date,Station,ObsTime,Precp\n" + rows), settings={"timezone": "UTC"}).table
    np.testing.assert_array_equal(table["rain_mm"], RAIN_MM)
    assert table["time"].iloc[-1].isoformat() == "2021-10-23T16:00:00+00:00"


def test_one_days_codis_download_takes_its_station_and_day_from_its_name(save):
    rows = "".join(f'"{hour:02}","1010.0","{code}"\n' for hour, code in enumerate(CODES, start=1))
    text = '"觀測時間(hour)","測站氣壓(hPa)","降水量(mm)"\n"ObsTime","StnPres","Precp"\n' + rows
    table = read("weather", save(text, "C0A520-2021-10-23.csv", "cp950")).table
    np.testing.assert_array_equal(table["rain_mm"], RAIN_MM)
    assert (table["station"].iloc[0], table["time"].iloc[0].isoformat()) == (
        "C0A520",
        "2021-10-23T01:00:00+08:00",
    )
    assert set(read("weather", save(text, "2021-10-23.csv")).table["station"]) == {"*"}
    with pytest.raises(InputError, match="a row for each day or month"):
        read(
            "weather",
            save(text.replace("(hour)", "(day)"), "466880-2021-10.csv"),
            date=pd.Timestamp("2021-10-01").date(),
        )


@pytest.mark.parametrize("line_end", ["\n", "\r"])
def test_only_isds_one_hour_totals_are_hourly_rain(save, line_end):
    reports = [
        isd("01010053", "AA101002591"),
        isd("01010115", "AA101000091", "FM-16"),
        isd("01010200", "AA106010091"),
        isd("01010300", "AA106010091AA201000321"),
        isd("01010400", "AA101999999"),
        isd("01010500", "AA101000093"),
        isd("01010600", "AA101000091"),
        isd("01010700"),
    ]
    table = read("weather", save("".join(reports).replace("\n", line_end))).table
    assert set(table["station"]) == {"123456-99999"}
    assert list(table["time"].dt.hour) == list(range(9, 16))
    np.testing.assert_array_equal(table["rain_mm"], [2.5, np.nan, 0.3, np.nan, np.nan, 0, np.nan])


def test_isd_as_csv(save):
    text = '"STATION","DATE","REPORT_TYPE","AA1"\n"1023099999","2021-01-01T00:53:00","FM-15","01,0025,9,1"\n'
    table = read("weather", save(text)).table
    assert table.astype(str).to_numpy().tolist() == [["010230-99999", "2021-01-01 09:00:00+08:00", "2.5"]]


@pytest.mark.parametrize(
    "text",
    [
        "station,start,end,pop\nA,2024-09-16 18:00,2024-09-17 00:00,30\n",
        "測站,開始時間,結束時間,降雨機率\nA,2024-09-16 18:00,2024-09-17 00:00,30%\n",
        "station,date,from,to,Chance of rain (%)\nA,2024-09-16,18:00,00:00,30\n",
        "station,start_time,PoP6h\nA,2024-09-16 18:00,30\n",
        "station,time,hours,rain_probability\nA,2024-09-17 00:00,6,0.3\n",
    ],
)
def test_each_hour_of_a_forecast_period_has_its_whole_chance(save, text):
    table = read("weather", save(text)).table
    assert list(table["time"].dt.hour) == [19, 20, 21, 22, 23, 0]
    assert list(table["rain_probability"]) == [0.3] * 6


def test_a_total_over_several_hours_is_not_hourly_rain(save):
    table = read(
        "weather", save("station,time,hours,rain_mm\nA,2024-09-16 02:00,2,5\nA,2024-09-16 04:00,2,0\n")
    ).table
    np.testing.assert_array_equal(table["rain_mm"], [np.nan, np.nan, 0, 0])


def test_simulated_weather_keeps_its_label(save):
    assert (
        read("weather", save("station,time,rain_mm,simulated\nA,2024-09-16 02:00,1,1\n"))
        .table["simulated"]
        .item()
        == 1
    )


def test_the_wetter_of_two_rows_for_one_hour_stands(save):
    rows = "".join(f"A,2024-09-16 02:00,{values}\n" for values in ("0,", "3,", ",0.4"))
    table = read("weather", save("station,time,rain_mm,rain_probability\n" + rows)).table
    assert table[["rain_mm", "rain_probability"]].to_numpy().tolist() == [[3, 0.4]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("station,time,rain_mm\nA,2024-09-16 02:10,1\n", "not the end of an hour"),
        ("station,time,rain_mm\nA,2024-09-16 02:00,-1\n", "rain is negative"),
        ("station,time,rain_probability\nA,2024-09-16 02:00,30\n", "not a share"),
        ("station,time,humidity\nA,2024-09-16 02:00,1\n", "no column rain_mm or rain_probability"),
        ("station,start,pop\nA,2024-09-16 02:00,30\n", "a start but no end"),
        ("station,start,end,pop\nA,2024-09-16 02:00,2024-09-16 01:00,30\n", "does not end within 48 hours"),
        ("station,time,rain_mm\nA,2024-03-31 02:30,1\n", "does not exist in Europe/Zurich"),
    ],
)
def test_unusable_weather(save, text, message):
    with pytest.raises(InputError, match=message):
        read("weather", save(text), settings={"timezone": "Europe/Zurich"})


@pytest.mark.parametrize("night", ["2024-03-31", "2024-10-27"])
@pytest.mark.parametrize("step", [1, -1], ids=["oldest first", "newest first"])
def test_a_clock_change_neither_loses_nor_doubles_an_hour(save, night, step):
    hours = pd.date_range(night, periods=6, freq="h", tz="Europe/Zurich")[::step]
    rows = "".join(f"{station},{hour:%Y-%m-%d %H:%M},1\n" for hour in hours for station in "AB")
    table = read(
        "weather", save("station,time,rain_mm\n" + rows), settings={"timezone": "Europe/Zurich"}
    ).table
    assert list(table["time"]) == list(hours.repeat(2))


@pytest.mark.parametrize(("start", "end"), [("09:00", "11:59"), ("21:00", "23:59:59")])
def test_a_period_may_end_on_its_last_minute(save, start, end):
    table = read("weather", save(f"station,start,end,pop\nA,2024-09-16 {start},2024-09-16 {end},30\n")).table
    first_hour = pd.Timestamp(f"2024-09-16 {start}+08:00") + pd.Timedelta(hours=1)
    assert list(table["time"]) == list(pd.date_range(first_hour, periods=3, freq="h"))


def test_all_nines_are_no_reading_and_not_a_cloudburst(save):
    rows = "".join(f"A,2024-09-16 0{hour}:00,{mm}\n" for hour, mm in enumerate([999.9, 9999, 214.8]))
    table = read("weather", save("station,time,rain_mm\n" + rows)).table
    np.testing.assert_array_equal(table["rain_mm"], [np.nan, np.nan, 214.8])


def test_hours_that_drifted_in_a_spreadsheet_are_whole(save):
    rows = "A,2024-09-16 06:59:59.995,1\nA,2024-09-16 08:00:00.005,2\n"
    table = read("weather", save("station,time,rain_mm\n" + rows)).table
    assert list(table["time"]) == list(pd.date_range("2024-09-16 07:00+08:00", periods=2, freq="h"))

"""Weather beyond rain, and from observers' reports: LCD, GHCNh, ISD, METAR and Open-Meteo."""

import csv
import gzip
import re

import numpy as np
import pandas as pd
import pytest

from tests.fixtures.inputs import INPUTS
from tests.io.samples import assert_same, read, workbook
from toras.core.errors import InputError

UTC = {"timezone": "UTC"}
KNOT_MS = 1852 / 3600
VALUES = ["rain_mm", "wind_ms", "gust_ms", "visibility_km", "temperature_c"]

LCD = (
    "STATION,DATE,LATITUDE,LONGITUDE,REPORT_TYPE,HourlyDryBulbTemperature,HourlyPrecipitation,"
    "HourlyStationPressure,HourlyVisibility,HourlyWindGustSpeed,HourlyWindSpeed,REPORT_TYPE\n"
    "72000100001,2024-06-10T08:20:00,40.5,-74.5,FM-16,50,0.05,29.92,0.50V,50,10,FM-16\n"
    "72000100001,2024-06-10T08:51:00,40.5,-74.5,FM-15,59,0.20,29.92,10.00,,25,FM-15\n"
    "72000100001,2024-06-10T09:51:00,40.5,-74.5,FM-15,32,0.90s,29.92,*,,0,FM-15\n"
    "72000100001,2024-06-10T23:59:00,40.5,-74.5,SOD  ,,,,,,,SOD\n"
)
OPEN_METEO = (
    "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
    "52.52,13.42,38.0,3600,Europe/Berlin,GMT+1\n\n"
    "time,temperature_2m (°F),rain (inch),precipitation (inch),"
    "wind_speed_10m (kn),wind_gusts_10m (mp/h),visibility (ft)\n"
    "2025-07-04T01:00,50,0,0.1,36,50,1000\n2025-07-04T02:00,,,,18,,\n\n"
    "time,temperature_2m_max (°F)\n2025-07-04,70\n"
)


def test_rain_in_inches():
    assert read("weather", INPUTS / "inch.csv").table["rain_mm"].item() == 1.27


def test_lcd_is_in_inches_and_standard_time():
    table = read("weather", INPUTS / "lcd.csv", settings={"timezone": "America/New_York"}).table
    assert list(table["rain_mm"]) == [5.08, 0, 0]
    assert table["time"].iloc[0].isoformat() == "2024-06-10T10:00:00-04:00"


def test_lcd_gathers_its_reports_and_tells_its_units_by_pressure(save):
    reading = read("weather", save(LCD))
    expected = [[5.08, 11.176, 22.352, 0.804672, 10], [np.nan, 0, np.nan, np.nan, 0]]
    np.testing.assert_allclose(reading.table[VALUES], expected)
    assert "at longitude -74, lies far from there" in reading.notes[-1]
    metric = read("weather", save(LCD.replace("29.92", "1013.2"))).table
    assert metric[VALUES].iloc[0].tolist() == [0.2, 25, 50, 0.5, 50]
    assert_same(read("weather", save(workbook(csv.reader(LCD.splitlines())))).table, reading.table)


def test_ghcnh(save):
    table = read("weather", INPUTS / "ghcnh.psv", settings=UTC).table
    assert (list(table["rain_mm"]), list(table["time"].dt.hour)) == ([2.5, 0], [13, 14])
    text = (
        "Station_ID|Year|Month|Day|Hour|Minute|Latitude|Longitude|wind_speed|wind_speed_Quality_Code|"
        "precipitation|precipitation_Measurement_Code|precipitation_Report_Type\n"
        "X1|2024|6|10|12|53|40.5|-74.5|4.1|1||T|FM15-METAR\nX1|2024|6|10|13|53|40.5|-74.5|80|3|0.0||FM16-SPECI\n"
    )
    table = read("weather", save(text), settings=UTC).table
    np.testing.assert_array_equal(
        table[["rain_mm", "wind_ms", "latitude"]], [[0, 4.1, 40.5], [np.nan, np.nan, 40.5]]
    )


def test_isd_gives_wind_visibility_and_temperature(save):
    text = (
        "STATION,DATE,LATITUDE,LONGITUDE,REPORT_TYPE,WND,VIS,TMP,OC1\n"
        '01023099999,2021-01-01T00:50:00,69.05,18.54,FM-15,"110,1,N,0051,1","000800,1,9,9","-0015,1","0123,1"\n'
        '01023099999,2021-01-01T01:50:00,69.05,18.54,FM-15,"999,9,9,9999,9","999999,9,9,9","+0400,3",\n'
    )
    table = read("weather", save(text)).table
    np.testing.assert_array_equal(table[VALUES], [[np.nan, 5.1, 12.3, 0.8, -1.5], [np.nan] * 5])


def test_open_meteo_has_its_place_offset_and_units(save):
    table = read("weather", save(OPEN_METEO), settings=UTC).table
    assert table[["station", "latitude", "longitude"]].iloc[0].tolist() == ["52.520N 13.420E", 52.52, 13.42]
    assert list(table["time"].dt.hour) == [0, 1]
    expected = [[2.54, 18.52, 22.352, 0.3048, 10], [np.nan, 9.26, np.nan, np.nan, np.nan]]
    np.testing.assert_allclose(table[VALUES], expected)


def test_open_meteo_for_several_places(save):
    text = (
        "location_id,latitude,longitude,utc_offset_seconds,timezone\n0,1.5,103.5,0,GMT\n1,-6.25,106.75,25200,Asia/Jakarta\n\n"
        "location_id,time,precipitation (mm)\n0,2025-07-04T08:00,1\n1,2025-07-04T08:00,2\n"
    )
    table = read("weather", save(text), settings=UTC).table
    assert list(table["station"]) == ["1.500N 103.500E", "6.250S 106.750E"]
    assert list(table["time"].dt.hour) == [8, 1]


def test_weather_with_no_station_serves_all_and_reads_back(save, cli, tmp_path):
    path = save("time,windspeed_10m_kmh,temperature_2m_c\n2025-07-04 08:00,36,-2\n2025-07-04 09:00,,\n")
    table = read("weather", path).table
    assert table.drop(columns="time").iloc[0].tolist() == ["*", 10, -2]
    assert cli("read", "weather", path, "--out", "back.csv").code == 0
    assert_same(read("weather", tmp_path / "back.csv").table, table)
    with pytest.raises(InputError, match="names no station, but gives different values"):
        read("weather", save("gauge,time,rain_mm\nA,2025-07-04 08:00,0\nB,2025-07-04 08:00,5\n"))


def test_a_bad_further_value_does_not_cost_the_rain(save):
    reading = read("weather", save("station,time,rain_mm,wind,visibility\nA,2025-07-04 08:00,2,NE,9000\n"))
    assert list(reading.table.columns) == ["station", "time", "rain_mm"]
    assert "wind 'NE' is not a number" in " ".join(reading.notes)
    assert "such as 9000, as no reading. Check the unit" in " ".join(reading.notes)


@pytest.mark.parametrize(
    ("header", "rows", "expected"),
    [
        ("rain_mm", "08:51=2 09:51=0", {9: 2, 10: 0}),
        ("rain_mm", "08:20=2 09:20=0", {8: 2, 9: 0}),
        ("rain_mm", "07:53=0 08:25=1 08:53=3 09:30=0 10:53=0", {8: 0, 9: 3, 10: np.nan, 11: 0}),
        ("rain_mm", "08:20=1 08:40=1 08:40=1 09:00=2 09:20=0 10:20=0.5", {9: 4, 10: np.nan, 11: 0.5}),
        ("rain (mm/h)", "08:30=2 09:00=4 09:30=0 10:00=0", {9: 3, 10: 0}),
    ],
)
def test_readings_off_the_hour_are_gathered(save, header, rows, expected):
    lines = "".join(f"A,2025-07-04 {row.replace('=', ',')}\n" for row in rows.split())
    table = read("weather", save(f"station,time,{header}\n{lines}")).table
    np.testing.assert_equal(dict(zip(table["time"].dt.hour, table["rain_mm"], strict=True)), expected)


REPORTS = (
    "METAR KJFK 302251Z 18010G20KT 1 1/2SM -RA BKN010 02/M01 A2992 RMK AO2 P0010",
    "SPECI KJFK 302320Z 18030KT 1/4SM FG VV001 M01/M01 A2992 RMK AO2",
    "METAR KJFK 302351Z 00000KT 10SM CLR 03/M01 A2992 RMK AO2",
    "METAR KJFK 010051Z AUTO /////KT //// // ////// 04/M01 A2992",
)
STAMPS = ("2025-06-30 22:51", "2025-06-30 23:20", "2025-06-30 23:51", "2025-07-01 00:51")


@pytest.mark.parametrize(
    "line",
    [
        "{report}=\n",
        "{time:%Y%m%d%H%M} {report}=\n",
        "{time:%Y/%m/%d %H:%M}\n{report}\n\n",
        '{late:%m/%d/%Y %H:%M};"{report}"\r\n',
        "{report},{late:%d.%m.%Y}\n",
    ],
)
def test_metar_however_it_is_dated(save, line):
    times = pd.to_datetime(STAMPS)
    lines = (
        line.format(report=each, time=time, late=time + pd.Timedelta(hours=8))
        for each, time in zip(REPORTS, times, strict=True)
    )
    table = read("weather", save("".join(lines), "2025-06-30.txt"), settings=UTC).table
    assert list(table["time"]) == list(pd.date_range("2025-06-30 23:00Z", periods=3, freq="h"))
    expected = [[2.54, 5.144, 10.289, 2.414, 2], [0, 15.433, np.nan, 0.402, -1], [*[np.nan] * 4, 4]]
    np.testing.assert_allclose(table[VALUES], expected, atol=2e-3)


def test_metar_in_a_table_has_its_coordinates_and_alone_needs_a_month(save):
    text = f"station,valid,lon,lat,gust,metar\nJFK,{STAMPS[0]},-73.76,40.64,20,{REPORTS[0]}\n"
    table = read("weather", save(text)).table
    assert table[["latitude", "longitude", "gust_ms"]].iloc[0].tolist() == [40.64, -73.76, 10.289]
    with pytest.raises(InputError, match="not its month or year"):
        read("weather", save(REPORTS[0]))


def test_changis_metars_agree_with_their_groups(shared):
    path = shared / "real/weather/metar_wsss.csv.gz"
    hours = {}
    for collected, report in list(csv.reader(gzip.decompress(path.read_bytes()).decode().splitlines()))[1:]:
        day, hour, minute, knots = map(int, re.search(r"(\d\d)(\d\d)(\d\d)Z \w{3}(\d\d)", report).groups())
        date = next(
            each for each in pd.date_range(end=collected[:10], periods=2, tz="UTC") if each.day == day
        )
        hours.setdefault(date + pd.Timedelta(hours=hour + (minute > 15)), []).append(knots * KNOT_MS)
    table = read("weather", path).table
    assert dict(zip(table["time"], table["wind_ms"], strict=True)) == pytest.approx(
        {hour: max(speeds) for hour, speeds in hours.items()}, abs=2e-3
    )

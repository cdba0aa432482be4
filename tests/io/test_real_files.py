"""Public files read whole, against counts and sums made with the standard library alone."""

import csv
import datetime as dt
import gzip
import io
import json
import re
import shutil
import zipfile

import numpy as np
import pytest

from tests.app.railway.test_route_import import shares
from tests.io.samples import read
from toras.railway.readers.route import read_route
from toras.settings import Settings


def seconds(clock):
    hours, minutes, rest = map(int, clock.split(":"))
    return 3600 * hours + 60 * minutes + rest


def test_taiwan_railways_day(shared):
    path = shared / "real/timetables/tra_20240916.json.gz"
    trains = json.loads(gzip.decompress(path.read_bytes()))["TrainInfos"]
    table = read("timetable", path, date=dt.date(2021, 10, 23)).table
    assert (table["train"].nunique(), len(table)) == (887, 20_552)
    departures = table["departure"].dt.total_seconds()
    assert (departures % 86_400).sum() == sum(
        seconds(stop["DEPTime"]) for t in trains for stop in t["TimeInfos"]
    )
    assert set(table["train"][departures >= 86_400]) >= {t["Train"] for t in trains if t["OverNightStn"]}
    assert departures.max() < 30 * 3600


def test_caltrains_whole_calendar(shared):
    path = shared / "real/timetables/caltrain-2017-07-24.zip"
    with zipfile.ZipFile(path) as archive:
        names = ("routes", "trips", "stop_times", "calendar", "calendar_dates")
        feed = {
            name: list(csv.DictReader(io.StringIO(archive.read(f"{name}.txt").decode()))) for name in names
        }
    days = {}
    for service in feed["calendar"]:
        first, last = (dt.date.fromisoformat(service[key]).toordinal() for key in ("start_date", "end_date"))
        dates = map(dt.date.fromordinal, range(first, last + 1))
        days[service["service_id"]] = {
            f"{day:%Y%m%d}" for day in dates if service[f"{day:%A}".lower()] == "1"
        }
    for change in feed["calendar_dates"]:
        service = days[change["service_id"]]
        (service.add if change["exception_type"] == "1" else service.discard)(change["date"])
    rail = {route["route_id"] for route in feed["routes"] if route["route_type"] == "2"}
    runs = {
        trip["trip_id"]: len(days[trip["service_id"]]) * (trip["route_id"] in rail) for trip in feed["trips"]
    }

    table = read("timetable", path).table
    assert len(table) == sum(runs[call["trip_id"]] for call in feed["stop_times"])
    total = sum(runs[call["trip_id"]] * seconds(call["arrival_time"]) for call in feed["stop_times"])
    assert table["arrival"].dt.total_seconds().sum() == total


def test_caltrains_feed_alone_gives_a_report(cli, shared, tmp_path):
    path = shared / "real/timetables/caltrain-2017-07-24.zip"
    (tmp_path / "toras.toml").write_text('timezone = "America/Los_Angeles"')
    assert cli("route", "import", path, "--out", "data/routes/south").code == 0
    (tmp_path / "data/inbox/timetable").mkdir(parents=True)
    shutil.copy(path, tmp_path / "data/inbox/timetable")
    sections = cli("assess", "--train", "370", "--date", "2017-07-25").table
    assert (len(sections), sections["time"][0]) == (24, "2017-07-25T17:16:00-07:00")
    assert (tmp_path / "reports/2017-07-25/370.html").is_file()


@pytest.mark.parametrize("station", ["466880", "466920", "466940", "466990", "467060", "467080"])
def test_codis(shared, station):
    path = shared / f"real/weather/codis_{station}.csv.gz"
    with gzip.open(path, "rt", encoding="utf-8-sig") as stream:
        cells = [row["Precp"] for row in csv.DictReader(stream)]
    measured = [float(cell) for cell in cells if re.fullmatch(r"\d+\.?\d*", cell)]
    table = read("weather", path).table
    assert (len(table), table["rain_mm"].count()) == (15_360, len(measured) + cells.count("T"))
    assert table["rain_mm"].sum() == pytest.approx(sum(measured))
    assert (table["time"].diff().iloc[1:] == dt.timedelta(hours=1)).all()


def test_isd(shared):
    path = shared / "real/weather/isd_010230-99999-2021"
    totals = {
        line[15:25]: int(total) / 10
        for line in path.read_text().splitlines()
        for total in re.findall(r"AA101(0\d{3})", line)
    }
    table = read("weather", path).table.dropna(subset="rain_mm")
    assert len(totals) == 4
    assert (
        dict(zip(table["time"].dt.tz_convert("UTC").dt.strftime("%Y%m%d%H"), table["rain_mm"], strict=True))
        == totals
    )


def test_a_suburban_run(shared):
    path = shared / "real/traces/spm_run.csv"
    rows = list(csv.DictReader(path.read_text().splitlines()))
    table = read("traces", path, date=dt.date(2024, 9, 16)).table
    assert len(table) == 8_667
    for ours, theirs in (
        ("speed_kmh", "speed"),
        ("permitted_kmh", "psr"),
        ("odometer_m", "cumulative_distance"),
    ):
        assert table[ours].sum() == pytest.approx(sum(float(row[theirs]) for row in rows))
    assert list(table["time"].dt.strftime("%H:%M:%S")) == [row["timestamp"] for row in rows]


@pytest.mark.parametrize("name", ["CH_StGallen_Wil", "CH_Fribourg_Bern"])
def test_ttobench_shares_agree_with_a_fine_grid(cli, shared, tmp_path, name):
    path = shared / f"real/routes/{name}.json"
    track = json.loads(path.read_text())
    assert cli("route", "import", path, "--out", "route").code == 0
    route = read_route(tmp_path / "route", Settings())
    assert (route.features["kind"] == "grade").sum() == len(track["gradients"]["values"])
    assert (route.features["kind"] == "speed_limit").sum() == len(track["speed limits"]["values"])

    end_m = track["stops"]["values"][-1]
    grid_m = np.arange(0.025, end_m, 0.05)
    block = route.block_at(grid_m / 1000)

    def share_of(unsafe):
        return np.bincount(block, unsafe) / np.bincount(block)

    starts_m, slopes = np.array(track["gradients"]["values"]).T
    steep = slopes[np.searchsorted(starts_m, grid_m) - 1] < -5
    np.testing.assert_allclose(shares(route)["steep_grade"], share_of(steep), atol=2e-4)
    if "curvatures" not in track:
        assert shares(route)["curve"].isna().all()
        return
    starts_m, first, last = np.array(track["curvatures"]["values"], dtype=float).T
    at = np.searchsorted(starts_m, grid_m) - 1
    part = (grid_m - starts_m[at]) / np.diff(starts_m, append=end_m)[at]
    tight = np.abs(1 / first[at] + part * (1 / last[at] - 1 / first[at])) > 1 / 900
    np.testing.assert_allclose(shares(route)["curve"], share_of(tight), atol=2e-4)

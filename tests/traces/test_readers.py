"""Positions in each format, and traces checked against themselves."""

import datetime as dt
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from tests.fixtures.inputs import INPUTS
from tests.io.samples import read
from tests.traces.formats import RIDE, gpx, message, nmea, sentence
from tests.traces.helpers import trace
from toras.core.errors import InputError

POLLS = [message(RIDE[at : at + 1]) for at in range(len(RIDE))]


@pytest.fixture
def reading(tmp_path):
    def read_as(content, name="log", **options):
        content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read("traces", tmp_path / name, **options)

    return read_as


def zipped(contents):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for number, content in enumerate(contents):
            archive.writestr(f"polls/{number}.pb", content)
    return packed.getvalue()


def feed_table(per_kmh=1):
    columns = {
        "vehicle_id": "V",
        "trip_id": RIDE["train"],
        "timestamp": RIDE["time"].map(pd.Timestamp.timestamp),
    }
    return pd.DataFrame(columns).assign(speed=72 * per_kmh, lat=RIDE["latitude"], lon=RIDE["longitude"])


def receiver_table():
    time = RIDE["time"].dt.tz_convert("UTC").dt
    parts = {
        name: getattr(time, name.lower()) for name in ("Year", "Month", "Day", "Hour", "Minute", "Second")
    }
    counts = (RIDE[["longitude", "latitude"]] * 1e7).round().set_axis(["Lon", "Lat"], axis=1)
    return pd.DataFrame(parts).join(counts).assign(hAcc=2500, speed=20_000)


def assert_is_the_ride(table):
    assert table["time"].tolist() == RIDE["time"].tolist()
    np.testing.assert_allclose(table[["latitude", "longitude"]], RIDE[["latitude", "longitude"]], atol=1e-5)
    np.testing.assert_allclose(table["speed_kmh"], 72, atol=0.01)


FORMS = {
    "gpx": gpx(),
    "gpx with a speed of its own": gpx(speed="<speed>{}</speed>"),
    "gpx in UTF-16": gpx().decode().encode("utf-16"),
    "nmea": nmea(),
    "nmea with binary between": nmea(kinds=["RMC"]).replace(b"\n$", b"\n\xb5b\x01\x00\xff$"),
    "realtime": message(RIDE),
    "realtime in km/h": message(RIDE, 1),
    "realtime polls": zipped([POLLS[0], b"<html>503</html>", *POLLS]),
    "feed table": feed_table(),
    **{
        f"feed table in {unit}": feed_table(1 / kmh)
        for unit, kmh in {"m/s": 3.6, "mph": 1.609344, "kn": 1.852}.items()
    },
    "receiver": receiver_table(),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_ride(reading, form):
    assert_is_the_ride(reading(FORMS[form]).table)


def test_a_folder_of_polls_is_one_trace_named_by_its_trips(tmp_path):
    for number, content in enumerate([*POLLS, POLLS[-1]]):
        (tmp_path / f"{number:03}.pb").write_bytes(content)
    found = read("traces", tmp_path)
    assert_is_the_ride(found.table)
    assert (set(found.table["run_id"]), found.notes) == (
        {"weekday_1"},
        ("1 position came again, and counted once.",),
    )


def test_accuracy_is_kept_in_each_formats_own_terms(reading):
    assert set(reading(nmea()).table["hdop"]) == {1.5}
    assert set(reading(receiver_table()).table["accuracy_m"]) == {2.5}
    assert set(reading(gpx().replace(b">1.5<", b">12<")).table["accuracy_m"]) == {12}


def test_nmea_over_midnight_with_no_date_and_with_bad_sentences(reading):
    late = RIDE.assign(time=RIDE["time"] - pd.Timedelta(minutes=3))
    lost = sentence("GNGGA,001000.00,2400.0,N,12100.0,E,0,00,,,M,,M,,")
    content = nmea(late, ["GGA"]) + (lost + lost.replace("2400", "2500")).encode()
    with pytest.raises(InputError, match="no date"):
        reading(content)
    found = reading(content, date=dt.date(2024, 9, 15))
    assert found.table["time"].tolist() == late["time"].tolist()
    assert found.notes[:2] == (
        "1 damaged sentence could not be read.",
        "The receiver had no fix at 1 moment.",
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (feed_table().rename(columns={"lat": "lon", "lon": "lat"}), "seem to be swapped"),
        (feed_table().assign(lat=2_655_000.5, lon=250_000.5), "projected coordinates"),
        (feed_table().rename(columns={"lat": "y", "lon": "x"}), "Projected coordinates"),
        (b'<gpx><rte><rtept lat="1" lon="2"/></rte></gpx>', "planned route"),
        (message(RIDE[:0]), "no vehicle positions"),
        (message(RIDE)[:-3], "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_positions_that_cannot_be_used_are_refused_with_the_cause(reading, content, cause):
    with pytest.raises(InputError, match=cause):
        reading(content, set_aside=True)


def test_one_swapped_run_is_set_aside_and_the_other_kept(reading):
    swapped = feed_table().rename(columns={"lat": "lon", "lon": "lat"}).assign(trip_id="weekday_2")
    found = reading(pd.concat([feed_table(), swapped]), set_aside=True)
    assert_is_the_ride(found.table)
    assert len(found.rejects) == len(swapped)


@pytest.mark.parametrize("form", ["gpx", "nmea", "realtime", "realtime polls", "receiver"])
def test_damaged_files_give_a_table_or_a_message(reading, form):
    random, tables = np.random.default_rng(0), 0
    whole = FORMS[form] if form != "receiver" else FORMS[form].to_csv(index=False).encode()
    scraps = [b"", b",", b"-", b"9" * 30, b"nan", b"1e999", b"\xff", b"\n", b".", b"*", b"0"]
    for _ in range(25):
        content = bytearray(whole[: random.integers(len(whole)) if random.random() < 0.1 else None])
        for at in random.integers(len(whole), size=random.choice([1, 1, 10])):
            scrap = scraps[random.integers(len(scraps))]
            content[at : at + random.choice([len(scrap), 2])] = scrap
        try:
            # Without their checksums, damaged sentences reach the parser.
            table = reading(
                bytes(content).replace(b"*", b"\n") if form == "nmea" else bytes(content), set_aside=True
            ).table
        except InputError:
            continue
        tables += 1
        assert table["time"].notna().all()
        assert not (table["latitude"].abs() > 90).any()
    assert tables


@pytest.mark.parametrize("name", ["step-distance", "speed-ms", "week-rollover"])
def test_a_log_at_odds_with_itself_gives_its_overspeed_at_the_right_place_and_time(cli, name):
    events = cli("tag", INPUTS / f"{name}.csv", "--route", INPUTS / "line", "--start-km", 0, "--events").table
    assert events[["block", "km", "start"]].to_numpy().tolist() == [["3", 2.6, "2025-03-04T12:02:10+08:00"]]


def test_metres_under_km_and_the_distance_of_each_step_are_put_right(reading):
    log = trace(38)[["time", "position_km", "speed_kmh"]]
    found = reading(log.assign(position_km=log["position_km"] * 1000))
    assert found.table["position_km"].tolist() == log["position_km"].tolist()
    assert "position_km is in metres" in found.notes[-1]
    each_step = log.drop(columns="position_km").assign(distance=20 + np.arange(len(log)) % 3 - 1)
    assert reading(each_step).table["odometer_m"].iloc[-1] == 20 * len(log)


@pytest.mark.parametrize("limit", [80, 80 / 3.6])
def test_a_limit_with_no_unit_follows_the_speed_only_if_it_fits(reading, limit):
    found = reading(trace()[["time", "position_km"]].assign(speed=20, speed_limit=limit))
    assert found.table.loc[2, ["speed_kmh", "permitted_kmh"]].tolist() == [72, 80]


def test_what_cannot_be_put_right_is_said_and_a_given_unit_stands(reading):
    log = trace()[["time", "position_km"]]
    assert "disagree: position_km gives 0.1 times" in reading(log.assign(speed_kmh=720)).notes[-1]
    found = reading(log.assign(speed=20), settings={"reading": {"traces": {"units": {"speed_kmh": "km/h"}}}})
    assert (set(found.table["speed_kmh"]), "disagree" in found.notes[-1]) == ({20}, True)
    reset = trace()
    reset.loc[190:, "time"] -= pd.Timedelta(days=9000)
    assert "11 rows from row 192 had dates such as 2000-01-26" in reading(reset).notes[-1]


def test_trains_that_run_at_once_in_a_log_with_no_run_id_are_two_runs(cli, tmp_path):
    pd.concat([trace(train="1"), trace(train="2")]).drop(columns="run_id").to_csv(
        tmp_path / "log.csv", index=False
    )
    assert cli("tag", "log.csv", "--route", INPUTS / "line").table.value_counts("run_id").to_dict() == {
        "log-1": 4,
        "log-2": 4,
    }

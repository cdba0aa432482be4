import datetime as dt
import gzip
import json
import shutil
from itertools import pairwise

import pandas as pd
import pytest

from tests.companions.junction.helpers import EXAMPLES, example, saved
from toras.app.ingest.kinds import read
from toras.companions.junction.interference import interference
from toras.companions.junction.service import day_conflicts, load_study
from toras.io.files import example_data
from toras.pages.remarks import in_words
from toras.railway.readers.route import read_route
from toras.settings import Settings

BADU, MORNING = EXAMPLES / "badu.toml", EXAMPLES / "invented-morning.csv"
DAY = dt.date(2024, 9, 16)
HEADER = "train,station,arrival,departure"


def study_of(folder, *rows, header=HEADER, date=None, file=BADU):
    (folder / "timetable.csv").write_text("\n".join([header, *rows]))
    return load_study(file, Settings(), folder / "timetable.csv", date)


def test_stopping_and_non_stop_trains_are_interpolated_by_distance():
    movements = load_study(BADU, Settings(), MORNING).movements
    outward = movements[movements["stream_id"] == "to Yilan"].set_index("train_id")
    assert outward.index.tolist() == ["X1", "X3"]
    assert outward.loc["X1", ["zone_entry_s", "speed_kmh"]].tolist() == pytest.approx(
        [25500 + 180 * 0.25 / 1.6, 32]
    )
    assert outward.loc["X3", "zone_entry_s"] == pytest.approx(25860 + 1800 * (37.45 - 19) / (46.1 - 19))
    assert movements.loc[movements["stream_id"] == "from Yilan", "train_id"].tolist() == ["X6", "X8"]


def test_trains_meet_across_midnight(tmp_path):
    study = study_of(
        tmp_path, "1,0920,23:59,23:59", "1,7390,00:07,00:07", "2,0910,00:00,00:00", "2,0920,00:02,00:02"
    )
    train = interference(study).trains.set_index("case_id").loc["B1"]
    assert train["other_train"] == "2"
    assert train["gap_s"] == pytest.approx(120 * 2.15 / 2.4 - 15)


def test_a_train_that_reverses_does_not_meet_itself(tmp_path):
    trains = interference(
        study_of(tmp_path, "1,0910,8:00,8:00", "1,0920,8:03,8:04", "1,7390,8:07,8:07")
    ).trains
    assert trains["q"].tolist() == [0, 0, 0]
    assert trains["other_train"].isna().all()


def test_only_the_trains_that_run_on_the_day_count(tmp_path):
    runs = [("1", "2024-09-16", 0), ("2", "2024-09-17", 0), ("3", "2024-09-16", 1), ("4", "", 0)]
    calls = ("0920,8:00,8:00", "7390,8:03,8:03")
    rows = [f"{train},{call},{date},{cancelled}" for train, date, cancelled in runs for call in calls]
    study = study_of(tmp_path, *rows, header=f"{HEADER},date,cancelled", date=DAY)
    assert study.movements["train_id"].tolist() == ["1", "4"]
    assert any(
        "No train of the timetable runs on stream from Yilan" in note for note in in_words(study.remarks)
    )


def test_length_and_protection_come_from_the_train_type(tmp_path):
    place = {"line": "L", "from_station": "A", "to_station": "B", "zone_km": 1}
    types = [{"train_type": "express", "train_length_m": 500, "protected": 1}]
    file = saved(tmp_path, example(branch=place, lines={"L": {"A": 0, "B": 4}}, train_types=types))
    rows = ["1,A,8:00,8:00,express", "1,B,8:04,8:04,express", "2,A,9:00,9:00,goods", "2,B,9:09,9:09,goods"]
    study = study_of(tmp_path, *rows, header=f"{HEADER},train_type", file=file)
    assert interference(study).cases["t1_s"][0] == pytest.approx((36 + 24) / 2)
    assert study.movements["protected"].fillna(-1).tolist() == [1, -1]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["1,A,8:00,8:00,2024-09-16", "1,B,8:03,8:03,2024-09-16"], "none of its trains runs through"),
        (
            [f"1,{call},2024-09-{d}" for d in (16, 17) for call in ("A,8:00,8:00", "B,8:03,8:03")],
            "several days",
        ),
    ],
)
def test_a_timetable_that_cannot_feed_the_junction_is_refused(cli, tmp_path, rows, message):
    (tmp_path / "t.csv").write_text("\n".join([f"{HEADER},date", *rows]))
    assert message in cli("junction", BADU, "--timetable", "t.csv").err
    assert "--timetable" in cli("junction", BADU).err


def test_a_route_s_junction_files_name_each_train_s_conflicts(tmp_path):
    settings = Settings()
    folder = shutil.copytree(
        example_data() / "routes/shulin-hualien",
        tmp_path / "route",
        ignore=shutil.ignore_patterns("junctions"),
    )
    route, timetable = read_route(folder, settings), read("timetable", MORNING, settings).table
    assert day_conflicts(route, timetable, DAY, settings).table.empty
    (folder / "junctions").mkdir()
    shutil.copy(BADU, folder / "junctions")
    conflicts = day_conflicts(route, timetable, DAY, settings)
    row = conflicts.table.set_index("train").loc["X1"]
    assert row[["junction", "case", "other_train"]].tolist() == ["Badu", "B1", "X2"]
    assert row["time"] == pd.Timestamp("2024-09-16 07:05:28+08:00")
    assert row["other_time"] == pd.Timestamp("2024-09-16 07:05:35+08:00")
    assert "assumed" in conflicts.caveats[0]["en"]
    # With the Keelung line missing from the timetable, no conflict is found, and the report must say why.
    one_line = day_conflicts(route, timetable[timetable["train"] == "X1"], DAY, Settings(language="zh-TW"))
    assert any("沒有列車行經車流「from Keelung" in caveat["zh-TW"] for caveat in one_line.caveats)


def test_a_date_without_a_timetable_is_a_wrong_call(cli, tmp_path):
    assert cli("junction", saved(tmp_path, example()), "--date", "2024-09-16").code == 2


def test_every_train_through_badu_on_a_real_day_is_found(shared):
    file = shared / "real/timetables/tra_20240916.json.gz"
    trains = json.loads(gzip.decompress(file.read_bytes()))["TrainInfos"]
    calls = [[int(call["Station"]) for call in train["TimeInfos"]] for train in trains]
    hops = [hop for stations in calls for hop in pairwise(stations)]
    # Station codes tell the lines apart, with no help from the file's km.
    east, trunk, keelung = range(7000, 7400), range(920, 1050), range(900, 920)
    expected = [
        sum(start in origin and end in destination for start, end in hops)
        for origin, destination in ((trunk, east), (keelung, trunk), (east, trunk), (keelung, trunk))
    ]
    assert interference(load_study(BADU, Settings(), file)).cases["n1"].tolist() == expected
    assert min(expected) > 50

"""From a feed's single messages in the inbox to observations."""

import shutil

import pandas as pd

from tests.fixtures.inputs import INPUTS
from tests.traces.formats import message
from tests.traces.helpers import MORNING

TIMETABLE = "train,station,arrival,departure\n1,A,,08:00\n1,C,08:04,\n2,A,,08:30\n2,C,08:34,\n"


def test_every_passage_of_a_sparse_feed_is_an_observation_with_its_real_headway(cli, tmp_path):
    cli("init", ".")
    route, inbox = tmp_path / "data" / "routes" / "line", tmp_path / "data" / "inbox"
    shutil.copytree(INPUTS / "line", route)
    (route / "features.csv").write_text("kind,start_km,end_km,speed_kmh,assumed\nspeed_limit,0,4,80,1\n")
    (inbox / "timetable" / "trains.csv").write_text(TIMETABLE)
    for poll, km in enumerate([0.3, 0.9, 2.3, 3.3, 3.9]):
        # Train 1 is 28 minutes late, so train 2 follows it closely.
        times = MORNING + pd.to_timedelta([28 * 60 + km * 50, 30 * 60 + km * 50], "s")
        fixes = pd.DataFrame({"train": ["1", "2"], "time": times, "speed_kmh": [72, 90 if km == 2.3 else 72]})
        content = message(fixes.assign(latitude=25 + km * 0.009, longitude=121.5))
        (inbox / "traces" / f"{poll}.pb").write_bytes(content)
    assert cli("nightly", "--direct", "--date", "2024-09-17").code == 0
    rows = cli("export", "observations").table.query("train == '2'")
    assert rows["checks"].tolist() == [2, 0, 1, 2]
    assert rows["overspeed"].fillna(-1).tolist() == [0, -1, 1, 0]
    assert rows["limit_assumed"].fillna(-1).tolist() == [1, -1, 1, 1]
    assert rows["headway_min"].round(1).tolist() == [2] * 4
    event = cli("export", "events").table.iloc[0]
    assert (event["basis"], round(event["latitude"], 4)) == ("assumed", 25.0207)

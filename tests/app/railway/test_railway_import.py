import gzip
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest

from tests.app.railway.mapping import STATIONS, degrees, geojson, node, osm_xml, signal, stations_csv, way
from tests.fixtures.inputs import INPUTS
from toras.app.railway.blocks import export_blocks
from toras.railway.limits import limits_at
from toras.railway.readers.route import read_route
from toras.settings import Settings
from toras.store.workspace import Workspace

LINKS = "from,to\nA,B\nB,C\n"
MAIN_LINE = way((-1, 0), (7, 0))
DOUBLE_TRACK = [
    way((-1, 0), (1, 0), (1.5, 0), (2, 0), maxspeed="100", **{"maxspeed:backward": "30"}),
    way((2, 0), (2.5, 0), maxspeed="50 mph", tunnel="yes"),
    way((2.5, 0), (4, 0), (4.5, 0), (7, 0)),
    way((7, 0.004), (5, 0.004), (4.5, 0.004), (-1, 0.004), maxspeed="90"),
    signal((1, 0), "forward", "S1"),
    signal((1.5, 0), "forward", "shunt", "shunting"),
    signal((2, 0), "forward", "S2"),
    signal((4, 0), "forward", "S3"),
    signal((5, 0.004), "forward", "N1"),
    node((4.5, 0), "level_crossing"),
    node((4.5, 0.004), "level_crossing"),
    way((2.85, -0.003), (3.1, -0.003), railway="platform"),
]


@pytest.fixture
def imported(cli, tmp_path):
    def run(*options, stations=None, links=LINKS, track=None):
        files = {"stations": stations or stations_csv(), "links": links, "track": track}
        for name, content in files.items():
            if content:
                (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
                options += (f"--{name}", tmp_path / name)
        return cli("railway", "import", *options, "--workspace", tmp_path / "w")

    return run


@pytest.fixture
def routes(tmp_path):
    return lambda: {
        path.name: read_route(path, Settings()) for path in (tmp_path / "w/data/routes").iterdir()
    }


def rows(route, kind, *columns):
    return route.features_of(kind)[["start_km", *columns]].round(2).to_numpy().tolist()


def test_a_junction_ends_routes_and_the_links_km_stand(imported, routes):
    outcome = imported(
        stations=stations_csv({**STATIONS, "D": (5, 2), "E": (9, 0)}),
        links="from,to,km\nA,B,3.3\nC,B,3.1\nB,D,4\nC,E,3\nB,C,3.1\n",
    )
    assert dict(zip(outcome.table["route"], outcome.table["km"], strict=True)) == {
        **dict.fromkeys(["aton-bton", "bton-aton"], 3.3),
        **dict.fromkeys(["bton-dton", "dton-bton"], 4),
        **dict.fromkeys(["bton-eton", "eton-bton"], 6.1),
    }
    back = routes()["eton-bton"]
    assert back.blocks["block"].tolist() == ["E_1", "E_2", "C_1", "C_2"]
    assert back.blocks["start_km"].tolist() == [6.1, 4.6, 3.1, 1.55]
    assert {"curve", "tunnel", "level_crossing"} <= back.not_surveyed
    assert back.imported


@pytest.mark.parametrize("saved", [geojson, osm_xml, lambda *items: gzip.compress(osm_xml(*items).encode())])
def test_each_direction_gets_the_features_of_its_own_track(imported, routes, saved):
    assert imported("--limit-kmh", "70", track=saved(*DOUBLE_TRACK)).code == 0
    out, back = routes()["aton-cton"], routes()["cton-aton"]
    assert rows(out, "signal", "name") == [[1, "S1"], [2, "S2"], [4, "S3"]]
    assert rows(back, "signal", "name") == [[5, "N1"]]
    assert rows(out, "tunnel", "end_km") == [[2, 2.5]]
    assert rows(out, "level_crossing") == rows(back, "level_crossing") == [[4.5]]
    assert rows(out, "tracks", "end_km", "tracks") == [[0, 6, 2]]
    assert [2.85, 3.1] in rows(out, "platform", "end_km")
    limits = limits_at(out, [1, 2.2, 5], 0)
    assert (limits.kmh.tolist(), list(limits.basis)) == ([100, 80.5, 70], ["route", "route", "assumed"])
    assert limits_at(back, [1, 5], 0).kmh.tolist() == [90, 90]
    assert out.blocks["start_km"].round(2).tolist() == [0, 1, 2, 3, 4]
    np.testing.assert_equal(out.blocks["signal_density"].to_numpy(), [np.nan, 1, 0, 0, np.nan])
    assert out.not_surveyed == {"steep_grade", "construction"}
    assert "OpenStreetMap" in out.credits[0]


def test_a_metro_and_a_siding_beside_the_line_do_not_capture_it(imported, routes):
    line = way((-1, 0.05), (1, 0.05), (1.5, 0.3), (2, 0.05), (7, 0.05), maxspeed="120")
    metro = way((-1, 0), (7, 0), railway="subway", maxspeed="80", tunnel="yes")
    imported(track=geojson(line, metro, way((1, 0.05), (2, 0.05), service="siding", maxspeed="20")))
    route = routes()["aton-cton"]
    assert rows(route, "speed_limit", "speed_kmh") == [[0, 120]]
    assert route.edges_km[-1] == pytest.approx(5 + 2 * np.hypot(0.5, 0.25), abs=0.002)


def test_a_hole_is_bridged_and_its_track_is_unknown(imported, tmp_path):
    outcome = imported(track=geojson(way((-1, 0), (3.5, 0), tunnel=None), way((4, 0), (7, 0))))
    assert "1 hole, of 0.5 km" in outcome.err
    blocks = export_blocks(Workspace(tmp_path / "w")).query("route == 'aton-cton'")
    assert blocks["mapped"].tolist() == [1, 1, 0, 1]
    np.testing.assert_equal(blocks[["curve", "tunnel"]].to_numpy().T, [[0, 0, np.nan, 0]] * 2)
    assert blocks["level_crossing"].isna().all()
    np.testing.assert_allclose(blocks[["latitude", "longitude"]].iloc[0], degrees((0.75, 0))[0], atol=1e-5)
    assert blocks["geometry"].str.startswith("LINESTRING (121.0").all()


def test_a_station_far_off_the_track_does_not_bend_the_line(imported, routes):
    outcome = imported(stations=stations_csv({**STATIONS, "B": (3, 5)}), track=geojson(MAIN_LINE))
    assert "Bton (B) lies far from the track" in outcome.err
    assert routes()["aton-cton"].stations["km"].round(2).tolist() == [0, 3, 6]


@pytest.mark.parametrize(("cut_off", "routes_made"), [([], 2), ([way((0, 0), (10, 0))], 4)])
def test_an_express_gets_a_line_of_its_own_only_where_the_track_has_one(
    imported, tmp_path, cut_off, routes_made
):
    (tmp_path / "trains.csv").write_text(
        "train,station,arrival,departure\n1,A,9:00,9:00\n1,B,9:10,9:10\n1,C,9:20,9:20\n"
        "2,A,8:00,8:00\n2,C,8:10,8:10\n"
    )
    stations, track = (
        stations_csv({"A": (0, 0), "B": (5, 5), "C": (10, 0)}),
        geojson(way((0, 0), (5, 5), (10, 0)), *cut_off),
    )
    outcome = imported("--timetable", tmp_path / "trains.csv", stations=stations, links=None, track=track)
    assert len(outcome.table) == routes_made
    assert outcome.table["km"].sum() / 2 == pytest.approx(14.14 + 10 * len(cut_off), abs=0.01)


def test_a_feed_makes_the_workspace_with_its_zone_and_its_timetable(cli, tmp_path):
    feed = INPUTS / "clock-change.zip"
    outcome = cli("railway", "import", "--timetable", feed, "--workspace", tmp_path)
    assert len(outcome.table) == 2
    assert tomllib.loads((tmp_path / "toras.toml").read_text())["timezone"] == "Europe/Berlin"
    assert (tmp_path / "data/inbox/timetable" / feed.name).read_bytes() == feed.read_bytes()
    mistyped = cli(
        "railway", "import", "--timetable", feed, "--limit-kmh", "nosuch=80", "--workspace", tmp_path
    )
    assert "no train type 'nosuch'. Its types are" in mistyped.err


def test_a_stop_at_0_0_is_placed_by_the_running_times(cli, tmp_path):
    outcome = cli("railway", "import", "--timetable", INPUTS / "null-island.zip", "--workspace", tmp_path)
    assert "0,0" in outcome.err
    stations = pd.read_csv(tmp_path / "data/routes/ash-cob/stations.csv")
    assert stations["km"].round(2).tolist() == [0, 2, 4]
    assert stations["latitude"].isna().tolist() == [False, True, False]


def test_a_table_of_stations_corrects_a_feed(cli, tmp_path):
    (tmp_path / "fix.csv").write_text("stop_id,stop_lat,stop_lon\nB,43.609,1.45\n")
    files = "--timetable", INPUTS / "null-island.zip", "--stations", tmp_path / "fix.csv"
    cli("railway", "import", *files, "--workspace", tmp_path)
    stations = pd.read_csv(tmp_path / "data/routes/ash-cob/stations.csv").round(2)
    assert stations[["name", "km"]].to_numpy().tolist() == [["Ash", 0], ["Box", 1], ["Cob", 4]]


def swapped(table):
    return table.replace("latitude,longitude", "longitude,latitude")


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"stations": swapped(stations_csv())}, "latitude and longitude are swapped"),
        ({"stations": "station,y,x\nA,2770000,302000\nB,2770000,305000\nC,2770000,308000\n"}, "projected"),
        ({"stations": stations_csv() + "A,Again,25.1,121\n"}, "row 5: station A is already in row 2"),
        ({"links": "from,to,km\nA,B,3000\nB,C,3000\n"}, "seem to be metres"),
        ({"links": "from,to,km\nA,B,3\nB,X,3\n"}, "row 3: station X is not in the table of stations"),
        ({"links": "from,to,km\nA,B,3\nB,A,5\n"}, "row 3: this link has 5 km here"),
        ({"links": "from,to,km\n"}, "no rows"),
        ({"track": geojson(way((900, 900), (910, 900)))}, "its track does not pass the stations"),
        ({"track": geojson(way((0, 0), (6, 0), railway="abandoned"))}, "no railway track"),
        ({"track": osm_xml(MAIN_LINE)[:-20]}, "damaged or cut short"),
        ({"track": "a,b\n1,2\n"}, "not OpenStreetMap"),
    ],
    ids=range(11),
)
def test_bad_input_is_refused_with_its_cause_and_nothing_is_written(imported, tmp_path, files, message):
    outcome = imported(**files)
    assert (outcome.code, message in outcome.err) == (1, True), outcome.err
    assert not (tmp_path / "w").exists()


def test_without_the_extra_the_message_names_it(imported, monkeypatch):
    monkeypatch.setitem(sys.modules, "osmium", None)
    assert "toras[osm]" in imported(track=osm_xml(MAIN_LINE)).err


def test_an_island_and_one_swapped_station_are_named(imported):
    stations = stations_csv({**STATIONS, "D": (20, 0), "E": (23, 0)}) + "F,Fton,121.1,25\n"
    outcome = imported(stations=stations, links="from,to,km\nA,B,3\nB,C,3\nD,E,3\nC,F,4\n")
    assert "(Dton, Eton) to the rest, so they form an island" in outcome.err
    assert "Fton (F) has its latitude and longitude swapped" in outcome.err
    assert outcome.table["km"].tolist() == [10, 3, 3, 10]


def test_a_second_import_shows_its_changes_and_with_apply_keeps_corrections(imported, routes, tmp_path):
    imported("--limit-kmh", "100")
    folder = tmp_path / "w/data/routes/aton-cton"
    features = pd.read_csv(folder / "features.csv")
    own = {"kind": "speed_limit", "start_km": 1, "end_km": 2, "speed_kmh": 40, "why": "weak bridge"}
    pd.concat([features.iloc[1:], pd.DataFrame([own])]).to_csv(folder / "features.csv", index=False)
    (folder / "blocks.csv").write_text("block,section,start_km,end_km\nwhole,A-C,0,6\n")
    assert set(imported("--limit-kmh", "100").table["change"]) == {"unchanged"}
    shown = imported("--limit-kmh", "120")
    assert set(shown.table["change"]) == {"changed"}
    assert "Add --apply" in shown.err
    assert limits_at(routes()["aton-cton"], 3, 0).kmh == 100
    imported("--limit-kmh", "120", "--apply")
    route = routes()["aton-cton"]
    assert limits_at(route, [1.5, 3], 0).kmh.tolist() == [40, 120]
    assert (len(route.features_of("platform")), len(route.blocks)) == (2, 1)
    assert "weak bridge" in (folder / "features.csv").read_text()


def test_a_new_branch_leaves_the_old_routes_their_names_and_blocks(imported, routes):
    imported()
    before = routes()["aton-cton"].blocks
    grown = {"stations": stations_csv({**STATIONS, "D": (5, 2)}), "links": f"{LINKS}B,D\n"}
    table = imported("--apply", **grown).table
    assert table.groupby("change")["route"].agg(set).to_dict() == {
        "new": {"bton-dton", "dton-bton"},
        "unchanged": {"aton-cton", "cton-aton"},
    }
    pd.testing.assert_frame_equal(routes()["aton-cton"].blocks, before)


def test_a_corrected_route_whose_km_would_move_is_kept(imported, routes, tmp_path):
    imported()
    with (tmp_path / "w/data/routes/aton-cton/features.csv").open("a") as features:
        features.write("tunnel,4,5\n")
    table = imported("--apply", links="from,to,km\nA,B,3.5\nB,C,3\n").table.set_index("route")
    assert table["change"].to_dict() == {"aton-cton": "kept", "cton-aton": "changed"}
    assert {name: route.edges_km[-1] for name, route in routes().items()} == {
        "aton-cton": 6,
        "cton-aton": 6.5,
    }


def test_track_that_a_route_of_ones_own_covers_gets_no_copy(imported, cli, tmp_path):
    cli("init", tmp_path / "w")
    own = tmp_path / "w/data/routes/own"
    own.mkdir()
    (own / "blocks.csv").write_text("block,section,start_km,end_km\n1,A-B,0,3\n")
    (own / "stations.csv").write_text("station,name,km,latitude,longitude\nA,A,0,,\nB,B,3,,\n")
    assert set(imported().table["route"]) == {"bton-aton", "bton-cton", "cton-bton"}

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.fixtures.inputs import INPUTS
from tests.io.samples import feed
from toras.exposure.track import track_shares
from toras.io.files import example_data
from toras.railway.readers.route import read_route
from toras.railway.readers.survey import curve_pieces
from toras.settings import Settings

TTOBENCH = {
    "metadata": {"id": "XX_Alder_Cedar"},
    "stops": {"unit": "m", "values": [0, 3000]},
    "speed limits": {"units": {"position": "m", "velocity": "m/s"}, "values": [[0, 25]]},
    "gradients": {"units": {"position": "km", "slope": "permil"}, "values": [[0, 8], [1.25, -8], [2, -5]]},
    "curvatures": {"values": [[0, "infinity", -450], [400, -450, -450], [500, "infinity", "infinity"]]},
}
# The second track is laid the other way, and joins the first end to end.
RAILML = """<?xml version="1.0" encoding="UTF-8"?>
<railml xmlns="http://www.railml.org/schemas/2013" version="2.2"><infrastructure><tracks>
<track id="siding"><trackTopology><trackBegin pos="0"/><trackEnd pos="300"/></trackTopology></track>
<track id="t1">
  <trackTopology>
    <trackBegin pos="0" absPos="10000"/><trackEnd pos="2000" absPos="12000">
    <connection id="c1" ref="c2"/></trackEnd>
    <crossSections><crossSection pos="0" ocpRef="a"/></crossSections>
  </trackTopology>
  <trackElements>
    <speedChanges><speedChange pos="0" dir="up" vMax="100"/>
    <speedChange pos="2000" dir="down" vMax="80"/></speedChanges>
    <gradientChanges><gradientChange pos="0" slope="-10"/>
    <gradientChange pos="500" slope="0"/></gradientChanges>
    <radiusChanges>
      <radiusChange pos="0" radius="0"/>
      <radiusChange pos="1000" radius="0" geometryElementDescription="TS_clothoide"/>
      <radiusChange pos="1200" radius="450"/><radiusChange pos="1300" radius="0"/>
    </radiusChanges>
    <levelCrossings><levelCrossing pos="300"/></levelCrossings>
  </trackElements>
  <ocsElements><signals>
    <signal pos="400" dir="up" type="distant"/>
    <signal pos="1000" dir="up" type="main"/><signal pos="1500" dir="down" type="main"/>
  </signals></ocsElements>
</track>
<track id="t2">
  <trackTopology>
    <trackBegin pos="0" absPos="14000"/><trackEnd pos="2000" absPos="12000">
    <connection id="c2" ref="c1"/></trackEnd>
    <crossSections><crossSection pos="0" ocpRef="c"/></crossSections>
  </trackTopology>
  <trackElements>
    <gradientChanges><gradientChange pos="0" slope="10"/>
    <gradientChange pos="1000" slope="0"/></gradientChanges>
    <tunnels><tunnel pos="100" length="500"/></tunnels>
  </trackElements>
  <ocsElements><signals><signal pos="2000" dir="down" type="combined"/></signals></ocsElements>
</track>
</tracks><operationControlPoints>
<ocp id="a" code="ALD" name="Älder"><geoCoord coord="24.0 121.0"/>
</ocp><ocp id="c" name="Cedar"><geoCoord coord="121.0 24.1"/></ocp>
</operationControlPoints></infrastructure></railml>"""


@pytest.fixture
def imported(cli, tmp_path):
    def run(content, *options, out="route"):
        (tmp_path / "source").write_bytes(content if isinstance(content, bytes) else content.encode())
        outcome = cli("route", "import", "source", "--out", out, *options)
        return read_route(tmp_path / out, Settings()) if outcome.code == 0 else outcome.err

    return run


def shares(route):
    blocks = np.arange(len(route.blocks))
    return pd.DataFrame(track_shares(route, blocks, np.zeros_like(blocks), Settings().exposure))


def assert_shares(route, **expected):
    for name, values in expected.items():
        np.testing.assert_allclose(shares(route)[name], values, atol=1e-6, err_msg=name)


def test_ttobench_gives_curves_and_grades_and_leaves_the_rest_unknown(imported):
    route = imported(json.dumps(TTOBENCH), "--block-m", "1000")
    assert_shares(route, curve=[0.3, 0, 0], steep_grade=[0, 0.75, 0])
    assert shares(route).drop(columns=["curve", "steep_grade"]).isna().all(axis=None)
    assert route.features["speed_kmh"].dropna().tolist() == [90]
    assert set(route.blocks["section"]) == {"Alder-Cedar"}
    assert "about 1,000 m" in route.note["en"]


def test_track_before_the_first_gradient_is_unknown(imported):
    route = imported(json.dumps({**TTOBENCH, "gradients": {"values": [[500, 0]]}}), "--block-m", "1000")
    assert_shares(route, steep_grade=[np.nan, 0, 0])


RADII = st.one_of(st.just(np.inf), st.floats(100, 9000), st.floats(-9000, -100))


@given(first=RADII, last=RADII, threshold=st.floats(150, 2000))
def test_a_transition_curve_is_cut_exactly_at_the_threshold(first, last, threshold):
    pieces = list(curve_pieces(2, 3, first, last, threshold))
    tight_km = sum(piece.end_km - piece.start_km for piece in pieces if abs(piece.radius_m) < threshold)
    grid = np.abs(np.linspace(1 / first, 1 / last, 20_001)) > 1 / threshold
    assert tight_km == pytest.approx(grid.mean(), abs=2e-4)


def test_railml_follows_joined_tracks_from_signal_to_signal(imported):
    route = imported(RAILML)
    assert list(route.line_km(route.edges_km)) == [10, 11, 12, 14]
    assert route.stations.to_numpy().tolist() == [
        ["ALD", "Älder", 10, 24, 121],
        ["c", "Cedar", 14, 24.1, 121],
    ]
    assert_shares(route, signal_density=[1, 1, 0], steep_grade=[0.5, 0, 0.5], curve=[0, 0.2, np.nan])
    assert_shares(
        route, tunnel=[0, 0, 0.25], level_crossing=[0.2, 0, 0], platform=np.nan, construction=np.nan
    )
    assert route.features["speed_kmh"].dropna().tolist() == [100]


def test_railml_the_other_way_has_its_own_signals_and_limits(imported):
    route = imported(RAILML, "--down")
    assert list(route.line_km(route.edges_km)) == [14, 11.5, 10]
    assert_shares(route, steep_grade=[0, 0], tunnel=[0.2, 0], curve=[np.nan, 0.2 / 1.5])
    assert route.features["speed_kmh"].dropna().tolist() == [80]


def test_a_bare_railml_track_can_be_chosen(imported):
    route = imported(RAILML, "--track", "siding")
    assert list(route.stations["km"]) == [0, 0.3]
    assert shares(route).isna().all(axis=None)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ('<!DOCTYPE railml [<!ENTITY a "b">]><railml>&a;</railml>', (), "does not expand"),
        ("<railml>" * 100, (), "nested more than 64"),
        (RAILML[:900], (), "not valid XML"),
        ('<railML version="3.1"/>', (), "no railML 2 tracks"),
        (RAILML.replace('slope="-10"', 'slope="steep"'), (), "slope of gradientChange"),
        (RAILML, ("--track", "t3"), "no track t3"),
        (RAILML, ("--train", "1"), "--train is for GTFS"),
        (json.dumps({**TTOBENCH, "stops": {"values": [0]}}), (), "two or more"),
        (feed(), ("--train", "1033"), "Did you mean 103"),
        ("block,section\n", (), "not a GTFS feed"),
    ],
    ids=range(10),
)
def test_an_unusable_source_is_refused_and_nothing_is_written(imported, tmp_path, content, options, message):
    assert message in imported(content, *options)
    assert not (tmp_path / "route").exists()


# North and east, from the published table of WGS 84 at 24 degrees.
KM_A_DEGREE = 110.758, 101.71


def test_a_gtfs_stop_at_0_0_is_left_out_and_named(cli, tmp_path):
    outcome = cli("route", "import", INPUTS / "null-island.zip", "--out", tmp_path / "new")
    assert "Box (B)" in outcome.err
    assert read_route(tmp_path / "new", Settings()).edges_km[-1] == pytest.approx(4, abs=0.01)


def test_a_gtfs_platform_whose_parent_is_lost_is_still_a_station(imported):
    assert len(imported((INPUTS / "lost-parent.zip").read_bytes()).stations) == 3


def test_a_gtfs_line_also_has_the_stations_that_its_train_passes(imported):
    route = imported(feed(), "--train", "101")
    assert list(route.stations["station"]) == ["A", "B", "C"]
    np.testing.assert_allclose(route.stations["km"], np.array([0, 0.03, 0.1]) * KM_A_DEGREE[0], atol=0.001)
    assert list(route.blocks["section"].unique()) == ["Alder-Birch", "Birch-Cedar"]
    assert shares(route).drop(columns="platform").isna().all(axis=None)
    assert list(imported(feed(), "--train", "102", out="back").stations["station"]) == ["C", "A"]


def test_gtfs_km_follow_the_shape(imported):
    trips = "route_id,service_id,trip_id,shape_id\nR,WEEK,fast,s\n"
    shapes = "shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence\n"
    shapes += "s,23.9,121,1\ns,24.05,121,2\ns,24.05,121.02,3\ns,24.1,121,4\n"
    north_km, east_km = np.array([0.05, 0.02]) * KM_A_DEGREE
    route = imported(feed(trips=trips, shapes=shapes))
    length_km = route.edges_km[-1]
    assert route.coordinates(north_km + east_km) == pytest.approx((24.05, 121.02), abs=1e-4)
    assert length_km == pytest.approx(north_km + east_km + np.hypot(north_km, east_km), abs=0.002)


def test_an_existing_folder_is_left_alone(imported):
    imported(RAILML)
    assert "already exists" in imported(json.dumps(TTOBENCH))


def test_reversing_turns_uphill_into_downhill_and_forgets_the_signals(cli, imported, tmp_path):
    imported(json.dumps(TTOBENCH), "--block-m", "1000")
    assert cli("route", "reverse", "route", "--out", "back").code == 0
    route = read_route(tmp_path / "back", Settings())
    assert (route.direction, set(route.blocks["section"])) == (-1, {"Cedar-Alder"})
    assert_shares(route, curve=[0, 0, 0.3], steep_grade=[0, 0.25, 1], signal_density=np.nan)


def test_a_ready_made_downhill_share_cannot_be_reversed(cli, tmp_path):
    source = example_data() / "routes" / "shulin-hualien"
    assert cli("route", "reverse", source, "--out", "back").code == 0
    there, back = (shares(read_route(folder, Settings())) for folder in (source, tmp_path / "back"))
    assert_shares(read_route(tmp_path / "back", Settings()), tunnel=there["tunnel"][::-1])
    assert back["steep_grade"].isna().all()

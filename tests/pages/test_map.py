import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from tests.exposure.railway import route
from toras.railway.maps import railway_map
from toras.railway.places import with_coordinates


def northwards(name="main", stations="ABC"):
    """Its stations lie 10 km apart on a meridian."""
    line = route(name, stations)
    latitude = 25 + np.array([ord(code) - ord("A") for code in stations]) * 10 / 111.2
    return replace(line, stations=line.stations.assign(latitude=latitude), credits=("Someone's <map>",))


def drawn(*arguments, **options):
    return ElementTree.fromstring(railway_map(*arguments, **options).__html__())


def test_a_place_may_be_a_km_a_stretch_a_block_or_a_section():
    table = pd.DataFrame(
        [
            {"route": "main", "km": 4, "block": "9"},
            {"route": "main", "start_km": 8, "end_km": 4},
            {"route": "main", "block": "2"},
            {"route": "main", "section": "main"},
            {"route": "main", "km": 4, "latitude": 25.0, "longitude": 121.0},
            {"route": "main", "block": "gone"},
            {"route": "gone", "km": 4},
        ]
    )
    placed = with_coordinates(table, [northwards()], lines=True)
    np.testing.assert_allclose((placed["latitude"] - 25) * 111.2, [4, 6, 3, 10, 0, np.nan, np.nan], atol=1e-3)
    assert placed["geometry"].notna().tolist() == [False, True, True, True, False, False, False]
    assert with_coordinates(table.iloc[:0], []).empty


def test_a_point_and_the_scale_bar_lie_where_they_should():
    points = pd.DataFrame({"km": [0, 5, 20], "colour": "red", "tip": list("abc"), "link": "#x"})
    figure = drawn([northwards()], "Map", "en", points=points)
    south, between, north = (float(dot.get("cy")[:-1]) for dot in figure.findall(".//a/circle"))
    assert (south - between) / (south - north) == pytest.approx(0.25, abs=0.001)
    assert south > north
    width, height = map(float, figure.find("svg/svg").get("viewBox").split()[2:])
    bar, km = figure.find(".//line"), float(re.search(r"([\d.]+) km", "".join(figure.itertext()))[1])
    bar_share = float(bar.get("x2")[:-1]) - float(bar.get("x1")[:-1])
    assert bar_share * width / ((south - north) * height) == pytest.approx(km / 20, rel=0.01)


def test_a_stretch_with_no_level_is_unknown_and_users_text_stays_text():
    stretches = pd.DataFrame({"block": ["1", "2"], "level": [5, None], "tip": "<b>&", "link": '#"x'})
    figure = drawn([northwards()], "<Map>", "en", stretches)
    assert [path.get("stroke") for path in figure.findall(".//a/path")] == ["var(--grey)", "var(--level-5)"]
    assert [key.tail for key in figure.iter("i")] == ["unknown", "Level 5"]
    assert {(link.get("href"), link[0].text) for link in figure.iter("a")} == {('#"x', "<b>&")}
    assert "Someone's <map>" in "".join(figure.itertext())


def test_each_direction_is_drawn_on_its_own_left():
    routes = [northwards(), northwards("back", "CBA")]
    stretches = pd.DataFrame({"route": ["main", "back"], "section": ["main", "back"], "level": 3})
    *_, north, south = drawn(routes, "Map", "en", stretches).iter("path")
    assert int(north.get("d")[1:].split()[0]) < int(south.get("d")[1:].split()[0])


def test_crowded_stations_are_thinned_and_the_ends_keep_their_names():
    names = [
        each.text
        for each in drawn([northwards(stations="ABCDEFGHIJKLMNOPQRSTUVWXYZ")], "Map", "en").iter("text")
    ]
    assert {"A", "Z"} <= set(names)
    assert 5 < len(names) < 20


def test_a_route_with_no_coordinates_has_no_map():
    line = route()
    assert railway_map([replace(line, stations=line.stations.assign(latitude=np.nan))], "Map", "en") is None


def test_stations_at_one_place_still_give_a_map():
    stretches = pd.DataFrame(
        {"route": ["main", "back"], "block": "1", "level": 2, "tip": "here", "link": "#"}
    )
    figure = drawn([route(), route("back", "CBA")], "Map", "en", stretches)
    assert [path.get("d").partition("l")[2] for path in figure.findall(".//a/path")] == ["0 0"] * 2

import json

import numpy as np
import pandas as pd
import pytest

from toras.core.errors import InputError
from toras.railway.geodesy import Plane, distance_km
from toras.railway.readers.route import read_route
from toras.settings import Settings

PLANE = Plane(25, 121)
RADIUS_KM = 5


def on_ring(km):
    """Anticlockwise round a circle, from its east."""
    angle = np.asarray(km, dtype=float) / RADIUS_KM
    return PLANE.degrees(np.column_stack([np.cos(angle), np.sin(angle)]) * RADIUS_KM * 1000)


def ring_route(folder, drawn_km, stations_km=(0, 8, 20), change=lambda points: points, features=None):
    """The line's own km start at 100 and fall."""
    latitude, longitude = on_ring(stations_km)
    names, km = list("ABCDE")[: len(stations_km)], 100 - np.array(stations_km)
    stations = {"station": names, "name": names, "km": km, "latitude": latitude, "longitude": longitude}
    pd.DataFrame(stations).to_csv(folder / "stations.csv", index=False)
    (folder / "blocks.csv").write_text(f"block,section,start_km,end_km\n1,s,100,{km[-1]}\n")
    points = change(np.column_stack(on_ring(drawn_km)[::-1]))
    (folder / "geometry.geojson").write_text(
        json.dumps({"type": "LineString", "coordinates": points.tolist()})
    )
    if features:
        (folder / "features.csv").write_text(features)
    return read_route(folder, Settings())


@pytest.mark.parametrize("drawn_km", [np.linspace(0, 20, 200), np.linspace(26, -3, 300)])
def test_a_line_drawn_either_way_or_too_long_is_tied_to_the_km(tmp_path, drawn_km):
    route, along_km = ring_route(tmp_path, drawn_km), np.linspace(0, 20, 41)
    assert distance_km(*route.coordinates(along_km), *on_ring(along_km)).max() < 0.002
    assert not route.course.is_bridged(along_km).any()
    assert route.course.heading_deg(np.pi * RADIUS_KM / 2) == pytest.approx(270, abs=1)
    assert not route.cautions


def test_a_ring_that_ends_where_it_began_is_followed_all_the_way(tmp_path):
    whole_km = 2 * np.pi * RADIUS_KM
    route = ring_route(tmp_path, np.linspace(whole_km, 0, 400), (0, 10, 20, round(whole_km, 3)))
    assert distance_km(*route.coordinates([1, 30]), *on_ring([1, 30])).max() < 0.002


def test_beyond_a_short_line_and_in_a_hole_the_course_is_only_bridged(tmp_path):
    hole = "kind,start_km,end_km\nnot_surveyed,98,97\n"
    route = ring_route(tmp_path, np.linspace(0, 12, 100), features=hole)
    assert route.course.is_bridged([1, 2.5, 11, 15]).tolist() == [False, True, False, True]
    assert distance_km(*route.coordinates(20), *on_ring([20])) < 0.001


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda points: points[:, ::-1], "swapped"),
        (lambda points: points * 1e4, "projected"),
        (lambda points: points - 20, r"does not pass the stations.* km from"),
    ],
)
def test_a_line_in_the_wrong_place_is_refused_with_its_cause(tmp_path, change, cause):
    with pytest.raises(InputError, match=cause):
        ring_route(tmp_path, np.linspace(0, 20, 50), change=change)

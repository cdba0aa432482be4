import pandas as pd
import pytest

from toras.incidents.places import place_accidents
from toras.railway.route import Route


def line(name="east"):
    stations = {
        "name": ["Ash", "Ash Vale", "Thorne"],
        "local_name": ["臺北", "松山", "南港"],
        "km": [0.0, 4.0, 9.0],
    }
    return Route(name, pd.DataFrame({"start_km": [0.0], "end_km": [9.0]}), pd.DataFrame(stations))


def placed(text, routes=None, route=None, km=float("nan")):
    accident = pd.DataFrame([{"incident_id": "A", "route": route, "km": km, "narrative": text}])
    return place_accidents(accident, routes or [line()])[["route", "start_km", "end_km"]].to_numpy().tolist()


@pytest.mark.parametrize(
    ("text", "stretch"),
    [
        ("The service from Ash to Thorne derailed at Ash Vale.", [4, 4]),
        ("A TREE LAY BETWEEN THORNE AND ASH VALE.", [4, 9]),
        ("由台北站開往南港站之列車於松山站出軌。", [4, 4]),
        ("列車在台北至松山間撞及落石。", [0, 4]),
    ],
)
def test_the_scene_is_told_from_the_trains_ends(text, stretch):
    assert placed(text) == [["east", *stretch]]


def test_a_journey_or_a_longer_name_is_no_place():
    assert placed("The train from Ash to Thorne stopped at Ashford.") == []


def test_a_km_needs_its_route_where_there_are_several():
    routes = [line(), line("west")]
    assert placed("It derailed.", routes, km=3.0) == []
    assert placed("It derailed at Thorne.", routes, route="west", km=3.0) == [["west", 3, 3]]

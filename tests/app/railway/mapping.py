"""A small railway as files. Places are km east and north of one point."""

import json

import numpy as np

from toras.railway.geodesy import Plane

PLANE = Plane(25, 121)
STATIONS = {"A": (0, 0), "B": (3, 0), "C": (6, 0)}


def degrees(*places_km):
    return np.column_stack(PLANE.degrees(np.array(places_km, dtype=float) * 1000)).round(7).tolist()


def stations_csv(places=STATIONS):
    rows = (
        f"{code},{code}ton,{north},{east}"
        for code, (north, east) in zip(places, degrees(*places.values()), strict=True)
    )
    return "station,name,latitude,longitude\n" + "\n".join(rows) + "\n"


def way(*places_km, **tags):
    return places_km, {"railway": "rail", **tags}


def node(place_km, railway, **tags):
    return (place_km,), {"railway": railway, **{key.replace("_", ":"): value for key, value in tags.items()}}


def signal(place_km, direction, ref, function="main"):
    return node(
        place_km, "signal", ref=ref, railway_signal_direction=direction, **{f"railway_signal_{function}": "x"}
    )


def geojson(*items):
    def geometry(places_km):
        line = [point[::-1] for point in degrees(*places_km)]
        return (
            {"type": "LineString", "coordinates": line}
            if len(line) > 1
            else {"type": "Point", "coordinates": line[0]}
        )

    features = [
        {"type": "Feature", "properties": tags, "geometry": geometry(places)} for places, tags in items
    ]
    return json.dumps({"type": "FeatureCollection", "features": features})


def osm_xml(*items):
    def tag_lines(tags):
        return "".join(f'<tag k="{key}" v="{value}"/>' for key, value in tags.items())

    numbers = {place: n for n, place in enumerate(dict.fromkeys(p for places, _ in items for p in places), 1)}
    marks = {places[0]: tags for places, tags in items if len(places) == 1}
    nodes = [
        f'<node id="{n}" lat="{north}" lon="{east}">{tag_lines(marks.get(place, {}))}</node>'
        for (place, n), (north, east) in zip(numbers.items(), degrees(*numbers), strict=True)
    ]
    ways = [
        f'<way id="{n}">' + "".join(f'<nd ref="{numbers[p]}"/>' for p in places) + f"{tag_lines(tags)}</way>"
        for n, (places, tags) in enumerate(items, 1)
        if len(places) > 1
    ]
    return f'<?xml version="1.0"?>\n<osm version="0.6">{"".join(nodes + ways)}</osm>'

"""Whole real railways, against plain loops over the raw files and against an independent script's lengths."""

import csv
import datetime as dt
import gzip
import json
from bisect import bisect_left
from collections import defaultdict
from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from toras.app.railway.railway_import import RailwaySources, import_railway
from toras.app.railway.routes import route_folders
from toras.exposure.shares import day_exposure
from toras.railway.geodesy import distance_km
from toras.railway.joining import railway_of
from toras.railway.readers.formats import read_timetable
from toras.railway.readers.route import read_route
from toras.railway.runs import trains_with_no_way, unassessed_stretches
from toras.settings import Settings

DAY = dt.date(2024, 9, 16)


def imported(folder, timezone=None, **sources):
    workspace = import_railway(folder, RailwaySources(**sources), timezone=timezone).workspace
    return [read_route(each, workspace.settings()) for each in route_folders(workspace)]


def entries_by_plain_loop(real):
    """For each link in each direction, when each train enters and leaves it, in minutes."""
    links = nx.Graph()
    for row in csv.DictReader((real / "routes/tra_links.csv").open()):
        links.add_edge(row["from"], row["to"], km=float(row["km"]))
    km, ways = {}, {}
    for station, (lengths, paths) in nx.all_pairs_dijkstra(links, weight="km"):
        km[station], ways[station] = lengths, paths
    found = defaultdict(list)
    trains = json.loads(gzip.decompress((real / "timetables/tra_20240916.json.gz").read_bytes()))
    for train in trains["TrainInfos"]:
        calls = sorted(train["TimeInfos"], key=lambda call: int(call["Order"]))
        clock = [
            int(c[key][:2]) * 60 + int(c[key][3:5]) + int(c[key][6:]) / 60
            for c in calls
            for key in ("ARRTime", "DEPTime")
        ]
        clock = np.unwrap(clock, period=1440)
        for number, (start, end) in enumerate(pairwise(call["Station"] for call in calls)):
            leaves, arrives = clock[2 * number + 1 : 2 * number + 3]
            for link in pairwise(ways.get(start, {}).get(end, ())):
                times = [leaves + (arrives - leaves) * km[start][each] / km[start][end] for each in link]
                found[link].append((train["Train"], *times))
    return found


def test_taiwan_runs_from_end_to_end_with_the_headways_of_a_plain_loop(shared, tmp_path):
    real, settings = shared / "real", Settings()
    routes = imported(
        tmp_path, stations=real / "routes/tra_stations.json", links=real / "routes/tra_links.csv"
    )
    timetable = read_timetable(real / "timetables/tra_20240916.json.gz", settings, DAY).table
    partly = set(unassessed_stretches(routes, timetable, DAY, settings)["train"])
    assert 0 < len(partly) <= 0.01 * 887
    named = " ".join(trains_with_no_way(routes, timetable, DAY, settings))
    assert all(f" {train}," in named or f" {train}." in named for train in partly)

    entries, expected = entries_by_plain_loop(real), []
    for route in routes:
        codes, km = route.stations["station"].tolist(), route.along_km(route.stations["km"])
        for block, entry_km in zip(route.blocks["block"], route.edges_km, strict=False):
            at = np.searchsorted(km, entry_km, side="right") - 1
            share = (entry_km - km[at]) / (km[at + 1] - km[at])
            own = [(a + (b - a) * share, train) for train, a, b in entries[codes[at], codes[at + 1]]]
            times = sorted(round(time, 6) for time, _ in own)
            for time, train in sorted(own):
                first = bisect_left(times, time := round(time, 6))
                is_tied = times[first : first + 2] == [time, time]
                expected.append(
                    (route.name, block, train, 0 if is_tied else time - times[first - 1] if first else np.nan)
                )
    keys = ["route", "block", "train"]
    expected = pd.DataFrame(expected, columns=[*keys, "minutes"]).sort_values(keys, kind="stable")
    ours = day_exposure(routes, timetable, DAY, None, settings).sort_values([*keys, "time"])
    assert ours[keys].to_numpy().tolist() == expected[keys].to_numpy().tolist()
    known = ours["headway"].notna().to_numpy()
    assert known.mean() > 0.99
    np.testing.assert_allclose(ours["headway_min"][known], expected["minutes"][known], atol=1e-4)
    assert (ours["headway"][known].to_numpy() == (expected["minutes"][known].round(5) < 10)).all()


def test_ktmb_has_the_lengths_of_the_reference(shared, tmp_path):
    real = shared / "real/ktmb"
    routes = imported(tmp_path, timetable=real / "gtfs.zip", track=real / "track.geojson.gz")
    railway = railway_of(routes)
    codes = pd.concat(route.stations for route in routes).groupby("name")["station"].first()
    for ends, km in {
        ("BATU CAVES", "Pulau Sebang (Tampin)"): 133.7,
        ("TANJUNG MALIM", "PEL. KLANG (S)"): 126.5,
    }.items():
        assert sum(part.km for part in railway.way(*railway.stations(codes[list(ends)]))) == pytest.approx(
            km, rel=0.01
        )
    links = [link for route in routes for link in pairwise(route.stations["station"])]
    assert len(links) == len(set(links)) == 2 * (len(codes) - 1)


def test_caltrain_has_stops_for_each_direction_and_so_one_route_each_way(shared, tmp_path):
    routes = imported(tmp_path, timetable=shared / "real/timetables/caltrain-2017-07-24.zip")
    assert [route.edges_km[-1] for route in routes] == pytest.approx([124] * 2, rel=0.01)
    assert {route.stations["station"].iloc[0] for route in routes} == {"70012", "70321"}


def test_helsinki_has_the_limits_and_signals_of_its_own_track(shared, tmp_path):
    osmium = pytest.importorskip("osmium")
    track = shared / "real/routes/Helsinki.osm.pbf"
    (tmp_path / "stations.csv").write_text(
        "station,latitude,longitude\nH,60.1722,24.9412\nN,60.1789,24.9392\n"
    )
    (tmp_path / "links.csv").write_text("from,to\nH,N\n")
    files = {name: tmp_path / f"{name}.csv" for name in ("stations", "links")}
    routes = imported(tmp_path / "w", "Europe/Helsinki", track=track, **files)
    signals = {
        node.tags["ref"]: (node.lat, node.lon)
        for node in osmium.FileProcessor(track).with_filter(osmium.filter.KeyFilter("railway:signal:main"))
    }
    for route in routes:
        limits = route.features_of("speed_limit")
        assert set(limits["speed_kmh"]) <= {35, 50}
        assert np.diff(route.extent_km(limits)).sum() == pytest.approx(route.edges_km[-1], abs=0.002)
        for name, km in route.features_of("signal")[["name", "start_km"]].to_numpy():
            assert distance_km(*route.coordinates(route.along_km(km)), *signals[name]) < 0.002
    outwards, inwards = (set(route.features_of("signal")["name"]) for route in routes)
    assert outwards
    assert not outwards & inwards

"""Matching simulated fixes to a winding line with branches, against leuvenmapmatching on the same fixes."""

import logging
import time
from itertools import pairwise

import numpy as np
import pandas as pd
from harness import result
from leuvenmapmatching.map.inmem import InMemMap
from leuvenmapmatching.matcher.distance import DistanceMatcher

from toras.railway.course import Course
from toras.railway.geodesy import Plane
from toras.railway.route import Route
from toras.settings import Settings
from toras.traces.locate.placing import Placing

PLANE, SETTINGS = Plane(24, 121), Settings()
PIECE_KM, PIECES, VERTEX_KM = 10, 6, 0.1
SPEED_KMH, NOISE_M = 90, 5
ALONG_KM = np.linspace(0, PIECE_KM, round(PIECE_KM / VERTEX_KM) + 1)


def lines():
    """The main line's pieces and a branch from each junction, as metres east and north in complex numbers."""
    main = np.append(0, np.cumsum(np.exp(0.8j * np.sin(np.arange(PIECES * (len(ALONG_KM) - 1)) / 9)))) * 100
    for number in range(PIECES):
        piece = main[number * (len(ALONG_KM) - 1) :][: len(ALONG_KM)]
        turned = np.diff(piece) * np.exp(1j * np.minimum(np.arange(len(piece) - 1) / 20, 1.5))
        yield f"J{number}", f"J{number + 1}", piece
        yield f"J{number}", f"B{number}", piece[0] + np.append(0, np.cumsum(turned))


def degrees(points):
    return PLANE.degrees(np.column_stack([points.real, points.imag]))


def route(start, end, points):
    latitude, longitude = degrees(points)
    edges = np.arange(PIECE_KM + 1.0)
    blocks = pd.DataFrame(
        {"block": edges[1:].astype(str), "section": end, "start_km": edges[:-1], "end_km": edges[1:]}
    )
    stations = pd.DataFrame({"station": [start, end], "name": [start, end], "km": edges[[0, -1]]})
    stations = stations.assign(latitude=latitude[[0, -1]], longitude=longitude[[0, -1]])
    return Route(
        f"{start}-{end}", blocks, stations, geometry=Course(ALONG_KM, latitude, longitude, np.empty((0, 2)))
    )


def fixes(runs, every_s):
    """Runs over the whole main line, with the point of each fix and where it truly was."""
    main = np.concatenate([points[:-1] for _, end, points in lines() if end.startswith("J")])
    seconds = np.tile(np.arange(0, (len(main) - 1) * VERTEX_KM / SPEED_KMH * 3600, every_s), runs)
    true_km = seconds * SPEED_KMH / 3600
    noise = np.random.default_rng(0).normal(0, NOISE_M, (len(seconds), 2)) @ [1, 1j]
    points = np.interp(true_km, np.arange(len(main)) * VERTEX_KM, main) + noise
    latitude, longitude = degrees(points)
    table = pd.DataFrame({"latitude": latitude, "longitude": longitude, "point": points, "true_km": true_km})
    run_id = pd.Categorical(np.cumsum(seconds == 0).astype(str))
    return table.assign(
        run_id=run_id, time=pd.Timestamp("2024-09-16", tz="UTC") + pd.to_timedelta(seconds, "s")
    )


def ours(table):
    """CPU seconds, with the index built anew, and the share of fixes that are within 25 m of the truth."""
    routes = [route(*ends) for a, b, points in lines() for ends in ((a, b, points), (b, a, points[::-1]))]
    start = time.process_time()
    batches = list(Placing(table, routes, SETTINGS, None, None))
    seconds, right = time.process_time() - start, 0
    for placed in batches:
        error_km = placed.samples.km - table["true_km"].to_numpy()[placed.samples.row]
        right += np.sum(np.abs((error_km + 1) % PIECE_KM - 1) < 0.025)
    return seconds, right / len(table)


def leuven(table, is_sparse):
    """CPU seconds without building its map, and the share of fixes that it matched."""
    graph = InMemMap("line", use_latlon=False)
    for number, (first, last, points) in enumerate(lines()):
        nodes = [first, *(f"{number}.{at}" for at in range(1, len(points) - 1)), last]
        for node, point in zip(nodes, points, strict=True):
            graph.add_node(node, (point.imag, point.real))
        for one, other in pairwise(nodes):
            graph.add_edge(one, other)
            graph.add_edge(other, one)
    start, matched = time.process_time(), 0
    for _, run in table.groupby("run_id"):
        options = {"max_dist": 250, "obs_noise": 10, "obs_noise_ne": 200, "max_lattice_width": 5}
        matcher = DistanceMatcher(graph, non_emitting_states=is_sparse, dist_noise=100, **options)
        matched += matcher.match([(point.imag, point.real) for point in run["point"]])[1] + 1
    return time.process_time() - start, matched / len(table)


def compare(label, runs, every_s):
    table = fixes(runs, every_s)
    seconds, right = min(ours(table) for _ in range(3))
    peer_seconds, matched = leuven(table, every_s > 1)
    measured = (
        f"{seconds:.2f} s of CPU, {right:.1%} within 25 m; leuvenmapmatching {peer_seconds:.1f} s, "
        f"{matched:.1%} matched: {peer_seconds / seconds:.0f} times as fast"
    )
    result(f"Match {len(table):,} fixes, {label}", measured, "50 times", peer_seconds / seconds >= 50)


def scale(label, runs, every_s):
    tables = fixes(runs, every_s), fixes(10 * runs, every_s)
    small_s, large_s = (min(ours(table) for _ in range(2))[0] for table in tables)
    measured = f"{large_s:.2f} s of CPU: {large_s / small_s:.1f} times as long as a tenth of them"
    result(f"Match {len(tables[1]):,} fixes, {label}", measured, "about 10 at most", large_s <= 12 * small_s)


if __name__ == "__main__":
    logging.getLogger("be.kuleuven.cs.dtai.mapmatching").setLevel(logging.ERROR)
    compare("one a second", 15, 1)
    compare("one a minute", 10, 60)
    scale("one a second", 50, 1)
    scale("one a minute", 500, 60)

from itertools import pairwise

import networkx as nx
import numpy as np
import pandas as pd

from toras.railway.geodesy import Plane
from toras.railway.importing.links import chains, links_of_calls


def links(places_km, *trains):
    latitude, longitude = Plane(25, 121).degrees(np.array(list(places_km.values())) * 1000.0)
    stations = pd.DataFrame({"latitude": latitude, "longitude": longitude}, index=list(places_km))
    pairs = sorted({tuple(sorted(pair)) for train in trains for pair in pairwise(train)})
    found = links_of_calls(stations, pd.DataFrame(pairs, columns=["start", "end"]))
    return sorted("".join(sorted(link)) for link in found.edges)


LINE = {"A": (0, 0), "B": (4, 0.3), "C": (9, -0.2), "D": (12, 0), "E": (20, 1)}


def test_an_express_adds_no_link():
    assert links(LINE, "ABCDE", "AE", "EC") == ["AB", "BC", "CD", "DE"]


def test_trains_that_skip_different_stations_run_on_one_line():
    assert links(LINE, "ABDE", "ACD") == ["AB", "BC", "CD", "DE"]
    assert links(LINE, "ACE", "ABDE") == ["AB", "BC", "CD", "DE"]


def test_any_stopping_patterns_on_a_winding_line_give_that_line():
    random, names = np.random.default_rng(3), np.array(list("ABCDEFGHIJ"))
    for _ in range(30):
        places = np.column_stack([random.uniform(2, 6, 10).cumsum(), random.normal(0, 0.2, 10)])
        stops = random.random((4, 10)) < 0.5
        stops[:, [0, -1]] = True
        served = names[stops.any(axis=0)]
        found = links(dict(zip(names.tolist(), places, strict=True)), *(names[own].tolist() for own in stops))
        assert found == ["".join(pair) for pair in pairwise(served)]


def test_two_lines_between_two_junctions_stay_two():
    places = {"A": (0, 0), "B": (10, 9), "C": (10, -9), "D": (20, 0)}
    assert links(places, "ABD", "ACD", "AD") == ["AB", "AC", "BD", "CD"]


def test_every_link_is_on_one_chain_in_each_direction_and_no_chain_repeats_a_station():
    for seed in range(50):
        graph = nx.relabel_nodes(nx.gnm_random_graph(12, 11, seed), lambda number: f"s{number}")
        nx.add_cycle(graph, "WXYZ")
        nx.add_cycle(graph, ["s0", "P", "Q"])
        found = chains(graph)
        assert sorted(link for chain in found for link in pairwise(chain)) == sorted(
            graph.to_directed().edges
        )
        assert all(len(set(chain)) == len(chain) and chain[::-1] in found for chain in found)

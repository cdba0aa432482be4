from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from toras.pages.charts import (
    Arrow,
    Axis,
    Band,
    Bars,
    Chart,
    Graph,
    Intervals,
    Labels,
    Line,
    Node,
    Points,
    Rule,
    Spans,
    Steps,
)

UNIT = Axis(low=0, high=10)


def drawn(figure, tag):
    return [element.attrib for element in ElementTree.fromstring(figure.__html__()).iter(tag)]


@given(st.lists(st.floats(-1e9, 1e9).map(lambda value: round(value, 9)), min_size=1), st.booleans())
def test_an_axis_holds_its_values_between_a_few_distinct_ticks(values, log):
    scale = Axis(log=log).fit(np.array(values))
    shown = [value for value in values if value > 0 or not log]
    margin = (scale.high - scale.low) * 1e-8
    assert all(scale.low - margin <= value <= scale.high + margin for value in shown)
    assert 2 <= len(set(scale.ticks.values())) == len(scale.ticks) <= 9


def test_positions_on_a_reversed_and_on_a_log_axis():
    assert Axis(low=50, high=0).fit(np.array([])).position([40, 0]).tolist() == [20, 100]
    assert Axis(log=True).fit(np.array([2e-6, 5e-3])).position([1e-5, 0]).tolist() == [25, 0]


def test_a_missing_value_leaves_a_gap():
    y = [1, 2, np.nan, 4, None]
    chart = Chart("", UNIT, UNIT, [Line(range(5), y), Points(range(5), y)])
    assert drawn(chart, "path")[0]["d"] == "M0.00,90.0 10.00,80.0M30.00,60.0"
    assert len(drawn(chart, "circle")) == 3


def test_bars_stand_on_their_base_and_lie_down_beside_names():
    (upright,) = drawn(Chart("", UNIT, UNIT, [Bars([5], [8], base=2, width=2)]), "rect")
    assert upright == {"x": "40.00%", "y": "20.00%", "width": "20.00%", "height": "60.00%"}
    (lying,) = drawn(Chart("", UNIT, Axis(categories=["a"]), [Bars([0], [8], base=2)]), "rect")
    assert (lying["x"], lying["width"]) == ("20.00%", "60.00%")


@pytest.mark.parametrize("values", [[], [0], [np.nan], [np.inf]])
def test_a_chart_of_next_to_nothing_is_still_well_formed(values):
    edges = np.arange(len(values) + 1)
    at = edges[1:]
    marks = [
        Steps(edges, values),
        Band(edges, values, values),
        Bars(at, values),
        Intervals(at, values, values),
    ]
    html = Chart("", Axis(), Axis(log=True), [*marks, Spans(at, at + 1), Rule(x=1)]).__html__()
    assert ElementTree.fromstring(html).tag == "figure"
    assert "nan" not in html


def test_users_text_stays_text():
    text = '"><script>'
    marks = [Points([0], [0], [text], [text], label=text), Labels([0], [0], [text]), Rule(y=0, text=text)]
    chart = Chart(text, Axis(text), Axis(text, categories=[text]), marks)
    graph = Graph(text, [[Node("a", text, text)], [Node("b", text)]], [Arrow("a", "b", text)], [text, text])
    assert drawn(chart, "script") == drawn(graph, "script") == []
    assert drawn(chart, "a") == [{"href": text}]

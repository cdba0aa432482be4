"""Charts as inline SVG. Put one in a template as ``{{ chart }}``.

Positions are percentages of the plot and text is not scaled, so a chart fills any width and stays legible
on a phone. Marks are drawn in their order, a missing value leaves a gap, and a mark with a ``label`` enters
the legend::

    Chart("Speed", Axis("km"), Axis("km/h", low=0), [
        Band(km, lower, upper, label="90% interval"),
        Line(km, speed, label="speed"),
        Rule(y=130, text="limit", colour="red"),
    ])

With ``categories`` on the y axis a chart has one row a name, at 0, 1, 2 ... from the top. Its height then
follows the rows, and `Bars` and `Intervals` lie on their side::

    rows = range(len(names))
    Chart("Causes", Axis("reports"), Axis(categories=names), [Bars(rows, counts)])
    Chart("Rates", Axis(log=True), Axis(categories=names), [Intervals(rows, low, high), Points(rate, rows)])

`Graph` draws nodes in layers with arrows between them.
"""

from toras.pages.charts.axes import Axis
from toras.pages.charts.chart import Chart
from toras.pages.charts.graph import Arrow, Graph, Node
from toras.pages.charts.marks import Band, Bars, Intervals, Labels, Line, Mark, Points, Rule, Spans, Steps
from toras.pages.charts.svg import PALETTE, Colour

__all__ = [
    "PALETTE",
    "Arrow",
    "Axis",
    "Band",
    "Bars",
    "Chart",
    "Colour",
    "Graph",
    "Intervals",
    "Labels",
    "Line",
    "Mark",
    "Node",
    "Points",
    "Rule",
    "Spans",
    "Steps",
]

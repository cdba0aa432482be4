"""The charts of the safety desk."""

import zlib
from dataclasses import dataclass

import numpy as np
import pandas as pd

from toras.pages.charts import Axis, Band, Chart, Colour, Intervals, Labels, Line, Mark, Points, Rule
from toras.pages.numbers import number
from toras.pages.wording import Texts

_ABOVE = "above expected"
_MOST_LABELS = 8
_MOST_ROUTES = 4


@dataclass(frozen=True)
class HeatGrid:
    """One route's levels, by section and then by hour. Level 0 is unknown."""

    route: str
    hours: range
    sections: dict[str, dict[int, int]]

    def anchor(self, section: str) -> str:
        return section_anchor(self.route, section)


def section_anchor(route: str, section: str) -> str:
    return f"section-{zlib.crc32(f'{route}:{section}'.encode()):08x}"


def heat_grid(cells: pd.DataFrame) -> list[HeatGrid]:
    grids = []
    for route, rows in cells.groupby("route", sort=False):
        sections: dict[str, dict[int, int]] = {}
        columns = (rows["section"], rows["hour"], rows["shown_level"].fillna(0))
        for section, hour, level in zip(*(column.tolist() for column in columns), strict=True):
            sections.setdefault(section, {})[hour] = level
        grids.append(HeatGrid(str(route), range(rows["hour"].min(), rows["hour"].max() + 1), sections))
    return grids


def block_charts(blocks: pd.DataFrame, t: Texts, *, brief: bool = False) -> list[Chart]:
    """One chart a route, with each block's ratio and its interval along the line.

    Of many routes, only those with the worst blocks are drawn.
    """
    placed = blocks.dropna(subset=["start_km", "shrunk_ratio"])
    placed = placed[placed["route"].isin(placed["route"].unique()[:_MOST_ROUTES])]
    return [_block_chart(str(route), rows, t, brief) for route, rows in placed.groupby("route")]


def trend_chart(weeks: pd.DataFrame, t: Texts, *, brief: bool = False) -> Chart | None:
    if weeks.empty:
        return None
    at = ((weeks["first"] - weeks["week"].min()).dt.days / 7).to_numpy()
    marks: list[Mark] = [Intervals(at, weeks["rate_lower"], weeks["rate_upper"], colour="sky")]
    for rows in weeks.groupby("rules").indices.values():  # no line joins weeks under different rules
        if not brief:
            marks.append(
                Line(
                    at[rows],
                    weeks["expected_rate"].iloc[rows],
                    dashed=True,
                    colour="grey",
                    label=t("trend.expected"),
                )
            )
        marks.append(Line(at[rows], weeks["rate"].iloc[rows], label="" if brief else t("trend.observed")))
    marks.append(
        Points(at, weeks["rate"], _tips(weeks["first"].dt.strftime("%Y-%m-%d"), weeks["rate"]), radius_px=3)
    )
    colours: dict[str, Colour] = {"better": "teal", "worse": "red"}
    for change, colour in colours.items():
        if (clear := (weeks["change"] == change).to_numpy()).any():
            marks.append(
                Points(
                    at[clear], weeks["rate"][clear], radius_px=5, colour=colour, label=t(f"finding.{change}")
                )
            )
    ticks = dict(zip(at.tolist(), weeks["first"].dt.strftime("%m-%d"), strict=True))
    x = Axis("" if brief else t("week_from"), at.min() - 0.5, at.max() + 0.5, ticks=ticks)
    return Chart(t("trend.chart"), x, Axis(low=0), [*marks, *_breaks(weeks, at, t)], 110 if brief else 260)


def forecast_chart(check: pd.DataFrame, t: Texts) -> Chart | None:
    levels = check[check["group"].astype("str").str.startswith("level ")]
    if levels.empty:
        return None
    at = levels["group"].str.removeprefix("level ").astype("float64")
    marks: list[Mark] = [
        Intervals(at, levels["rate_lower"], levels["rate_upper"], colour="sky"),
        Points(at, levels["rate"], _tips(at.map("{:.0f}".format), levels["rate"]), radius_px=5),
    ]
    x = Axis(t("forecast.x"), 0.5, 5.5, ticks={float(level): str(level) for level in range(1, 6)})
    return Chart(t("forecast.chart"), x, Axis(low=0), marks, 220)


def funnel_chart(crews: pd.DataFrame, limits: pd.DataFrame, by: str, t: Texts) -> Chart | None:
    judged = crews.dropna(subset="ratio")
    if judged.empty:
        return None
    above, expected = judged[judged["finding"] == _ABOVE], limits["expected"]
    named = above.head(_MOST_LABELS)
    marks = [
        Band(expected, limits["lowest"], limits["highest"], colour="grey", label=t("crews.outer")),
        Band(expected, limits["low"], limits["high"], label=t("crews.inner")),
        Rule(y=1),
        Points(judged["expected"], judged["ratio"], _tips(judged[by], judged["ratio"]), radius_px=3.5),
        Points(
            above["expected"], above["ratio"], _tips(above[by], above["ratio"]), radius_px=5, colour="red"
        ),
        Labels(named["expected"], named["ratio"], named[by].tolist()),
    ]
    x = Axis(t("crews.x"), expected.min(), expected.max())
    return Chart(t(f"crews.{by}_chart"), x, Axis(t("ratio"), low=0), marks, 260)


def _block_chart(route: str, blocks: pd.DataFrame, t: Texts, brief: bool) -> Chart:
    blocks = blocks.assign(km=(blocks["start_km"] + blocks["end_km"]) / 2)
    hot = blocks[blocks["finding"] == _ABOVE]
    # Of hot spots that lie close together, only the worst is named, or the names would overlap.
    reach_km = (blocks["km"].max() - blocks["km"].min()) / _MOST_LABELS / 2
    km = hot["km"].to_numpy()
    named = hot[~np.tril(np.abs(km[:, None] - km) < reach_km, -1).any(axis=1)].head(_MOST_LABELS)
    marks = [
        Intervals(blocks["km"], blocks["lower"], blocks["upper"], colour="sky"),
        Rule(y=1),
        Points(
            blocks["km"],
            blocks["shrunk_ratio"],
            _tips(blocks["block"], blocks["shrunk_ratio"]),
            radius_px=2.5,
        ),
        *_hot_marks(hot[hot["limit_assumed"] == 1], "orange", "" if brief else t("blocks.assumed_hot")),
        *_hot_marks(hot[hot["limit_assumed"] == 0], "red", "" if brief else t("blocks.hot")),
        Labels(named["km"], named["upper"], named["block"].tolist()),
    ]
    ends = blocks[["start_km", "end_km"]].to_numpy()
    if brief:
        return Chart(t("blocks.along"), Axis(low=ends.min(), high=ends.max()), Axis(low=0), marks, 80)
    return Chart(route, Axis(t("km"), ends.min(), ends.max()), Axis(t("blocks.y"), low=0), marks)


def _hot_marks(hot: pd.DataFrame, colour: Colour, label: str) -> list[Mark]:
    if hot.empty:
        return []
    return [
        Intervals(hot["km"], hot["lower"], hot["upper"], colour=colour),
        Points(hot["km"], hot["shrunk_ratio"], colour=colour, label=label),
    ]


def _breaks(weeks: pd.DataFrame, at: np.ndarray, t: Texts) -> list[Mark]:
    """Where the rules or the model changed, so that neither is taken for a change in safety."""
    model = weeks["model"].ffill()
    new_model = np.flatnonzero(model.ne(model.shift()) & model.shift().notna())
    new_rules = np.flatnonzero(weeks["rules"].diff() > 0)
    return [
        *(
            Rule(x=(at[row - 1] + at[row]) / 2, colour="purple", label=t("trend.new_model"))
            for row in new_model
        ),
        *(
            Rule(x=(at[row - 1] + at[row]) / 2, colour="orange", label=t("trend.new_rules"))
            for row in new_rules
        ),
    ]


def _tips(names: "pd.Series[str]", values: "pd.Series[float]") -> list[str]:
    return [f"{name}: {number(value, 2)}" for name, value in zip(names, values, strict=True)]

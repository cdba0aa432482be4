"""The page of a route check: its problems, and the line drawn along its km."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from toras.core.factors import FACTORS
from toras.core.vocabulary import Language
from toras.pages import numbers
from toras.pages.charts import Axis, Bars, Chart, Mark, Points, Spans
from toras.pages.map import Map
from toras.pages.page import render
from toras.pages.wording import Texts, texts
from toras.railway.maps import railway_map
from toras.railway.route import Route

_STRIP_PX = 44


@dataclass(frozen=True, eq=False)
class RouteCheck:
    """``shares`` has each block's track shares, or is None if the route has problems."""

    name: str
    route: Route | None
    shares: pd.DataFrame | None
    problems: Sequence[str]
    notes: Sequence[str]


def route_page(check: RouteCheck, language: Language) -> str:
    t = texts("route", language)
    route = check.route
    charts = [*filter(None, [_map(route, t)]), _layout(route, t), *_profiles(route, t)] if route else []
    strips = list(_strips(route, check.shares, t)) if route and check.shares is not None else []
    unknown = (
        [] if check.shares is None else [name for name, share in check.shares.items() if share.isna().all()]
    )
    return render(
        "route",
        language,
        check=check,
        route=route,
        charts=charts,
        strips=strips,
        unknown=t.join(_label(str(name), t) for name in unknown),
    )


def _map(route: Route, t: Texts) -> Map | None:
    """A wrong coordinate shows as a spike, and a hole in the mapped track in its own colour."""
    holes = route.features_of("not_surveyed").assign(colour="orange", label=t("not_mapped"))
    return railway_map([route], t("map"), t.language, holes, whole=True)


def _km_axis(route: Route, label: str = "") -> Axis:
    ends_km = route.blocks[["start_km", "end_km"]].to_numpy()
    low, high = (ends_km.min(), ends_km.max())[:: route.direction]
    return Axis(label, low=low, high=high)


def _layout(route: Route, t: Texts) -> Chart:
    """Blocks alternate between two rows, so that a gap or an overlap shows."""
    blocks, stations = route.blocks, route.stations
    spans = zip(blocks["block"], blocks["start_km"], blocks["end_km"], strict=True)
    block_tips = [f"{name}: {numbers.km(start)} – {numbers.km(end)}" for name, start, end in spans]
    rows = 1 + np.where(np.arange(len(blocks)) % 2, 0.12, -0.12)
    marks = [
        Points(
            stations["km"], np.zeros(len(stations)), tips=list(stations["name"].fillna("")), colour="orange"
        ),
        Bars(rows, blocks["end_km"], base=blocks["start_km"], width=0.3, tips=block_tips),
    ]
    return Chart(t("layout"), _km_axis(route, t("km")), Axis(categories=[t("stations"), t("blocks")]), marks)


def _profiles(route: Route, t: Texts) -> Iterator[Chart]:
    if route.features is None:
        return
    for kind, column in (("speed_limit", "speed_kmh"), ("grade", "grade_permille"), ("curve", "radius_m")):
        rows = (
            route.features[route.features["kind"] == kind]
            .reindex(columns=["start_km", "end_km", column])
            .dropna()
        )
        if len(rows):
            values = 1000 / rows[column].abs() if kind == "curve" else rows[column]
            y = Axis(t(f"{kind}.axis"), low=None if kind == "grade" else 0)
            yield Chart(t(f"{kind}.title"), _km_axis(route, t("km")), y, [_stretches(rows, values)], 130)


def _stretches(rows: pd.DataFrame, values: pd.Series) -> Mark:
    middles_km, lengths_km = (
        (rows["start_km"] + rows["end_km"]) / 2,
        (rows["end_km"] - rows["start_km"]).abs(),
    )
    return Bars(middles_km, values, width=lengths_km)


def _strips(route: Route, shares: pd.DataFrame, t: Texts) -> Iterator[Chart]:
    edges_km = route.line_km(route.edges_km)
    y = Axis(low=0, high=1, ticks={0: "0", 1: "1"})
    for name, share in shares.dropna(axis=1, how="all").items():
        unknown = share.isna().to_numpy()
        marks: list[Mark] = [_stretches(route.blocks.reset_index(), share)]
        if unknown.any():
            marks.append(
                Spans(edges_km[:-1][unknown], edges_km[1:][unknown], label=t("unknown"), colour="orange")
            )
        yield Chart(_label(str(name), t), _km_axis(route), y, marks, _STRIP_PX)


def _label(share: str, t: Texts) -> str:
    return FACTORS[share].label(t.language) if share in FACTORS else t(share)

"""A run's events, each with its speed against distance."""

import json
from collections.abc import Iterator, Mapping
from functools import lru_cache, partial
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd
from markupsafe import Markup

from toras.analytics.result import RunEvents
from toras.core.events import SEVERITIES, EventKind
from toras.core.vocabulary import FloatArray, Language
from toras.io.files import safe_name
from toras.pages.charts import Axis, Chart, Colour, Line, Mark, Points, Rule, Spans
from toras.pages.numbers import missing
from toras.pages.page import render
from toras.pages.wording import Texts, texts

Channels = Mapping[str, FloatArray]

# The indication mostly overlaps braking. In one lane their shades would mix to a colour not in the legend.
_SHADES: dict[str, tuple[Colour, tuple[float, float]]] = {
    "indication": ("orange", (88, 100)),
    "braking": ("teal", (0, 88)),
    "atp_brake": ("red", (0, 88)),
}


def run_page(run: RunEvents, language: Language, *, linked: bool = True) -> str:
    t, events = texts("desk", language), run.events
    return render(
        "desk",
        language,
        simulated=any(event["simulated"] == 1 for event in events),
        view="run",
        root="../../" if linked else None,
        events=events,
        **event_context(run.local_names, run.kinds, language),
        plots={event["event_id"]: speed_plot(event, run, t) for event in events},
        factors=run.factors,
    )


def event_context(
    local_names: Mapping[str, str], kinds: Mapping[str, EventKind], language: Language
) -> dict[str, Any]:
    """What every view needs to name a place, a train and an event's page."""
    return {
        "name": lambda text: "" if missing(text) else local_names.get(text, text),
        "train_name": lambda train, run_id: run_id if missing(train) else train,
        "event_link": lambda run_id, event_id: f"{quote(run_page_name(run_id))}#{event_id}",
        "severities": SEVERITIES,
        "kind_label": partial(kind_label, kinds, language),
        "event_data": partial(_as_data, local_names, kinds, language),
    }


def kind_label(kinds: Mapping[str, EventKind], language: Language, name: str) -> str:
    """A stored event keeps its kind after the rule that found it is removed."""
    return kinds[name].label(language) if name in kinds else name.replace("_", " ").capitalize()


def _as_data(
    local_names: Mapping[str, str], kinds: Mapping[str, EventKind], language: Language, events: pd.DataFrame
) -> Markup:
    """The events as JSON, from which ``events.js`` makes its table."""
    t, severity = texts("desk", language), events["severity"].fillna("none")
    grades, runs = [*SEVERITIES, "none"], events.loc[events["has_page"], "run_id"].unique()
    local = events["start"].dt.tz_localize(None).to_numpy("datetime64[m]")
    table = events[["event_id", "kind", "route", "block", "driver", "vehicle", "signal", "review"]].assign(
        severity=severity,
        grade=pd.Index(grades).get_indexer(pd.Index(severity)),
        date=events["date"].to_numpy("datetime64[D]").astype(str),
        time=pd.Series(local.astype(str), events.index, "str").str.replace("T", " "),
        train=events["train"].astype("str").fillna(events["run_id"].astype("str")),
        section=events["section"].astype("str").replace(dict(local_names)),
        speed=events["speed_kmh"].astype("float64").round(),
        excess=events["peak_excess_kmh"].astype("float64").round(1),
        link=events["run_id"].map({run: quote(run_page_name(run)) for run in runs}).where(events["has_page"]),
    )
    words = {
        "kind": {
            name: kind_label(kinds, language, name)
            for name in {**kinds, **dict.fromkeys(events["kind"].unique())}
        },
        "severity": {name: t(f"severity.{name}") for name in (*grades, "serious")},
        "review": {name: t(f"review.{name}") for name in ("open", "confirmed", "dismissed", "counted")},
        "block_named": t("block_named", block="{}"),
    }
    columns = {name: _coded(column) for name, column in table.items()}
    text = json.dumps({"words": words, "columns": columns}, ensure_ascii=False, separators=(",", ":"))
    return Markup(text.replace("<", "\\u003c"))  # no text of a user's can end the script


def _coded(column: pd.Series) -> tuple[list[Any], list[int]]:
    """The column's different values, and each row's place among them, or -1 where it has none."""
    codes, values = pd.factorize(column)
    return values.tolist(), codes.tolist()


@lru_cache(maxsize=4096)
def run_page_name(run_id: str) -> str:
    return f"{safe_name(run_id)}.html"


def speed_plot(event: Any, run: RunEvents, t: Texts) -> Chart | None:
    samples = run.samples.get(event["event_id"])
    if samples is None:
        return None
    distance_m, speed_kmh = samples["distance_m"], samples["speed_kmh"]
    # A line over a gap would show driving that nobody saw.
    gaps = np.flatnonzero(samples["covered"][1:] == 0) + 1
    along, permitted, speed = (
        np.insert(values, gaps, np.nan) for values in (distance_m, samples["permitted_kmh"], speed_kmh)
    )
    marks = [
        *_shading(samples, t),
        *_signals(samples, run.signals.get(event["route"], {}), t),
        Line(along, permitted, colour="red", label=t("plot.permitted")),
        Line(along, speed, label=t("plot.speed")),
        *_fixes(event, samples, t),
        Points([0], [event["speed_kmh"]], colour="purple", radius_px=5, label=t("plot.start")),
    ]
    x = Axis(t("plot.distance"), min(distance_m.min(), -10), max(distance_m.max(), 10))
    top_kmh = np.nanmax([*permitted, *speed, event["speed_kmh"]]) * 1.08 + 1  # room for the signals' names
    return Chart(t("plot.title"), x, Axis("km/h", high=top_kmh), marks, 200)


def _fixes(event: Any, samples: Channels, t: Texts) -> Iterator[Mark]:
    if event["is_sparse"]:
        yield Points(samples["distance_m"], samples["speed_kmh"], radius_px=3, label=t("plot.readings"))


def _shading(samples: Channels, t: Texts) -> Iterator[Mark]:
    distance_m, last = samples["distance_m"], len(samples["distance_m"]) - 1
    for channel, (colour, lane) in _SHADES.items():
        edges = np.flatnonzero(np.diff(samples[channel] == 1, prepend=False, append=False)).clip(max=last)
        if len(edges):
            starts_m, ends_m = distance_m[edges[::2]], distance_m[edges[1::2]]
            yield Spans(starts_m, ends_m, lane=lane, colour=colour, label=t(f"plot.{channel}"))


def _signals(samples: Channels, signals: Mapping[str, float], t: Texts) -> Iterator[Mark]:
    known = np.flatnonzero(~np.isnan(samples["km"]))
    order = known[np.argsort(samples["km"][known])]
    km, distance_m = samples["km"][order], samples["distance_m"][order]
    for block, at_km in signals.items() if len(km) else ():
        if km[0] <= at_km <= km[-1]:
            yield Rule(x=float(np.interp(at_km, km, distance_m)), text=block, label=t("plot.signal"))

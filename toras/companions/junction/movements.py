"""Movements through each zone, from one day of a canonical timetable."""

import datetime as dt
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from toras.companions.junction.result import Study
from toras.core.remark import Remark
from toras.io.writing import is_simulated

SECONDS_PER_DAY = 86400
# Times are often rounded to the minute, so neighbouring calls can show no running time at all.
SHORTEST_RUN_S = 30


def with_timetable(study: Study, timetable: pd.DataFrame, date: dt.date | None) -> Study:
    """``study`` with a movement for every train of ``date`` that runs through a stream's zone.

    ``zone_entry_s`` counts from the midnight that starts the service date, and is wrapped only when trains
    are compared, so a train after midnight keeps its true time.
    """
    calls = _running(timetable, date)
    hops = _hops(calls)
    fed = study.streams["line"].notna()
    found = [_through_zone(hops, stream, study) for stream in study.streams[fed].to_dict("records")]
    movements = pd.concat(found).merge(study.train_types, how="left", on="train_type")
    return replace(
        study,
        streams=study.streams.assign(trains=study.streams["trains"].mask(fed, 0)),
        movements=pd.concat([study.movements, movements[study.movements.columns]], ignore_index=True),
        remarks=(*study.remarks, *_doubts(study, movements)),
        simulated=study.simulated or is_simulated(calls),
    )


def _running(timetable: pd.DataFrame, date: dt.date | None) -> pd.DataFrame:
    """The calls of one day. A train's dated entry replaces its daily one."""
    calls = timetable
    if "date" in calls:
        dated = calls["date"] == pd.Timestamp(date) if date else calls["date"].notna()
        calls = calls[dated | (calls["date"].isna() & ~calls["train"].isin(calls.loc[dated, "train"]))]
    return calls[calls["cancelled"].fillna(0) == 0] if "cancelled" in calls else calls


def _hops(calls: pd.DataFrame) -> pd.DataFrame:
    """One row for each run from a timed call to the same train's next."""
    calls = calls.dropna(subset=["arrival", "departure"], how="all")
    leaves_s = calls["departure"].fillna(calls["arrival"]).dt.total_seconds()
    arrives_s = calls["arrival"].fillna(calls["departure"]).dt.total_seconds()
    return pd.DataFrame(
        {
            "train_id": calls["train"],
            "train_type": calls.get("train_type", pd.Series(index=calls.index, dtype="str")),
            "start": calls["station"],
            "end": calls["station"].groupby(calls["train"]).shift(-1),
            "leaves_s": leaves_s,
            "running_s": (arrives_s.groupby(calls["train"]).shift(-1) - leaves_s) % SECONDS_PER_DAY,
        }
    )


def _through_zone(hops: pd.DataFrame, stream: Mapping[Hashable, Any], study: Study) -> pd.DataFrame:
    """The hops that span the zone in the stream's direction, which includes trains that run non-stop."""
    km = study.lines[stream["line"]]
    direction = np.sign(km[stream["to_station"]] - km[stream["from_station"]])
    before_km = (stream["zone_km"] - hops["start"].map(km)) * direction
    after_km = (hops["end"].map(km) - stream["zone_km"]) * direction
    length_km = before_km + after_km
    average_kmh = length_km / hops["running_s"].clip(lower=SHORTEST_RUN_S) * 3600
    movements: pd.DataFrame = hops[["train_id", "train_type"]].assign(
        stream_id=stream["stream_id"],
        zone_entry_s=hops["leaves_s"] + hops["running_s"] * before_km / length_km,
        speed_kmh=average_kmh if pd.isna(stream["speed_kmh"]) else stream["speed_kmh"],
    )
    spans_zone: pd.Series[bool] = (before_km > 0) & (after_km > 0)
    return movements[spans_zone]


def _doubts(study: Study, movements: pd.DataFrame) -> Iterator[Remark]:
    fed = study.streams.loc[study.streams["line"].notna(), "stream_id"]
    for stream in fed[~fed.isin(movements["stream_id"])]:
        yield Remark("junction.no_trains", {"stream": stream})
    untyped = movements.loc[~movements["train_type"].isin(study.train_types["train_type"]), "train_id"]
    if len(study.train_types) and len(untyped):
        yield Remark.counting("junction.untyped", untyped.nunique())
    span_s = movements["zone_entry_s"].max() - movements["zone_entry_s"].min()
    if study.settings.period_s < min(span_s, SECONDS_PER_DAY):
        yield Remark("junction.folded")

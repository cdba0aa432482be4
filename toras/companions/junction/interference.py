"""The interference index of each case, the probability for each train, and the junctions ranked."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from toras.companions.junction import formulas
from toras.companions.junction.result import Interference, Study, StudySettings
from toras.companions.junction.traffic import Traffic, traffic_by_stream
from toras.core.errors import InputError
from toras.core.vocabulary import FloatArray

HOURS_PER_YEAR = 8760
CASE_KEY = ["junction_id", "case_id"]
CASE_COLUMNS = [
    *CASE_KEY,
    *("index", "index_min", "index_max", "p_conflict", "events_per_year", "p_per_passage", "p_interference"),
    *("spad_stream", "other_stream", "n1", "n2", "t1_s", "t2_s", "C", "R", "S", "K", "q"),
]
TRAIN_COLUMNS = [
    *CASE_KEY,
    *(
        "stream_id",
        "train_id",
        "zone_entry_s",
        "other_train",
        "gap_s",
        "C",
        "q",
        "p_conflict",
        "p_per_passage",
    ),
]

CaseRow = Mapping[Hashable, Any]


def interference(study: Study) -> Interference:
    """Assess every case. The index ranks designs; the probabilities are uncalibrated."""
    traffic = traffic_by_stream(study)
    assessed = [
        _assess(case, traffic[case["spad_stream"]], traffic[case["other_stream"]], study)
        for case in study.cases.to_dict("records")
    ]
    p_spad = np.nan if study.settings.p_spad is None else study.settings.p_spad
    cases = pd.DataFrame([case for case, _ in assessed])
    cases["p_interference"] = p_spad * cases["index"]
    cases["p_per_passage"] = p_spad * cases["p_conflict"]
    cases["events_per_year"] = cases["p_per_passage"] * cases["n1"] * HOURS_PER_YEAR / study.settings.period_h
    timed = [trains for _, trains in assessed if trains is not None]
    trains = (pd.concat(timed) if timed else pd.DataFrame()).reindex(columns=TRAIN_COLUMNS)
    trains["p_per_passage"] = p_spad * trains["p_conflict"]
    trains = trains.sort_values("p_conflict", ascending=False, kind="stable", ignore_index=True)
    return Interference(cases[CASE_COLUMNS], _ranked_junctions(cases), trains)


def _assess(
    case: CaseRow, own: Traffic, other: Traffic, study: Study
) -> tuple[dict[str, Any], pd.DataFrame | None]:
    """One case's row, and a row for each of its overrunning trains if they are timed."""
    key = {name: case[name] for name in CASE_KEY}
    points = study.points[(study.points[CASE_KEY] == pd.Series(key)).all(axis="columns")]
    zone_m = case["zone_length_m"]
    zone = [_occupancy(stream, zone_m, "the zone", case, study) for stream in (own, other)]
    block = [_occupancy(stream, stream.block_length_m, "its block", case, study) for stream in (own, other)]
    c, r, k = _proximity(case, own), formulas.routing(points), zone[0] * zone[1]
    s = formulas.signalling(own.protected_share, block[0]) * formulas.signalling(
        other.protected_share, block[1]
    )
    trains = _overlaps(own, other, zone_m, study.settings).assign(**key, stream_id=own.stream_id, C=c)
    trains["p_conflict"] = trains["C"] * r * s * trains["q"]
    unprotected = c.mean() * r * k if k else 0.0
    row = {
        **key,
        "spad_stream": own.stream_id,
        "other_stream": other.stream_id,
        "n1": own.trains,
        "n2": other.trains,
        "t1_s": own.occupation_s(zone_m).mean(),
        "t2_s": other.occupation_s(zone_m).mean(),
        **{"C": c.mean(), "R": r, "S": s, "K": k, "q": trains["q"].mean()},
        "index": unprotected * s,
        "index_min": unprotected * (block[0] * block[1]),
        "index_max": unprotected,
        "p_conflict": trains["p_conflict"].mean(),
    }
    return row, trains if own.timed else None


def _occupancy(stream: Traffic, track_m: float, track: str, case: CaseRow, study: Study) -> float:
    fraction = stream.occupancy(track_m, study.settings.period_s)
    if fraction > 1:
        raise InputError(
            f"stream {stream.stream_id} would occupy {track} for {fraction:.0%} of the period",
            "Check its trains, speed_kmh and lengths, and period_h",
            study.source,
            f"junction {case['junction_id']}, case {case['case_id']}",
        )
    return fraction


def _proximity(case: CaseRow, own: Traffic) -> FloatArray:
    """C for each train. An overlap that a remedy adds also shrinks a C that the file gives outright."""
    braking = own.speed_kmh, case["reaction_s"], case["deceleration_m_s2"]
    given = case["proximity"]
    present: FloatArray | float = (
        formulas.proximity(case["signal_to_zone_m"], *braking) if pd.isna(given) else float(given)
    )
    return present * formulas.proximity(case.get("extra_overlap_m", 0.0), *braking)


def _overlaps(own: Traffic, other: Traffic, zone_m: float, settings: StudySettings) -> pd.DataFrame:
    """Each overrunning train's q, with the opposing train that adds most to it where both are timed."""
    own_s, other_s = own.occupation_s(zone_m), other.occupation_s(zone_m)
    trains = own.movements[["train_id", "zone_entry_s"]] if own.timed else pd.DataFrame(index=[0])
    if not other.trains:
        return trains.assign(q=0.0)
    if not (own.timed and other.timed):
        return trains.assign(
            q=formulas.random_overlap(own_s, other_s.mean(), other.trains, settings.period_s)
        )
    names = other.movements["train_id"].to_numpy()
    gap_s = formulas.wrapped_gap_s(
        trains["zone_entry_s"].to_numpy(), other.movements["zone_entry_s"].to_numpy(), settings.period_s
    )
    if own.from_timetable and other.from_timetable:
        # A train that reverses at the junction is in both streams, and cannot meet itself.
        gap_s[trains["train_id"].to_numpy()[:, None] == names] = np.inf
    terms = formulas.timed_overlap(gap_s, own_s, other_s, settings.delay_sd_s)
    likeliest = np.where(terms.any(axis=1), terms.argmax(axis=1), np.abs(gap_s).argmin(axis=1))
    met = pd.DataFrame(
        {"other_train": names[likeliest], "gap_s": gap_s[np.arange(len(trains)), likeliest]}, trains.index
    )
    return trains.join(met[np.isfinite(met["gap_s"])]).assign(q=np.minimum(1, terms.sum(axis=1)))


def _ranked_junctions(cases: pd.DataFrame) -> pd.DataFrame:
    """Summing a zone's two cases errs high, since only one of the two trains is held at a signal."""
    by_junction = cases.groupby("junction_id", sort=False)
    junctions = by_junction[["index", "index_min", "index_max", "events_per_year"]].sum(min_count=1)
    junctions["worst_case"] = cases.loc[by_junction["index"].idxmax(), "case_id"].to_numpy()
    junctions = junctions.sort_values("index", ascending=False, kind="stable").reset_index()
    junctions.insert(0, "rank", junctions["index"].rank(method="min", ascending=False).astype(int))
    return junctions

"""Remedies compared: a longer overlap, train protection, a flyover and retiming."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd

from toras.companions.junction.interference import interference
from toras.companions.junction.result import RemedyStep, Study
from toras.core.errors import InputError

TRIED_SHIFTS_S = (0, -60, 60, -180, 180, -300, 300)
RETIMED_TRAINS = 5
STREAM_ROLES = ["spad_stream", "other_stream"]


def compare_remedies(study: Study) -> pd.DataFrame:
    """One row a junction and remedy, best first: the file's own remedies, else one of each kind.

    ``conflict_reduction_percent`` is the fall in expected conflicts, which needs no ``p_spad``. Retiming
    moves it, and leaves the index as it was. ``changes`` lists each remedy's `RemedyStep` steps.
    """
    tables = []
    for junction_id in study.cases["junction_id"].unique():
        junction = replace(study, cases=study.cases[study.cases["junction_id"] == junction_id])
        own = [change for change in study.changes if change.junction_id == junction_id]
        tables.append(_compare(junction, own or _standard_changes(junction)))
    return pd.concat(tables, ignore_index=True)


def _compare(junction: Study, changes: Sequence[RemedyStep]) -> pd.DataFrame:
    present = _totals(junction)
    rows = []
    for remedy in dict.fromkeys(change.remedy for change in changes):
        steps = [change for change in changes if change.remedy == remedy]
        rows.append(
            {"junction_id": steps[0].junction_id, "remedy": remedy, "changes": steps}
            | _totals(reduce(_apply, steps, junction))
        )
    table = pd.DataFrame(rows)
    table["index_reduction_percent"] = 100 * (1 - table["index"] / present["index"])
    table["conflict_reduction_percent"] = 100 * (1 - table.pop("conflicts") / present["conflicts"])
    return table.sort_values("conflict_reduction_percent", ascending=False, kind="stable")


def _totals(junction: Study) -> dict[str, float]:
    cases = interference(junction).cases
    return {
        "index": cases["index"].sum(),
        "events_per_year": cases["events_per_year"].sum(min_count=1),
        "conflicts": (cases["p_conflict"] * cases["n1"]).sum(),
    }


def _standard_changes(junction: Study) -> list[RemedyStep]:
    """A flyover removes the diamond crossing, zone B. Where no case is named so, it removes the worst."""
    present = interference(junction)
    cases, worst = junction.cases, present.junctions.iloc[0]
    junction_id = worst["junction_id"]
    diamonds = cases.loc[cases["case_id"].str.fullmatch(r"B\d*"), "case_id"].tolist()
    return [
        RemedyStep(remedy="longer overlap", junction_id=junction_id, kind="overlap"),
        RemedyStep(remedy="train protection", junction_id=junction_id, kind="protection"),
        *(
            RemedyStep(remedy="flyover", junction_id=junction_id, kind="flyover", case_id=case_id)
            for case_id in diamonds or [worst["worst_case"]]
        ),
        *_best_retimings(junction, present.trains),
    ]


def _best_retimings(junction: Study, trains: pd.DataFrame) -> Iterator[RemedyStep]:
    """The best shift of each of the riskiest trains in turn, where one helps."""
    riskiest = (
        trains.dropna(subset="other_train").drop_duplicates(["stream_id", "train_id"]).head(RETIMED_TRAINS)
    )
    for train in riskiest.to_dict("records"):
        names = {key: train[key] for key in ("junction_id", "stream_id", "train_id")}
        tried = [
            RemedyStep(remedy="retiming", kind="retiming", shift_s=shift, **names) for shift in TRIED_SHIFTS_S
        ]
        best = tried[np.argmin([_totals(_retime(junction, change))["conflicts"] for change in tried])]
        if best.shift_s:
            junction = _retime(junction, best)
            yield best


def _apply(junction: Study, change: RemedyStep) -> Study:
    return _EFFECTS[change.kind](junction, change)


def _chosen(names: pd.Series, name: str | None) -> pd.Series:
    """The rows that a change names, or all of them if it names none."""
    return names.notna() if name is None else names == name


def _lengthen_overlap(junction: Study, change: RemedyStep) -> Study:
    cases = junction.cases
    extra_m = _chosen(cases["case_id"], change.case_id) * change.extra_m + cases.get("extra_overlap_m", 0.0)
    return replace(junction, cases=cases.assign(extra_overlap_m=extra_m))


def _protect(junction: Study, change: RemedyStep) -> Study:
    def fitted(table: pd.DataFrame, column: str) -> pd.DataFrame:
        chosen = _chosen(table["stream_id"], change.stream_id)
        return table.assign(**{column: table[column].mask(chosen, change.protected_share)})

    return replace(
        junction,
        streams=fitted(junction.streams, "protected_share"),
        movements=fitted(junction.movements, "protected"),
    )


def _separate(junction: Study, change: RemedyStep) -> Study:
    """No overrun reaches a zone that is gone, whichever of its two streams overruns."""
    cases = junction.cases
    named = cases[cases["case_id"] == change.case_id].iloc[0]
    same_streams = cases[STREAM_ROLES].isin(named[STREAM_ROLES].tolist()).all(axis="columns")
    same_zone = cases["case_id"].str.rstrip("12") == named["case_id"].rstrip("12")
    return replace(
        junction, cases=cases.assign(proximity=cases["proximity"].mask(same_streams & same_zone, 0))
    )


def _retime(junction: Study, change: RemedyStep) -> Study:
    movements = junction.movements
    moved = _chosen(movements["stream_id"], change.stream_id) & _chosen(
        movements["train_id"], change.train_id
    )
    if not moved.any():
        raise InputError(
            "it retimes no train",
            "Name a stream or a train that has movements",
            junction.source,
            f"remedy {change.remedy}",
        )
    # A timetable's train is the same train in every zone, so it moves in all of them.
    fed = movements["stream_id"].isin(junction.streams.dropna(subset="line")["stream_id"])
    moved |= fed & movements["train_id"].isin(movements.loc[moved & fed, "train_id"])
    entry_s = movements["zone_entry_s"] + moved * (change.shift_s or 0.0)
    return replace(junction, movements=movements.assign(zone_entry_s=entry_s))


_EFFECTS: dict[str, Callable[[Study, RemedyStep], Study]] = {
    "overlap": _lengthen_overlap,
    "protection": _protect,
    "flyover": _separate,
    "retiming": _retime,
}

"""A GTFS feed speaks for every day of its calendar, so its next issue also takes trains away."""

from typing import Any

import pandas as pd

from toras.io.reading import Coverage
from toras.store.ledger import Entry
from toras.store.parquet import read_frame
from toras.store.snapshot import Snapshot, parsed_path


def days_with_no_train(covers: Coverage, days: list[dict[str, Any]]) -> list[dict[str, Any]]:
    with_trains = {row["day"] for row in days}
    span = pd.date_range(covers.first, covers.last).strftime("%Y-%m-%d")
    return [{"day": day, "digest": "no train", "covers": "all"} for day in span if day not in with_trains]


def feed_name(snapshot: Snapshot, earlier: pd.DataFrame, entry: Entry) -> str:
    """The name that all issues of one feed share. A publisher may have several, for other stations."""
    publisher, stations = entry.record["feed"], _stations(snapshot, entry.record["input_id"])
    issues = earlier[earlier["feed"].str.startswith(publisher, na=False)].drop_duplicates("feed", keep="last")
    for name, input_id in zip(issues["feed"], issues["input_id"], strict=True):
        theirs = _stations(snapshot, input_id)
        if 2 * len(stations & theirs) > max(len(stations), len(theirs)):
            return str(name)
    return f"{publisher}-{entry.record['input_id']}"


def _stations(snapshot: Snapshot, input_id: str) -> set[str]:
    return set(read_frame(parsed_path(snapshot.workspace, input_id), ["station"])["station"].unique())

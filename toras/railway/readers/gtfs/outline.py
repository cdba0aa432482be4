"""A feed's whole railway: its stations, the calls that join them, and its shapes as track."""

import numpy as np
import pandas as pd

from toras.railway.importing.sources import LINE_COLUMNS, Outline, Track
from toras.railway.readers.gtfs.feed import Feed
from toras.railway.readers.outline import pairs_of_calls

_COLUMNS = {"stop_name": "name", "stop_lat": "latitude", "stop_lon": "longitude"}


def feed_outline(feed: Feed) -> Outline:
    calls = feed.calls().finish(set_aside=True)
    stations = feed.stops.loc[calls.table["station"].unique(), list(_COLUMNS)].rename(columns=_COLUMNS)
    stations["name"] = stations["name"].fillna(stations.index.to_series())
    types = {
        own: [name for name, of in feed.type_names.items() if of == own != name]
        for own in calls.table["train_type"].unique()
    }
    rejected = [f"stop_times.txt, row {row}: {reason}" for row, reason in calls.rejects.head(3).to_numpy()]
    return Outline(
        stations,
        pairs_of_calls(calls.table, stations),
        are_links=False,
        path=feed.source.path,
        train_types=types,
        credits=(f"{feed.publisher} (GTFS)",) if feed.publisher else (),
        notes=(*calls.notes, *rejected),
    )


def feed_track(feed: Feed) -> Track | None:
    """The shapes of its rail trips. They are drawn too coarsely to show curves, and say nothing else."""
    if not feed.has("shapes"):
        return None
    shapes = feed.table("shapes").sort_values("shape_pt_sequence")
    points = shapes.set_index("shape_id")[["shape_pt_lat", "shape_pt_lon"]]
    points = points[points.index.isin(feed.trips["shape_id"]) & points.ne(0).any(axis=1)]
    lines = [np.asarray(line) for _, line in points.groupby(level=0) if len(line.drop_duplicates()) > 1]
    return Track(lines, pd.DataFrame([LINE_COLUMNS] * len(lines)), feed.source.path) if lines else None

"""The quick search for recordings that may be one run, against a look at every pair."""

import numpy as np
import pandas as pd

from toras.store.traces.neighbours import Neighbours
from toras.store.traces.recordings import SEPARATOR


def test_no_recording_that_could_be_the_same_run_is_passed_over():
    random, gap = np.random.default_rng(0), pd.Timedelta(hours=1)
    start = pd.Timestamp("2024-09-16", tz="UTC") + pd.to_timedelta(random.integers(48, size=150), "h")
    table = pd.DataFrame(
        {
            "start": start,
            "end": start + pd.to_timedelta(random.integers(6, size=150), "h"),
            "logged_id": random.choice(list("abcdefgh"), 150),
            "train": random.choice(["1", "2", "3", "4", "", f"1{SEPARATOR}2"], 150),
            "vehicle": random.choice(["V", "W", "X", "", f"V{SEPARATOR}W"], 150),
        }
    )
    neighbours, rows, left_out = Neighbours(table, gap), list(table.itertuples()), 0
    for new in rows:
        gaps = {old.Index: max(old.start, new.start) - min(old.end, new.end) for old in rows[: new.Index]}
        near = neighbours.before(new.Index)
        assert near.tolist() == sorted((at for at in gaps if gaps[at] <= gap), key=gaps.get)
        for old in (rows[at] for at in set(near) - set(neighbours.not_surely_others(new.Index, near))):
            left_out += 1
            assert "" not in (old.train, new.train)
            for name in ("logged_id", "train", "vehicle"):
                own, other = (set(getattr(row, name).split(SEPARATOR)) for row in (new, old))
                assert not (own & other) - {""}
    assert left_out > 100

"""The recordings that the trace files hold: each the samples of one run in one file, up to a long silence."""

from collections.abc import Collection

import pandas as pd

from toras.store.deliveries import EXPIRED, withdrawn_runs
from toras.store.ledger import current_contents
from toras.store.snapshot import Snapshot

# ``logged_id`` is the run's name in its file, and ``run_id`` the one that the store has given it for good.
_TYPES = {
    "run_id": "str",
    "logged_id": "str",
    "start": "datetime64[us, UTC]",
    "end": "datetime64[us, UTC]",
    "about_samples": "float64",
    "digest": "str",
    "shape": "str",
}
_LARGEST_CLOCK_ERROR = pd.Timedelta(hours=12)

SEPARATOR = "\x1f"  # between the trains, or the vehicles, of one recording


def recordings_of(
    snapshot: Snapshot,
    inputs: pd.DataFrame,
    further: tuple[str, ...] = (),
    runs: Collection[str] | None = None,
) -> pd.DataFrame:
    """All recordings of these deliveries, in their order. Those of format 1 have no ``digest``."""
    found = current_contents(snapshot, "traces", inputs, [*_TYPES, *further], runs).astype(_TYPES)
    return found.assign(
        logged_id=found["logged_id"].fillna(found["run_id"]), expired=found["archive"].eq(EXPIRED)
    )


def stored_recordings(snapshot: Snapshot, runs: Collection[str] | None = None) -> pd.DataFrame:
    """The recordings that count, of all runs or of these, each after those that it overrules."""
    found = recordings_of(snapshot, _without_copies_of_format_1(snapshot.standing("traces")), runs=runs)
    found = found[~_is_repeat(found)]
    found = found[~_has_corrected_clock(found)]
    for run in withdrawn_runs(snapshot.amendments("traces")).to_dict("records"):
        found = found[
            found["run_id"].ne(run["run_id"]) | found["start"].gt(run["end"]) | found["end"].lt(run["start"])
        ]
    return found.reset_index(drop=True)


def _without_copies_of_format_1(inputs: pd.DataFrame) -> pd.DataFrame:
    """Format 1 knew a copy by its hash, and named its run after the one with the shortest name."""
    old = inputs[inputs["recorded"].isna()].assign(length=inputs["name"].str.len())
    originals = old.sort_values(["length", "name"]).drop_duplicates("sha256")
    return inputs[inputs.index.isin(originals.index) | ~inputs["sha256"].isin(originals["sha256"])]


def _is_repeat(found: pd.DataFrame) -> "pd.Series[bool]":
    """Samples that come again are no news, and undo no correction, unless their own file was changed back."""
    before = found.groupby(["name", "run_id", "start"])["digest"].shift()
    changed_back = before.notna() & before.ne(found["digest"])
    return found["digest"].notna() & found.duplicated(["run_id", "digest"]) & ~changed_back


def _has_corrected_clock(found: pd.DataFrame) -> "pd.Series[bool]":
    """Whether the file came again with the very same readings at other times."""
    again = found.groupby(["name", "run_id", "shape"])[["start", "input_id"]].shift(-1)
    shift = (again["start"] - found["start"]).abs()
    is_misdated = again["input_id"].ne(found["input_id"]) & shift.lt(_LARGEST_CLOCK_ERROR)
    # What it had itself corrected has the same wrong times, and must not come back.
    rows = found.reset_index(names="row")
    pairs = rows.merge(rows[is_misdated.to_numpy()], on=["name", "run_id"], suffixes=("", "_wrong"))
    within = pairs["start"].ge(pairs["start_wrong"]) & pairs["end"].le(pairs["end_wrong"])
    return found.index.to_series().isin(pairs.loc[within & pairs["row"].le(pairs["row_wrong"]), "row"])

"""The samples of whole runs, gathered from the trace files that hold them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from toras.core.schemas import TRACES
from toras.core.times import epoch_us
from toras.core.vocabulary import IntArray
from toras.store.parquet import opened
from toras.store.snapshot import parsed_path
from toras.store.traces.overlaps import Disagreement, settle
from toras.store.traces.recordings import stored_recordings
from toras.store.workspace import Workspace

__all__ = ["gather_samples", "load_samples", "recorded_rows", "stored_recordings", "uniform"]

_TEXT = pa.dictionary(pa.int32(), pa.string())
_DISAGREEMENT_COLUMNS = ["run_id", "stands", "yields", "columns", "start", "end"]


def load_samples(workspace: Workspace, recordings: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """The canonical traces of these recordings, which are all that their runs have on one date."""
    return gather_samples(workspace, recordings, timezone)[0]


def gather_samples(
    workspace: Workspace, recordings: pd.DataFrame, timezone: str
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The traces, and a row for each pair of files that disagree on a run: one ``stands``, one ``yields``."""
    recordings = recordings[~recordings["expired"]].reset_index(drop=True)
    samples = _as_frame(recorded_rows(workspace, recordings, TRACES.names, timezone), recordings)
    contested = samples[samples["run_id"].isin(_overlapping(recordings))]
    settled = [settle(run) for _, run in contested.groupby("run_id", observed=True)]
    if settled:
        samples = samples.drop(np.concatenate([gone for gone, _ in settled])).reset_index(drop=True)
    rows = [_described(each, recordings) for _, disagreements in settled for each in disagreements]
    return samples.drop(columns="recording"), pd.DataFrame(rows, columns=_DISAGREEMENT_COLUMNS)


def recorded_rows(
    workspace: Workspace, recordings: pd.DataFrame, columns: list[str], timezone: str
) -> pa.Table:
    """The rows of these recordings as their files have them, each with the index of its ``recording``."""
    tables = [
        uniform(rows, timezone).append_column("recording", pa.array(numbers))
        for _, own in recordings.groupby("input_id", sort=False)
        for rows, numbers in _row_groups(workspace, own, columns)
    ]
    if not tables:
        nothing = pa.table({name: pa.nulls(0) for name in columns})
        return uniform(nothing, timezone).append_column("recording", pa.array([], pa.int32()))
    return pa.concat_tables(tables, promote_options="permissive").unify_dictionaries()


def uniform(table: pa.Table, timezone: str) -> pa.Table:
    """The same types for every file, whatever the reader chose for each."""
    types = {"text": _TEXT, "choice": _TEXT, "time": pa.timestamp("us", timezone), "flag": pa.int8()}
    kinds = {column.name: column.kind for column in TRACES.columns}
    schema = pa.schema((name, types.get(kinds[name], pa.float64())) for name in table.column_names)
    return table.cast(schema, safe=False)


def _row_groups(
    workspace: Workspace, recordings: pd.DataFrame, columns: list[str]
) -> Iterator[tuple[pa.Table, IntArray]]:
    """Only those parts of one file are read whole that hold some of its ``recordings``."""
    spans = _Spans(recordings)
    with opened(parsed_path(workspace, recordings["input_id"].iloc[0])) as file:
        names = file.schema_arrow.names
        for group in range(file.num_row_groups):
            times = file.metadata.row_group(group).column(names.index("time")).statistics
            if times and times.has_min_max and not spans.meets(times.min, times.max):
                continue
            ids = file.read_row_group(group, ["run_id"], use_threads=False)["run_id"]
            turns = spans.turns(ids.cast(_TEXT).combine_chunks())
            if (turns >= 0).any():
                rows = file.read_row_group(group, [name for name in columns if name in names])
                numbers = spans.numbers(turns, rows["time"])
                yield (
                    (rows, numbers)
                    if (numbers >= 0).all()
                    else (rows.filter(numbers >= 0), numbers[numbers >= 0])
                )


class _Spans:
    """Finds the recording that each row of a file belongs to. A ``logged_id`` may have several."""

    def __init__(self, recordings: pd.DataFrame) -> None:
        ordered = recordings.sort_values(["logged_id", "start"])
        self._ids, self._number = (
            pa.array(ordered["logged_id"], pa.string()),
            ordered.index.to_numpy(np.int32),
        )
        self._start, self._end = epoch_us(ordered["start"]), epoch_us(ordered["end"])
        self._has_next = ordered["logged_id"].duplicated(keep="last").to_numpy()
        self._extent = ordered["start"].min(), ordered["end"].max()

    def meets(self, first: pd.Timestamp, last: pd.Timestamp) -> bool:
        return bool(first <= self._extent[1] and last >= self._extent[0])

    def turns(self, ids: pa.DictionaryArray) -> IntArray:
        """Each row's first recording of its id, or -1."""
        first = pc.index_in(ids.dictionary, self._ids).fill_null(-1).to_numpy()
        return np.asarray(first[ids.indices.to_numpy()])

    def numbers(self, turns: IntArray, times: pa.ChunkedArray) -> IntArray:
        time_us = times.to_numpy().astype("datetime64[us]", copy=False).view(np.int64)
        while (later := (turns >= 0) & self._has_next[turns] & (time_us > self._end[turns])).any():
            turns = turns + later
        inside = (turns >= 0) & (time_us >= self._start[turns]) & (time_us <= self._end[turns])
        return np.where(inside, self._number[turns], np.int32(-1))


def _as_frame(rows: pa.Table, recordings: pd.DataFrame) -> pd.DataFrame:
    samples: pd.DataFrame = rows.to_pandas(types_mapper={pa.int8(): pd.Int8Dtype()}.get)
    samples["run_id"] = pd.Categorical(recordings["run_id"]).take(samples["recording"].to_numpy())
    for column in TRACES.columns:
        if column.choices and column.name in samples:
            samples[column.name] = samples[column.name].cat.set_categories(column.choices)
    return samples


def _overlapping(recordings: pd.DataFrame) -> "pd.Series[str]":
    ordered = recordings.sort_values(["run_id", "start"])
    heard_until = ordered.groupby("run_id")["end"].cummax().groupby(ordered["run_id"]).shift()
    return ordered.loc[ordered["start"] <= heard_until, "run_id"]


def _described(found: Disagreement, recordings: pd.DataFrame) -> tuple[object, ...]:
    stands, yields = (recordings.at[number, "input_id"] for number in (found.stands, found.yields))
    return (
        recordings.at[found.stands, "run_id"],
        stands,
        yields,
        ", ".join(found.columns),
        found.start,
        found.end,
    )

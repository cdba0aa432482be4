"""The samples of whole runs, gathered from the trace files that hold them."""

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from toras.schemas import TRACES
from toras.store.ledger import current_contents
from toras.store.parquet import read_arrow
from toras.store.snapshot import Snapshot, parsed_path
from toras.store.workspace import Workspace

_RECORDING_TYPES = {
    "run_id": "str",
    "start": "datetime64[us, UTC]",
    "end": "datetime64[us, UTC]",
    "about_samples": "float64",
}
_TEXT = pa.dictionary(pa.int32(), pa.string())
_SMALL_FILE_BYTES = 1_000_000  # reading all of such a file is quicker than setting up a filter


def stored_recordings(snapshot: Snapshot) -> pd.DataFrame:
    """Each unbroken recording of a ``run_id``, with its file.

    Files go by name and a copy under a second name is left out, so the order of delivery has no say. But a
    copy of what has since been corrected goes first, or its samples would overrule the correction.
    """
    inputs = snapshot.inputs("traces")
    inputs = inputs.assign(corrected=inputs["sha256"].isin(_replaced_contents(snapshot, inputs)))
    # A file's name may be its run's id, which must not change when "NAME (1)" turns up beside it.
    inputs = inputs.assign(length=inputs["name"].str.len())
    inputs = inputs.sort_values(["status", "length", "name"], ascending=[False, True, True])
    inputs = inputs.drop_duplicates("sha256").sort_values(["corrected", "name"], ascending=[False, True])
    recordings = current_contents(snapshot, "traces", inputs, [*_RECORDING_TYPES])
    return recordings.astype(_RECORDING_TYPES)


def load_samples(workspace: Workspace, recordings: pd.DataFrame, timezone: str) -> pd.DataFrame:
    """The canonical traces of these recordings, which are all that their runs have on one date."""
    spans = recordings.groupby("run_id").agg(start=("start", "min"), end=("end", "max"))
    wanted = pc.field("run_id").isin(spans.index.tolist()) & (pc.field("time") >= spans["start"].min())
    wanted &= pc.field("time") <= spans["end"].max()
    tables = []
    for input_id in recordings["input_id"].unique():
        path = parsed_path(workspace, input_id)
        is_large = path.exists() and path.stat().st_size > _SMALL_FILE_BYTES
        tables.append(_uniform(read_arrow(path, TRACES.names, wanted if is_large else None), timezone))
    joined = _within(pa.concat_tables(tables, promote_options="permissive").unify_dictionaries(), spans)
    samples: pd.DataFrame = joined.to_pandas(types_mapper={pa.int8(): pd.Int8Dtype()}.get)
    for column in TRACES.columns:
        if column.choices and column.name in samples:
            samples[column.name] = samples[column.name].cat.set_categories(column.choices)
    return samples


def _replaced_contents(snapshot: Snapshot, inputs: pd.DataFrame) -> "pd.Series[str]":
    """The hashes that files have had, and no longer have."""
    versions = snapshot.ledger("inputs", "traces", ["name", "sha256"])
    current = versions["name"].map(inputs.set_index("name")["sha256"])
    return versions.loc[versions["sha256"] != current, "sha256"]


def _uniform(table: pa.Table, timezone: str) -> pa.Table:
    """The same types for every file, whatever the reader chose for each."""
    types = {"text": _TEXT, "choice": _TEXT, "time": pa.timestamp("us", timezone), "flag": pa.int8()}
    kinds = {column.name: column.kind for column in TRACES.columns}
    schema = pa.schema((name, types.get(kinds[name], pa.float64())) for name in table.column_names)
    return table.cast(schema, safe=False)


def _within(samples: pa.Table, spans: pd.DataFrame) -> pa.Table:
    """Leave out other runs, and the same ``run_id`` on other days."""
    run = pc.index_in(samples["run_id"], pa.array(spans.index, pa.string()))
    start, end = (pa.array(spans[edge]).take(run) for edge in ("start", "end"))
    inside = pc.and_(pc.greater_equal(samples["time"], start), pc.less_equal(samples["time"], end))
    return samples if pc.all(inside, skip_nulls=False).as_py() else samples.filter(inside)

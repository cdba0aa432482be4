"""The run and the train of a trace whose file does not name them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from toras.core.schemas import TRACES
from toras.io.reading import ParsedTable
from toras.settings.reading import TraceMapping

NAMED_AFTER_FILE = "named_after_file"  # in a table's attrs, as a file's name is no identity of a run
_SUFFIXES = re.compile(
    r"(\.(csv|tsv|txt|log|xlsx?|jsonl?|ndjson|parquet|gpx|nmea|pb|gz|zip))+$", re.IGNORECASE
)


def name_runs(parsed: ParsedTable, mapping: TraceMapping) -> None:
    """A feed of positions holds many trains at once, so there each trip, or else each vehicle, is a run."""
    table = parsed.table
    labels = [name for name in ("train", "vehicle") if name in table and table[name].notna().any()]
    if "run_id" in table:
        parsed.refuse(table["run_id"].isna(), "run_id has no value", "Fill it in, or remove the row")
    elif labels and "latitude" in table and "position_km" not in table and not mapping.run_id:
        names = table[labels[0]].astype("str").fillna(table[labels[-1]].astype("str"))
        table["run_id"] = names.fillna(_stem(parsed.path)).astype("category")
    else:
        table["run_id"] = _constant(mapping.run_id or _stem(parsed.path), len(table))
        table.attrs[NAMED_AFTER_FILE] = not mapping.run_id
        parsed.notes.append(f"The log names no run, so it is the run {mapping.run_id or _stem(parsed.path)}.")
    if "train" not in table:
        table["train"] = _constant(mapping.train, len(table))


def as_traces(parsed: ParsedTable) -> ParsedTable:
    """With the canonical columns only, in their order."""
    return replace(parsed, table=parsed.table[[name for name in TRACES.names if name in parsed.table]])


def _stem(path: Path) -> str:
    return _SUFFIXES.sub("", path.name) or path.name


def _constant(text: str | None, length: int) -> pd.Categorical:
    names = pd.Index([text] if text else [], dtype="str")
    return pd.Categorical.from_codes(np.full(length, len(names) - 1, dtype=np.int8), names)

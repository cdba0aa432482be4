"""Any recorder's table as canonical traces, through the mapping in ``[reading.traces]``."""

import datetime as dt
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from toras.errors import InputError, suggest
from toras.readers.dates import date_in_name
from toras.readers.reading import Draft
from toras.readers.source import Source
from toras.readers.table import Layout, draft_table
from toras.readers.table.names import Names
from toras.readers.table.units import UNITS, unit_of, unit_scale
from toras.schemas import TRACES, Column, Schema
from toras.settings import Settings
from toras.settings.reading import TraceMapping

_NAMED_BY_MAPPING = ("run_id", "train")
_LOG = Schema(
    "traces",
    (
        *(
            replace(each, need="optional") if each.name in _NAMED_BY_MAPPING else each
            for each in TRACES.columns
        ),
        Column("date", "date"),
    ),
)
_SUFFIXES = re.compile(r"(\.(csv|tsv|txt|log|xlsx?|jsonl?|ndjson|parquet|gz|zip))+$", re.IGNORECASE)


def draft_traces(source: Source, settings: Settings, date: dt.date | None) -> Draft:
    """Rows stay in the file's order, and text columns are categories."""
    mapping = settings.reading.traces
    layout = _layout(settings, date or mapping.date or date_in_name(source.path))
    draft = draft_table(source, _LOG, settings, layout)
    table = draft.table
    if "position_km" not in table and "odometer_m" not in table:
        remedy = "Add one, or name the recorder's own with --column position_km=HEADER"
        raise InputError("it has no column position_km or odometer_m", remedy, source.path)
    _name_run(draft, mapping)
    _note_assumed_units(draft, layout)
    return replace(draft, table=table[[name for name in TRACES.names if name in table]])


def _layout(settings: Settings, day: dt.date | None) -> Layout:
    mapping, codes = settings.reading.traces, settings.tagging.no_reading
    _check(mapping)
    no_reading = dict.fromkeys(_LOG.names, codes)
    # An empty permitted speed means "unchanged", so there the tagger must see the code itself.
    no_reading["permitted_kmh"] = ()
    # A long run's odometer really does pass 65535 m, which the tagger tells by the neighbouring samples.
    no_reading["odometer_m"] = tuple(code for code in codes if code < 0)
    return Layout({}, mapping.columns, mapping.units, mapping.codes, no_reading, compact=True, day=day)


def _check(mapping: TraceMapping) -> None:
    columns = {column.name: column for column in _LOG.columns}
    for name in (*mapping.columns, *mapping.units, *mapping.codes):
        if name not in columns:
            remedy = f"{suggest(name, columns)}The columns are {', '.join(columns)}"
            raise InputError(f"traces have no column {name!r}", remedy, "the trace mapping")
    for name, unit in mapping.units.items():
        if unit_scale(columns[name], unit) is None:
            units = [each for each in UNITS.get(unit_of(columns[name]) or "", ()) if each.isascii()]
            remedy = f"Give one of {', '.join(units)}" if units else "Remove it, as that column has no unit"
            raise InputError(f"{unit!r} is not a unit of {name}", remedy, "the trace mapping")


def _name_run(draft: Draft, mapping: TraceMapping) -> None:
    table = draft.table
    if "run_id" in table:
        draft.refuse(table["run_id"].isna(), "run_id has no value", "Fill it in, or remove the row")
    else:
        table["run_id"] = _constant(mapping.run_id or _stem(draft.path), len(table))
        draft.notes.append(f"The log names no run, so it is the run {mapping.run_id or _stem(draft.path)}.")
    if "train" not in table:
        table["train"] = _constant(mapping.train, len(table))


def _stem(path: Path) -> str:
    return _SUFFIXES.sub("", path.name) or path.name


def _constant(text: str | None, length: int) -> pd.Categorical:
    names = pd.Index([text] if text else [], dtype="str")
    return pd.Categorical.from_codes(np.full(length, len(names) - 1, dtype=np.int8), names)


def _note_assumed_units(draft: Draft, layout: Layout) -> None:
    names = Names(_LOG, layout)
    for name, header in draft.headers.items():
        match = names.match(header)
        if (
            match
            and not match.unit
            and name not in layout.units
            and (unit := unit_of(match.column)) not in (None, "time", header.lower())
        ):
            draft.notes.append(f"{header} was taken to be in {unit}. If not, give --unit {name}=UNIT.")

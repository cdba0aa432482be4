"""Keep a trace file as a canonical table, and list the recordings in it."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from toras.app.ingest.kinds import read_dropped, read_dropped_traces
from toras.core.overlap import one_ahead
from toras.core.schemas import TRACES
from toras.io.reading import Reading
from toras.io.writing import is_simulated
from toras.settings import Settings
from toras.store.parquet import stack, write_pieces
from toras.store.samples import uniform
from toras.store.traces.identity import LABELS
from toras.store.traces.recordings import SEPARATOR
from toras.traces.intervals import Intervals, steps
from toras.traces.readers.naming import NAMED_AFTER_FILE
from toras.traces.runs import find_runs, local_times

_ODD = np.uint64(0x9E3779B97F4A7C15)
_SHIFT = np.uint64(29)


class _OtherColumnsError(Exception):
    """A piece of a file, such as of JSON lines, has columns that the first had not."""


@dataclass
class TraceFile:
    """What is learned of a file as its pieces pass."""

    settings: Settings
    rows: int = 0
    simulated: bool = False
    is_named: bool = True
    notes: list[str] = field(default_factory=list)
    rejects: list[pd.DataFrame] = field(default_factory=list)
    _found: list[pd.DataFrame] = field(default_factory=list)
    _last_labels: dict[str, str] = field(default_factory=dict)

    def passing(self, readings: Iterable[Reading]) -> Iterator[pa.Table]:
        columns = None
        for reading in one_ahead(readings):
            table = reading.table.filter(TRACES.names)
            if (columns := columns or list(table.columns)) != list(table.columns):
                raise _OtherColumnsError
            if reading.table.attrs.get(NAMED_AFTER_FILE):
                table, self.is_named = self._named_by_labels(table), False
            self.rows += len(table)
            self.simulated |= is_simulated(table)
            self.notes += [note for note in reading.notes if self.is_named or "names no run" not in note]
            self.rejects.append(reading.rejects)
            self._found += [_recordings(table, self.settings)] if len(table) else []
            arrow = pa.Table.from_pandas(table, preserve_index=False, nthreads=1)
            yield uniform(arrow, self.settings.timezone)

    def contents(self) -> list[dict[str, Any]]:
        """The recordings, with those joined that the pieces had cut."""
        if not self._found:
            return []
        parts = stack(self._found).sort_values(["logged_id", "start"], ignore_index=True)
        heard_until = parts.groupby("logged_id")["end"].cummax().groupby(parts["logged_id"]).shift()
        goes_on = parts["start"] - heard_until <= pd.Timedelta(hours=self.settings.tagging.run_gap_hours)
        whole = Intervals.starting_at(~goes_on.to_numpy())
        found = parts.groupby((~goes_on).cumsum()).agg(
            {"logged_id": "first", "start": "min", "end": "max", "about_samples": "sum", "moves": "any"}
            | dict.fromkeys(LABELS, _joined)
        )
        digests, shapes = (
            np.add.reduceat(parts[name].to_numpy(), whole.first) for name in ("digest", "shape")
        )
        found["digest"] = [f"{digest:x}" for digest in digests]
        # A standing train gives the same readings at any time, so these tell nothing of its clock.
        found["shape"] = pd.Series([f"{shape:x}" for shape in shapes], found.index).where(found.pop("moves"))
        found = found.assign(run_id=found["logged_id"], is_named=float(self.is_named))
        return [{str(key): value for key, value in row.items()} for row in found.to_dict("records")]

    def _named_by_labels(self, table: pd.DataFrame) -> pd.DataFrame:
        """A file's name is no identity: such a run goes by its train, or else by its vehicle."""
        logs, names = table["run_id"], table["run_id"].astype("str")
        for label in ("vehicle", "train"):
            if label in table and len(table):
                # A log may give a label only when it changes.
                known = table[label].astype("str").groupby(logs, observed=True).ffill()
                known = known.fillna(self._last_labels[label]) if label in self._last_labels else known
                known = known.groupby(logs, observed=True).bfill()
                self._last_labels |= {label: known.iloc[-1]} if pd.notna(known.iloc[-1]) else {}
                names = known.fillna(names)
        return table.assign(run_id=names.astype("category"))


def keep_traces(path: Path, target: Path, settings: Settings) -> TraceFile:
    with suppress(_OtherColumnsError):
        write_pieces(target, (file := TraceFile(settings)).passing(read_dropped_traces(path, settings)))
        return file
    write_pieces(target, (file := TraceFile(settings)).passing([read_dropped("traces", path, settings)]))
    return file


def _recordings(table: pd.DataFrame, settings: Settings) -> pd.DataFrame:
    """The digests are sums over the samples, so neither their order nor a cut between them matters."""
    runs = find_runs(table, settings)
    starts = steps(runs.time_us) > settings.tagging.run_gap_hours * 3600e6
    starts[runs.spans.first] = True
    spans = Intervals.starting_at(starts)
    shape = _row_hashes(table.drop(columns=["run_id", "time"]))[runs.rows]
    speed_kmh = table["speed_kmh"].to_numpy() if "speed_kmh" in table else np.zeros(len(table))
    return pd.DataFrame(
        {
            "logged_id": table["run_id"].array[runs.rows[spans.first]].astype("str"),
            "start": local_times(runs.time_us[spans.first], settings).tz_convert("UTC"),
            "end": local_times(runs.time_us[spans.last], settings).tz_convert("UTC"),
            "about_samples": spans.sizes.astype("float64"),
            "digest": np.add.reduceat(
                _mixed(_mixed(runs.time_us.view(np.uint64) * _ODD) ^ shape), spans.first
            ),
            "shape": np.add.reduceat(shape, spans.first),
            "moves": np.logical_or.reduceat((speed_kmh > 0)[runs.rows], spans.first),
            **{name: _labels(table[name].iloc[runs.rows], spans) if name in table else "" for name in LABELS},
        }
    )


def _labels(column: "pd.Series[Any]", spans: Intervals) -> list[str]:
    codes, texts = pd.factorize(column)
    changes = np.union1d(np.flatnonzero(np.diff(codes)) + 1, spans.first)
    names = np.array([*texts, ""], dtype=object)[codes[changes]]
    return [_joined(own) for own in np.split(names, np.searchsorted(changes, spans.first[1:]))]


def _joined(labels: Iterable[str]) -> str:
    return SEPARATOR.join(sorted({label for some in set(labels) for label in some.split(SEPARATOR)} - {""}))


def _row_hashes(table: pd.DataFrame) -> NDArray[np.uint64]:
    """Several times quicker than pandas' own, and blind to the columns that hold nothing."""
    hashes = np.zeros(len(table), dtype=np.uint64)
    for name in table.columns[table.notna().any()]:
        if pd.api.types.is_numeric_dtype(table[name]):
            bits = table[name].to_numpy("float64", na_value=np.nan).view(np.uint64)
        else:
            column = table[name].astype("category").cat
            texts = pd.util.hash_array(np.array([*column.categories, ""], dtype=object))
            bits = texts[column.codes.to_numpy()]
        hashes ^= bits
        hashes = _mixed(hashes)
    return _mixed(hashes)


def _mixed(bits: NDArray[np.uint64]) -> NDArray[np.uint64]:
    bits ^= bits >> _SHIFT
    bits *= _ODD
    return bits

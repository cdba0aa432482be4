"""From a trace table to clean samples on their routes, a few runs at a time."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from toras.core.errors import InputError
from toras.core.vocabulary import BoolArray, IntArray
from toras.railway.route import Route
from toras.settings import Settings
from toras.traces.cleaning import clean
from toras.traces.intervals import changes
from toras.traces.labels import labels, simulated_runs
from toras.traces.locate.itinerary import calls_of_runs, with_train_numbers
from toras.traces.locate.limits import with_route_limits
from toras.traces.locate.odometer import Odometers
from toras.traces.locate.routing import choose_routes
from toras.traces.locate.stretches import Stretches
from toras.traces.movement import Movement, follow
from toras.traces.notes import Notes, Reason
from toras.traces.passages import Passages, find_passages
from toras.traces.placed import PlacedRuns
from toras.traces.runs import find_runs
from toras.traces.samples import Channels, Samples

# Large enough to spread the fixed cost of a batch. Memory stays flat however long the table is.
_BATCH_SAMPLES = 200_000


class Placing:
    """The runs of a trace table. Iterating gives them in batches, and fills in ``notes``."""

    def __init__(
        self,
        traces: pd.DataFrame,
        routes: Sequence[Route],
        settings: Settings,
        train_routes: pd.DataFrame | None,
        start_km: float | None,
    ) -> None:
        if not routes:
            raise InputError("there is no route to place the traces on", "Give at least one route")
        traces = with_train_numbers(traces, train_routes)
        self.traces, self.routes, self.rules = traces, list(routes), settings.tagging
        self.runs = runs = find_runs(traces, settings)
        self.run_table = runs.table.assign(
            train=labels(traces, runs, "train", np.arange(len(runs.table)), runs.rows[runs.spans.first]),
            samples=runs.spans.sizes,
            simulated=simulated_runs(traces, runs),
        )
        self.notes = Notes(len(runs.table))
        self._calls = calls_of_runs(self.run_table, train_routes, routes)
        self._has_timetable = train_routes is not None and len(train_routes) > 0
        self._odometers = Odometers(self.routes, self._calls, start_km, self.rules, self.notes)
        self._by_positions = self._runs_by_positions(start_km is not None or self.rules.start_km is not None)

    def __iter__(self) -> Iterator[PlacedRuns]:
        channels = Channels(self.traces, [route.name for route in self.routes])
        cuts = np.flatnonzero(changes(self.runs.spans.first // _BATCH_SAMPLES))[1:]
        for batch in np.split(np.arange(len(self.run_table)), cuts):
            samples = channels.samples(self.runs, batch)
            calls = self._calls[self._calls["run"].isin(batch)]
            placed = None
            if self._by_positions[batch].any():
                has_fixes = self._by_positions[samples.run]
                placed = self._by_fixes(samples.without(~has_fixes), calls)
                samples = samples.without(has_fixes)
            if placed:
                yield placed
            if len(samples) or not placed:
                yield self._by_km(samples, calls)

    def _runs_by_positions(self, has_start_km: bool) -> BoolArray:
        """Line km stand over fixes, and so does an odometer whose start was given."""

        def has(name: str) -> BoolArray:
            if name not in self.traces:
                return np.zeros(len(self.run_table), dtype=bool)
            filled = self.traces[name].notna().to_numpy()[self.runs.rows]
            return np.asarray(np.logical_or.reduceat(filled, self.runs.spans.first))

        by_positions = has("latitude")
        if by_positions.any():
            by_positions &= ~has("position_km") & ~(has("odometer_m") & has_start_km)
        return by_positions

    def _by_km(self, samples: Samples, calls: pd.DataFrame) -> PlacedRuns:
        movement = follow(self._odometers.place(*clean(samples, self.rules, self.notes)), self.rules)
        stretches, reasons = choose_routes(movement, self.routes, calls)
        placed = self._placed(movement, stretches, calls)
        self._note_unplaced(placed.passages, reasons)
        return placed

    def _by_fixes(self, samples: Samples, calls: pd.DataFrame) -> PlacedRuns | None:
        # Its libraries are slow to load, and a recorder's log needs none of them.
        from toras.traces.locate.positions import Positions

        if self._has_timetable:
            unplanned = self.run_table["train"].notna() & ~self.run_table.index.isin(calls["run"])
            self.notes.add(Reason.NO_TIMETABLE, samples.run[unplanned.to_numpy()[samples.run]])
        found = Positions(self.traces, self.routes, calls, self.rules, self.notes).place(samples)
        return self._placed(*found, calls) if found else None

    def _placed(self, movement: Movement, stretches: Stretches, calls: pd.DataFrame) -> PlacedRuns:
        movement = with_route_limits(movement, stretches, self.routes, self._train_types)
        return PlacedRuns(find_passages(movement, self.routes, stretches), self.routes, calls, self.traces)

    def _train_types(self, run: IntArray, rows: IntArray) -> pd.Series:
        """The type that the trace names, else the timetable's."""
        planned = self._calls.drop_duplicates("run").set_index("run")["train_type"].astype("str")
        own = pd.Series(labels(self.traces, self.runs, "train_type", run, rows))
        return own.fillna(planned.reindex(run).reset_index(drop=True))

    def _note_unplaced(self, passages: Passages, reasons: list[Reason]) -> None:
        """Count the samples on no route, but for those that stand at the very end of one."""
        movement = passages.movement
        reach = np.searchsorted(movement.axis_mm, passages.exit_mm, "right")
        reach = np.minimum(reach, np.append(passages.samples.first[1:], len(movement.samples)))
        placed = np.bincount(passages.part, reach - passages.samples.first, len(movement.parts))
        left = movement.parts.sizes - placed.astype(np.int64)
        for part in np.flatnonzero(left):
            self.notes.add(reasons[part], movement.samples.run[movement.parts.first[[part]]], left[part])

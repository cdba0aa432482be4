"""From a trace table to clean samples on their routes, a few runs at a time."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from toras.acts.cleaning import clean
from toras.acts.intervals import changes
from toras.acts.itinerary import calls_of_runs
from toras.acts.labels import labels, simulated_runs
from toras.acts.movement import follow
from toras.acts.notes import Notes, Reason
from toras.acts.odometer import Odometers
from toras.acts.passages import Passages, find_passages
from toras.acts.routing import choose_routes
from toras.acts.runs import find_runs
from toras.acts.samples import Channels
from toras.errors import InputError
from toras.route import Route
from toras.settings import Settings

# Arrays of this size stay in the processor's cache, and memory stays flat however long the table is.
_BATCH_SAMPLES = 100_000


class Placing:
    """The runs of a trace table. Iterating gives their passages in batches, and fills in ``notes``."""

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
        self.traces, self.routes, self.rules = traces, list(routes), settings.tagging
        self.runs = runs = find_runs(traces, settings)
        self.run_table = runs.table.assign(
            train=labels(traces, runs, "train", np.arange(len(runs.table)), runs.rows[runs.spans.first]),
            samples=runs.spans.sizes,
            simulated=simulated_runs(traces, runs),
        )
        self.notes = Notes(len(runs.table))
        self._calls = calls_of_runs(self.run_table, train_routes, routes)
        self._odometers = Odometers(self.routes, self._calls, start_km, self.rules, self.notes)

    def __iter__(self) -> Iterator[Passages]:
        channels = Channels(self.traces, [route.name for route in self.routes])
        cuts = np.flatnonzero(changes(self.runs.spans.first // _BATCH_SAMPLES))[1:]
        for batch in np.split(np.arange(len(self.run_table)), cuts):
            samples = self._odometers.place(
                *clean(channels.samples(self.runs, batch), self.rules, self.notes)
            )
            movement = follow(samples, self.rules)
            calls = self._calls[self._calls["run"].isin(batch)]
            stretches, reasons = choose_routes(movement, self.routes, calls)
            passages = find_passages(movement, self.routes, stretches)
            self._note_unplaced(passages, reasons)
            yield passages

    def _note_unplaced(self, passages: Passages, reasons: list[Reason]) -> None:
        """Count the samples on no route, but for those that stand at the very end of one."""
        movement = passages.movement
        reach = np.searchsorted(movement.axis_mm, passages.exit_mm, "right")
        reach = np.minimum(reach, np.append(passages.samples.first[1:], len(movement.samples)))
        placed = np.bincount(passages.part, reach - passages.samples.first, len(movement.parts))
        left = movement.parts.sizes - placed.astype(np.int64)
        for part in np.flatnonzero(left):
            self.notes.add(reasons[part], movement.samples.run[movement.parts.first[[part]]], left[part])

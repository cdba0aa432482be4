"""What each passage is tagged with: 1 where an event was seen, and 0 only where one would have been."""

from collections.abc import Mapping

import numpy as np

from toras.core.events import EventKind
from toras.core.vocabulary import BoolArray
from toras.traces.events import marking
from toras.traces.intervals import Intervals
from toras.traces.movement import Movement
from toras.traces.notes import Notes, Reason
from toras.traces.placed import Detection, PlacedRuns
from toras.traces.samples import ASSUMED_LIMIT, UNKNOWN, States


def tag_columns(
    runs: PlacedRuns, detected: Mapping[str, Detection], kinds: Mapping[str, EventKind], notes: Notes
) -> dict[str, np.ndarray]:
    """A passage that was placed by positions and not watched is a spot check.

    Its ``checks`` are its usable readings of speed in motion: a train at a stand cannot be seen to speed.
    """
    passages, movement, samples = runs.passages, runs.movement, runs.samples
    run = samples.run[passages.samples.first]
    _note_unseen(movement, notes)
    coverage, least = passages.coverage(), movement.rules.min_coverage
    as_train, checking, evidence = passages.stretches.as_train[passages.stretch], None, movement.readings
    if movement.by_positions:
        notes.add(Reason.OTHER_JOURNEY, run[~as_train], passages.samples.sizes[~as_train])
        evidence = evidence & np.isin(np.arange(len(samples)), passages.samples.members())
        checking = movement.readings & (samples.speed_kmh > movement.rules.moving_kmh)

    def tagged(kind: EventKind) -> States:
        detection = detected[kind.name]
        known = detection.known
        if detection.lacking and known is not None:
            notes.add(detection.lacking, samples.run[~known & evidence])
        watched = _watched(runs, known, coverage)
        seen = passages.samples.overlaps(marking(kind, detection.found))
        if kind.spot_checked and checking is not None:
            checked = passages.samples.holds(checking if known is None else checking & known)
            watched = np.where(coverage < least, checked, watched)
            seen &= checked | (coverage >= least)
        return np.where(seen, 1, np.where(watched, 0, UNKNOWN)).astype(np.int8)

    tags = {name: tagged(kind) for name, kind in kinds.items()}
    judged = np.any([tags[name] != UNKNOWN for name, kind in kinds.items() if kind.graded_by_excess], axis=0)
    time_us, exit_us = passages.times_us(runs.routes)
    return {
        "run": run,
        "as_train": as_train,
        "row": samples.row[passages.samples.first],
        "part": passages.part,
        "block": passages.block,
        "time": time_us,
        "exit_time": exit_us,
        "coverage": coverage,
        "checks": np.full(len(coverage), UNKNOWN) if checking is None else passages.samples.count(checking),
        "limit_assumed": np.where(judged, _on_assumed_limit(runs), UNKNOWN).astype(np.int8),
        **tags,
    }


def _watched(runs: PlacedRuns, known: BoolArray | None, coverage: np.ndarray) -> BoolArray:
    """Whether enough of each block is covered by samples that could have shown the event."""
    if known is not None and not known.any():
        return np.zeros(len(coverage), dtype=bool)
    if known is not None and not known.all():
        coverage = runs.passages.coverage(known)
    return np.asarray(coverage >= runs.movement.rules.min_coverage)


def _on_assumed_limit(runs: PlacedRuns) -> BoolArray:
    """A block that lies between two samples was judged on those."""
    within = runs.passages.samples
    around = Intervals(np.minimum(within.first, within.last), np.maximum(within.first, within.last))
    return around.holds(runs.samples.basis == ASSUMED_LIMIT)


def _note_unseen(movement: Movement, notes: Notes) -> None:
    samples = movement.samples
    resumes = np.flatnonzero(~movement.joined)
    after_gap = (samples.step_s[resumes] > movement.rules.max_gap_s) & ~samples.starts[resumes]
    notes.add(Reason.GAP, samples.run[resumes[after_gap & ~samples.sparse[resumes]]])
    notes.add(Reason.ISOLATED, samples.run[movement.isolated])
    braked = resumes[(samples.atp_brake[resumes] > 0) & movement.moving(resumes)]
    notes.add(Reason.BRAKE_ALREADY_ON, samples.run[braked])

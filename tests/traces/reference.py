"""The tagging rules, row by row and in exact fractions, for one run that goes forward along 1 km blocks."""

from fractions import Fraction
from itertools import groupby, pairwise
from types import SimpleNamespace

import pandas as pd


def reference(table, blocks):
    """``{block: (coverage, overspeed, late_deceleration, atp_brake)}`` and the set of (kind, second)."""
    samples = _cleaned(table)
    stretches = [[]]
    for sample in samples:
        before = stretches[-1][-1] if stretches[-1] else None
        if before and (sample.time - before.time > 30 or before.isolated or sample.isolated):
            stretches.append([])
        stretches[-1].append(sample)
    events = [event for stretch in stretches for event in _events(stretch)]
    tags = {}
    for block in range(int(samples[0].km), min(int(samples[-1].km) + 1, blocks)):
        coverage = sum(
            max(0, min(after.km, block + 1) - max(before.km, block))
            for stretch in stretches
            for before, after in pairwise(stretch)
        )
        seen = {kind for kind, marking in events if any(int(sample.km) == block for sample in marking)}
        unseen = 0 if coverage >= Fraction(8, 10) else None
        kinds = ("overspeed", "late_deceleration", "atp_brake")
        tags[str(block + 1)] = (float(coverage), *(1 if kind in seen else unseen for kind in kinds))
    return tags, {(kind, marking[0].time) for kind, marking in events if marking[0].km < blocks}


def _cleaned(table):
    by_time = {row.time: row for row in table.itertuples()}
    samples = [
        SimpleNamespace(
            time=int(time.timestamp()),
            km=Fraction(str(row.position_km)),
            speed=Fraction(str(row.speed_kmh)),
            permitted=Fraction(str(row.permitted_kmh)),
            indication=row.indication,
            controller=None if pd.isna(row.controller) else row.controller,
            atp=row.atp_brake != "none",
            isolated=row.atp_isolated,
        )
        for time, row in sorted(by_time.items())
        if 0 <= row.speed_kmh <= 500
    ]
    wild = []
    for before, sample, after in zip(samples, samples[1:], samples[2:], strict=False):
        into = (sample.speed - before.speed) / (sample.time - before.time)
        out = (after.speed - sample.speed) / (after.time - sample.time)
        if min(abs(into), abs(out)) > 18 and into * out < 0:
            wild.append(sample.time)
    return [sample for sample in samples if sample.time not in wild]


def _events(stretch):
    for over, group in groupby(stretch, lambda sample: sample.speed - sample.permitted > 1):
        group = list(group)
        if over and group[-1].time - group[0].time >= 2:
            yield "overspeed", group
    for at in range(1, len(stretch)):
        before, sample = stretch[at - 1], stretch[at]
        if sample.atp and not before.atp and sample.speed > 5:
            yield "atp_brake", [sample]
        if sample.indication and not before.indication and not _braking(stretch, at):
            for later in range(at, len(stretch)):
                if not stretch[later].indication:
                    break
                if _braking(stretch, later) or (stretch[later].atp and not stretch[later - 1].atp):
                    yield "late_deceleration", [sample]
                    break


def _braking(stretch, at):
    sample = stretch[at]
    if sample.controller is not None:
        return sample.controller == "brake"
    since = max(sample.time - 3, stretch[0].time)
    before, after = next((a, b) for a, b in pairwise(stretch) if a.time <= since < b.time)
    then = before.speed + (after.speed - before.speed) * Fraction(
        since - before.time, after.time - before.time
    )
    return (then - sample.speed) / Fraction(36, 10) / (sample.time - since) >= Fraction(15, 100)

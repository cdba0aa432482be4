"""Findings with their remedies. A remedy is offered only after a trial run has shown that it works.

A braking formula alone would not do: other signs on the way change the speed, and each rounds it up.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from toras.companions.line.edits import Bench, Edit, EditSet
from toras.companions.line.engine.motion import braking_distance_m, stopping_speed_kmh
from toras.companions.line.findings import Fault, faults
from toras.companions.line.items import NO_ROW, SPEED_STEP_KMH, Item
from toras.companions.line.layout import Line
from toras.companions.line.parameters import LineParameters
from toras.companions.line.result import Finding

_LEAD_STEP_MM = 10_000
_SHORTEST_LEAD_MM = 100_000  # where no braking is needed, a sign must still stand apart to be read
_MOST_ROUNDS = 50
_PROPOSED = "proposed"


def findings(line: Line, parameters: LineParameters) -> tuple[Finding, ...]:
    """The line's faults of placement in travel order, each with the changes that clear it."""
    return tuple(
        Finding(
            *(fault.code, item.row, line.km(item), item.kind, item.name, fault.found, fault.needed),
            remedy=tuple(plan.changes(line)) if plan else (),
        )
        for item, fault, plan in _remedies(Bench(line, parameters))
    )


def remedied(line: Line, parameters: LineParameters) -> Line:
    """The line with its remedies applied. Those that overlap wait a round, and are then worked out anew."""
    for _ in range(_MOST_ROUNDS):
        items, done_mm = list(line.items), -1
        for _, _, plan in _remedies(Bench(line, parameters)):
            if plan and plan.first_mm > done_mm:
                plan.apply(items)
                done_mm = plan.last_mm
        if done_mm < 0:
            break
        line = replace(Line.from_table(replace(line, items=tuple(items)).to_table()), name=line.name)
    return line


def _remedies(bench: Bench) -> Iterator[tuple[Item, Fault, EditSet | None]]:
    last_limit: EditSet | None = None
    for index, passing in enumerate(bench.run):
        item, found = passing.item, list(faults(passing, bench.parameters))
        if not found:
            continue
        plan = _shared_remedy(bench, last_limit, index) or _REMEDIES[item.kind](bench, index, found[0])
        if item.kind == "limit_start":
            last_limit = plan
        yield from ((item, fault, plan) for fault in found)


def _shared_remedy(bench: Bench, limit: EditSet | None, index: int) -> EditSet | None:
    """A curve or signal inside a badly announced limit needs no signs of its own, once that is put right."""
    passing = bench.run[index]
    if limit and passing.item.kind in ("curve", "distant_signal") and limit.anchor in passing.before.signs:
        return None if bench.faults_left(limit, passing.item) else limit
    return None


def _announce_limit(bench: Bench, index: int, _: Fault) -> EditSet | None:
    passing = bench.run[index]
    return _announced(
        bench, EditSet(passing.item, ()), passing.item, passing.before.signs_of(passing.item.group)
    )


def _preannounce(bench: Bench, index: int, fault: Fault) -> EditSet | None:
    item = bench.run[index].item
    return _if_it_works(bench, EditSet(item, (_preannouncement(bench, item, fault),)))


def _start_limit(bench: Bench, index: int, _: Fault) -> EditSet | None:
    passing = bench.run[index]
    end, signs = passing.item, passing.before.signs_of(passing.item.group)
    lead_mm = _braking_lead_mm(bench, passing.before.permitted_kmh, signs[-1].speed_kmh)
    start = _like(signs[-1], "limit_start", min(end.along_mm, signs[-1].along_mm + lead_mm))
    return _announced(bench, EditSet(end, (Edit(None, start),)), start, signs)


def _restrict_curve(bench: Bench, index: int, fault: Fault) -> EditSet | None:
    curve = bench.run[index].item
    return _restricted(bench, EditSet(curve, ()), curve, fault.needed or 0)


def _space_signals(bench: Bench, index: int, _: Fault) -> EditSet | None:
    """Set the distant signal back, as far as the main signal before it. If that is not enough, slow down."""
    items = bench.line.items
    item = items[index]
    main = next(items[i] for i in range(index, len(items)) if items[i].kind == "main_signal")
    before = next(items[i] for i in reversed(range(index)) if items[i].kind in ("main_signal", "start"))
    old = item if item.kind == "distant_signal" else None
    distant = old or _like(main, "distant_signal", main.along_mm)

    def set_back(along_mm: int) -> EditSet:
        return EditSet(main, (Edit(old, replace(distant, along_mm=along_mm)),))

    latest_mm = old.along_mm if old else main.along_mm - _SHORTEST_LEAD_MM
    furthest = set_back(before.along_mm)
    speed_kmh = stopping_speed_kmh(before.metres_to(main), bench.parameters.train)
    return _latest(bench, set_back, main.along_mm, before.along_mm, latest_mm) or _restricted(
        bench, furthest, furthest.edits[0].new, speed_kmh
    )


def _restricted(bench: Bench, plan: EditSet, first: Item, highest_kmh: float) -> EditSet | None:
    """Add a restriction from ``first`` to the plan's anchor."""
    speed_kmh, anchor = _step_below(highest_kmh), plan.anchor
    if not speed_kmh:
        return None
    start = replace(
        _like(first, "limit_start", first.along_mm),
        speed_kmh=speed_kmh,
        limit_id=f"{_PROPOSED}-{anchor.row}",
        group=-anchor.row,
    )
    end = replace(_like(start, "limit_end", anchor.along_mm), speed_kmh=0)
    return _announced(bench, EditSet(anchor, (Edit(None, start), *plan.edits, Edit(None, end))), start, [])


def _announced(bench: Bench, plan: EditSet, start: Item, signs: Sequence[Item]) -> EditSet | None:
    """Extend a plan so that the limit which begins at ``start`` is announced rightly and in time."""
    begun = max((place + 1 for place, sign in enumerate(signs) if sign.kind == "limit_start"), default=0)
    # In a limit with several steps, a sign before the step before would be read as announcing that one.
    pending, earliest_mm = signs[begun:], signs[begun - 1].along_mm if begun else 0
    old = next((sign for sign in reversed(pending) if sign.kind == "limit_announce"), None)
    sign = replace(old or _like(start, "limit_announce", start.along_mm), speed_kmh=start.speed_kmh)

    def announce_at(along_mm: int, base: EditSet = plan) -> EditSet:
        edit = Edit(old, replace(sign, along_mm=along_mm))
        return _preannounced(bench, base.preceded_by(*_making_way(pending, edit, earliest_mm), edit))

    latest_mm = old.along_mm if old else start.along_mm - _SHORTEST_LEAD_MM
    if in_time := _latest(bench, announce_at, start.along_mm, earliest_mm, latest_mm):
        return in_time
    if begun:
        return _restricted(bench, announce_at(earliest_mm), start, start.speed_kmh)
    return _if_it_works(bench, announce_at(0, _entering_slowly(bench.line.items[0], plan, start.speed_kmh)))


def _making_way(pending: Sequence[Item], edit: Edit, earliest_mm: int) -> Iterator[Edit]:
    """Signs that an announcement is moved past would override it, so they move back by as much."""
    to_mm = edit.new.along_mm
    from_mm = max(sign.along_mm for sign in (*pending, edit.new))
    for sign in pending:
        if sign != edit.old and sign.along_mm > to_mm:
            yield Edit(sign, replace(sign, along_mm=max(earliest_mm, sign.along_mm - (from_mm - to_mm))))


def _preannounced(bench: Bench, plan: EditSet) -> EditSet:
    for item, fault in bench.faults_left(plan):
        if fault.code == "no_preannouncement":
            return plan.preceded_by(_preannouncement(bench, item, fault))
    return plan


def _preannouncement(bench: Bench, announcement: Item, fault: Fault) -> Edit:
    speed_kmh = max(announcement.speed_kmh, _step_below(fault.needed or 0))
    along_mm = max(0, announcement.along_mm - _braking_lead_mm(bench, fault.found or 0, speed_kmh))
    return Edit(None, replace(_like(announcement, "limit_preannounce", along_mm), speed_kmh=speed_kmh))


def _entering_slowly(start: Item, plan: EditSet, speed_kmh: int) -> EditSet:
    """Where the table begins too near for any braking, the train must enter at the limit's speed."""
    if speed_kmh >= start.speed_kmh:
        return plan
    slower = Edit(start, replace(start, speed_kmh=speed_kmh))
    return plan.preceded_by(slower, Edit(None, _like(start, "line_speed", 0)))


def _latest(
    bench: Bench, plan_at: Callable[[int], EditSet], goal_mm: int, earliest_mm: int, latest_mm: int
) -> EditSet | None:
    """The working plan whose sign stands nearest to its goal, a whole number of 10 m before it."""

    def plan(steps: int) -> EditSet:
        return plan_at(max(earliest_mm, min(latest_mm, goal_mm - steps * _LEAD_STEP_MM)))

    def works(steps: int) -> bool:
        return not bench.faults_left(plan(steps))

    too_near = far_enough = (goal_mm - latest_mm) // _LEAD_STEP_MM
    while not works(far_enough):
        if goal_mm - far_enough * _LEAD_STEP_MM <= earliest_mm:
            return None
        too_near, far_enough = far_enough, 2 * far_enough + 50
    return plan(bisect_left(range(far_enough), True, lo=too_near, key=works))


def _if_it_works(bench: Bench, plan: EditSet) -> EditSet | None:
    return None if bench.faults_left(plan) else plan


def _braking_lead_mm(bench: Bench, from_kmh: float, to_kmh: int) -> int:
    needed_mm = float(braking_distance_m(from_kmh, to_kmh, bench.parameters.train)) * 1000
    return max(_SHORTEST_LEAD_MM, math.ceil(needed_mm / _LEAD_STEP_MM) * _LEAD_STEP_MM)


def _step_below(speed_kmh: float) -> int:
    return int(speed_kmh // SPEED_STEP_KMH) * SPEED_STEP_KMH


def _like(item: Item, kind: str, along_mm: int) -> Item:
    """A new item of the same restriction as ``item``, if it has one."""
    return Item(NO_ROW, along_mm, kind, _PROPOSED, item.speed_kmh, item.limit_id, item.group, item.temporary)


_REMEDIES = {
    "limit_start": _announce_limit,
    "limit_announce": _preannounce,
    "limit_end": _start_limit,
    "distant_signal": _space_signals,
    "main_signal": _space_signals,
    "curve": _restrict_curve,
}

"""What a driver who has read one issue needs to know of a later one."""

from collections.abc import Iterator
from typing import Literal

from toras.app.reports.report import DepotItem, Report, Revision


def revisions(earlier: Report, later: Report) -> tuple[Revision, ...]:
    """The depot's new items first, then the levels that rose most, and what has gone last."""
    before, after = ({_identity(item): item for item in one.depot.items} for one in (earlier, later))
    moved = earlier.run and later.run and _times(earlier) != _times(later)
    return (
        *(_of_item("added", after[key], later) for key in after if key not in before),
        *sorted(_levels(earlier, later), key=lambda one: (one.before or 0) - (one.after or 0)),
        *([Revision(kind="weather")] if _weather(earlier, later) != _weather(later, later) else []),
        *([Revision(kind="times")] if moved else []),
        *(_of_item("removed", before[key], earlier) for key in before if key not in after),
    )


def _of_item(kind: Literal["added", "removed"], item: DepotItem, report: Report) -> Revision:
    return Revision(kind=kind, item=item, section=report.blocks[item.position].section)


def _levels(earlier: Report, later: Report) -> Iterator[Revision]:
    """A report of format 1 has no shown levels to compare."""
    levels = {(one.route, one.section, one.positions[0]): one.shown_level for one in earlier.sections}
    for one in later.sections if earlier.levels else ():
        before = levels.get((one.route, one.section, one.positions[0]), one.shown_level)
        if before != one.shown_level:
            yield Revision(kind="level", section=one.section, before=before, after=one.shown_level)


def _identity(item: DepotItem) -> tuple[object, ...]:
    return item.kind, item.key, item.route, item.start_km, item.end_km


def _times(report: Report) -> list[object]:
    return [section.time for section in report.sections]


def _weather(report: Report, like: Report) -> list[object]:
    return [report.shares(name) for name in like.weather_factors]

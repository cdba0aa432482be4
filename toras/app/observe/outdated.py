"""Which stored days a change of routes or settings has left out of date, and why."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from toras.app.ingest.intake import is_outdated
from toras.app.observe.plan import expired_days
from toras.app.railway.routes import route_folders
from toras.railway.readers.route import read_route
from toras.settings import Settings
from toras.store.archive import route_folder, route_hashes, route_version
from toras.store.day_rules import DayRules
from toras.store.snapshot import Snapshot
from toras.store.workspace import INBOX_KINDS, Workspace
from toras.traces.tagging import RULES_VERSION

_FIRST_DAY, _LAST_DAY = "0000", "9999"  # they sort before and after every ISO date


def outdated_days(snapshot: Snapshot, settings: Settings) -> dict[str, list[str]]:
    """For each change, the stored days that were made before it and that it would alter."""
    workspace = snapshot.workspace
    versions = {folder.name: route_version(folder) for folder in route_folders(workspace)}
    current = DayRules.of(versions, settings, RULES_VERSION)
    expired = expired_days(snapshot, settings)
    days_under: dict[str, list[str]] = {}
    for day, partition in snapshot.partitions("tags").items():
        if day not in expired:
            days_under.setdefault(str(partition.basis), []).append(day)
    outdated: dict[str, set[str]] = {}
    for name, days in days_under.items():
        for change, first, last in _changes(workspace, DayRules.load(workspace, name), current, settings):
            outdated.setdefault(change, set()).update(day for day in days if first <= day <= last)
    return {change: sorted(days) for change, days in outdated.items() if days}


def outdated_files(snapshot: Snapshot, settings: Settings) -> int:
    """How many files were read under other settings than today's."""
    return sum(int(is_outdated(snapshot.inputs(kind), kind, settings).sum()) for kind in INBOX_KINDS)


def _changes(
    workspace: Workspace, old: DayRules, new: DayRules, settings: Settings
) -> Iterator[tuple[str, str, str]]:
    """Each difference, with the first and last day that it bears on."""
    if old.rules_version != new.rules_version:
        yield "this version of TORAS tags differently", _FIRST_DAY, _LAST_DAY
    earlier = DayRules.of(old.routes, old.applied_to(settings), old.rules_version).settings
    for name in _differing_keys(earlier, new.settings):
        yield f"the setting {name} has changed", _FIRST_DAY, _LAST_DAY
    for name in sorted(old.routes.keys() ^ new.routes.keys()):
        yield f"the route {name} was {'added' if name in new.routes else 'removed'}", _FIRST_DAY, _LAST_DAY
    for name in sorted(old.routes.keys() & new.routes.keys()):
        if old.routes[name] != new.routes[name]:
            folders = route_folder(workspace, name, old.routes[name]), workspace.routes / name
            yield from ((f"the route {name} has changed", *days) for days in _periods(*folders, settings))


def _differing_keys(old: dict[str, object], new: dict[str, object], prefix: str = "") -> Iterator[str]:
    for key in sorted(old.keys() | new.keys()):
        before, after = old.get(key), new.get(key)
        if isinstance(before, dict) and isinstance(after, dict):
            yield from _differing_keys(before, after, f"{prefix}{key}.")
        elif before != after:
            yield prefix + key


def _periods(old: Path, new: Path, settings: Settings) -> list[tuple[str, str]]:
    """Works are added every week. A feature with dates leaves the days outside them as they were."""
    changed = {name for name, _ in route_hashes(old).items() ^ route_hashes(new).items()}
    if any(Path(name).stem.lower() != "features" for name in changed):
        return [(_FIRST_DAY, _LAST_DAY)]
    before, after = (read_route(folder, settings).features for folder in (old, new))
    if before is None or after is None:
        return [(_FIRST_DAY, _LAST_DAY)]
    differing = pd.concat([before.drop_duplicates(), after.drop_duplicates()]).drop_duplicates(keep=False)
    bounds = differing.reindex(columns=["valid_from", "valid_to"])
    return [
        (
            # A run of the day before may pass after midnight.
            _FIRST_DAY if pd.isna(start) else f"{start - pd.Timedelta(days=1):%Y-%m-%d}",
            _LAST_DAY if pd.isna(end) else f"{end:%Y-%m-%d}",
        )
        for start, end in bounds.itertuples(index=False)
    ]

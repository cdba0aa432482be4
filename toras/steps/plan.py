"""Which stored days must be made again.

Each stored file carries a digest of what it was made from. A day is due when that digest differs from what
the inputs give now, so the plan needs no memory of which files are new, and an interrupted run resumes.
"""

import datetime as dt
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import pandas as pd

from toras.acts.runs import date_recordings
from toras.route import Route
from toras.settings import Settings
from toras.steps.routes import load_routes
from toras.store.basis import Basis
from toras.store.conditions import CONDITION_KINDS, day_digests, days_around
from toras.store.ledger import EVERY_DAY
from toras.store.manifest import Partition, digest
from toras.store.samples import stored_recordings
from toras.store.snapshot import Snapshot
from toras.store.workspace import Workspace
from toras.store.writer import write_partition

TAGGED_TABLES = ("tags", "tagged_events", "tagged_runs")
OBSERVED_TABLES = ("observations", "events", "runs", "trains", "counts")


@dataclass(frozen=True, eq=False)
class Day:
    """One day's unit of work. ``basis`` names its routes and rules, and ``recordings`` its traces."""

    snapshot: Snapshot
    settings: Settings
    date: dt.date
    basis: str
    made_from: str
    recordings: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def key(self) -> str:
        return str(self.date)

    def rules(self) -> tuple[Settings, list[Route]]:
        return _rules(self.snapshot.workspace, self.basis, self.settings.model_dump_json())

    def write(self, tables: Mapping[str, pd.DataFrame]) -> dict[str, Partition]:
        workspace, made_from, basis = self.snapshot.workspace, self.made_from, self.basis
        return {
            table: write_partition(workspace, table, self.key, rows, made_from=made_from, basis=basis)
            for table, rows in tables.items()
        }


@dataclass(frozen=True)
class Plan:
    """The days to make, and those to drop because a corrected file took their last run away."""

    days: list[Day]
    gone: list[str]


def plan_tagging(snapshot: Snapshot, settings: Settings, basis: str, renew: Collection[str] = ()) -> Plan:
    """A new day, and any in ``renew``, is made under ``basis``. The others keep the one that they have."""
    recordings = stored_recordings(snapshot)
    recordings["date"] = date_recordings(recordings, settings)
    hashes = pd.util.hash_pandas_object(recordings[["input_id", "run_id", "start"]], index=False)
    traces = {f"{date:%Y-%m-%d}": total for date, total in hashes.groupby(recordings["date"]).sum().items()}
    timetable = day_digests(snapshot, "timetable")
    stored = snapshot.partitions("tags")
    days = []
    for key, traces_digest in traces.items():
        date = dt.date.fromisoformat(key)
        own_basis = (key in stored and key not in renew and stored[key].basis) or basis
        # The tagger looks a train up on its own day and the day before.
        made_from = digest(own_basis, traces_digest, _said(timetable, days_around(date, date)[:2]))
        if not _is_current(snapshot, TAGGED_TABLES, key, made_from):
            days.append(
                Day(snapshot, settings, date, own_basis, made_from, recordings[recordings["date"] == key])
            )
    return Plan(days, [key for key in stored if key not in traces])


def plan_observing(snapshot: Snapshot, settings: Settings) -> Plan:
    said = [day_digests(snapshot, kind) for kind in CONDITION_KINDS]
    tags, reviews = snapshot.partitions("tags"), snapshot.partitions("reviews")
    days = []
    for key, partition in tags.items():
        date = dt.date.fromisoformat(key)
        around = days_around(date, date)
        made_from = digest(
            [tags[day].made_from if day in tags else None for day in around],
            [_said(digests, around) for digests in said],
            reviews[key].file if key in reviews else None,
        )
        if not _is_current(snapshot, OBSERVED_TABLES, key, made_from):
            days.append(Day(snapshot, settings, date, str(partition.basis), made_from))
    return Plan(days, [key for key in snapshot.partitions("observations") if key not in tags])


@lru_cache(maxsize=2)  # the days of a backfill share their routes, and an archived route never changes
def _rules(workspace: Workspace, basis_name: str, settings_json: str) -> tuple[Settings, list[Route]]:
    basis = Basis.load(workspace, basis_name)
    settings = basis.applied_to(Settings.model_validate_json(settings_json))
    return settings, load_routes(workspace, basis.routes, settings)


def _said(digests: Mapping[str, list[str]], days: list[str]) -> list[list[str]]:
    return [digests.get(day, digests[EVERY_DAY]) for day in days]


def _is_current(snapshot: Snapshot, tables: Collection[str], key: str, made_from: str) -> bool:
    partitions = (snapshot.manifest.tables.get(table, {}).get(key) for table in tables)
    return all(
        part and part.made_from == made_from and (snapshot.workspace.store / part.file).exists()
        for part in partitions
    )

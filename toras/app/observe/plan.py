"""Which stored days must be made again.

Each stored file carries a digest of what it was made from. A day is due when that digest differs from what
the inputs give now, so the plan needs no memory of which files are new, and an interrupted run resumes.
"""

import datetime as dt
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import pandas as pd

from toras.app.railway.routes import load_routes
from toras.railway.route import Route
from toras.settings import Settings
from toras.store.conditions import CONDITION_KINDS, day_digests, days_around
from toras.store.day_rules import DayRules
from toras.store.deliveries import EXPIRED
from toras.store.ledger import EVERY_DAY
from toras.store.manifest import Partition, digest
from toras.store.reviews import marked, trail_marks
from toras.store.snapshot import Snapshot
from toras.store.traces.recordings import stored_recordings
from toras.store.workspace import Workspace
from toras.store.writer import write_partition
from toras.traces.runs import date_recordings

TAGGED_TABLES = ("tags", "tagged_events", "tagged_runs")
DISAGREEMENTS = "disagreements"  # made with the tags, on the days that have any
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
class DaysToMake:
    """The days to make, and those to drop because their last run was withdrawn."""

    days: list[Day]
    gone: list[str]


def dated_recordings(
    snapshot: Snapshot, settings: Settings, runs: Collection[str] | None = None
) -> pd.DataFrame:
    """The recordings that count, each with the ``date`` of its run, and whether it has ``expired``."""
    recordings = stored_recordings(snapshot, runs)
    return recordings.assign(date=date_recordings(recordings, settings))


def expired_days(snapshot: Snapshot, settings: Settings) -> set[str]:
    """The days that lack some of their raw traces, and so keep their tags for good."""
    if not snapshot.amendments("traces")["action"].eq(EXPIRED).any():
        return set()
    recordings = dated_recordings(snapshot, settings)
    return set(recordings.loc[recordings["expired"], "date"].dt.strftime("%Y-%m-%d"))


def plan_tagging(
    snapshot: Snapshot, settings: Settings, basis: str, renew: Collection[str] = ()
) -> DaysToMake:
    """A new day, and any in ``renew``, is made under ``basis``. The others keep the one that they have."""
    recordings, frozen = dated_recordings(snapshot, settings), expired_days(snapshot, settings)
    # A file that is changed back gives the same recordings in another order. Format 1 knew no such order.
    turn = ("@" + recordings["delivery"].astype("str")).where(recordings["digest"].notna(), "")
    sources = recordings[["input_id", "run_id", "start"]].assign(input_id=recordings["input_id"] + turn)
    hashes = pd.util.hash_pandas_object(sources, index=False).groupby(recordings["date"]).sum()
    traces = {f"{date:%Y-%m-%d}": total for date, total in hashes.items()}
    timetable = day_digests(snapshot, "timetable")
    stored = snapshot.partitions("tags")
    days = []
    for key, traces_digest in traces.items():
        date = dt.date.fromisoformat(key)
        own_basis = (key in stored and key not in renew and stored[key].basis) or basis
        # The tagger looks a train up on its own day and the day before.
        made_from = digest(own_basis, traces_digest, _said(timetable, days_around(date, date)[:2]))
        if key not in frozen and not _is_current(snapshot, TAGGED_TABLES, key, made_from):
            days.append(
                Day(snapshot, settings, date, own_basis, made_from, recordings[recordings["date"] == key])
            )
    return DaysToMake(days, [key for key in stored if key not in traces])


def plan_observing(snapshot: Snapshot, settings: Settings) -> DaysToMake:
    said = [day_digests(snapshot, kind) for kind in CONDITION_KINDS]
    tags, marks = snapshot.partitions("tags"), trail_marks(snapshot)
    days = []
    for key, partition in tags.items():
        date = dt.date.fromisoformat(key)
        around = days_around(date, date)
        made_from = digest(
            [tags[day].made_from if day in tags else None for day in around],
            [_said(digests, around) for digests in said],
            None,  # format 1 had the day's reviews here
        )
        made_from = marked(made_from, marks.get(key))
        if not _is_current(snapshot, OBSERVED_TABLES, key, made_from):
            days.append(Day(snapshot, settings, date, str(partition.basis), made_from))
    return DaysToMake(days, [key for key in snapshot.partitions("observations") if key not in tags])


@lru_cache(maxsize=2)  # the days of a backfill share their rules
def _rules(workspace: Workspace, basis_name: str, settings_json: str) -> tuple[Settings, list[Route]]:
    basis = DayRules.load(workspace, basis_name)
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

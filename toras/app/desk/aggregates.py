"""Each stored day's small sums, made once and kept in the cache, so that a night reads only new days."""

import datetime as dt
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, partial

import pandas as pd

from toras import __version__
from toras.analytics.attention import train_profiles
from toras.analytics.forecast import outcomes
from toras.analytics.tallies import CREWS, KEYS, counted_acts, counted_tags, sum_columns, tally
from toras.app.workspace.coverage import day_coverage
from toras.core.errors import InputError
from toras.core.factors import BASE_FACTORS
from toras.io.files import replacing
from toras.model.file import model_json
from toras.model.network import Model
from toras.settings import Settings
from toras.store.day_rules import DayRules
from toras.store.manifest import Partition, digest
from toras.store.models import resolve_model
from toras.store.parquet import read_frame, stack, to_bytes
from toras.store.snapshot import Snapshot

ARRIVAL_COUNTS = [
    *("scheduled", "traced", "runs", "runs_with_no_train", "runs_not_evaluated", "blocks_run"),
    *("blocks_scheduled", "blocks_watched", "blocks_spot_checked"),
]

_LAYOUT = 2  # of the cached tables
_SOURCES = ("observations", "scores", "trains", "runs", "tags")
_PASSAGE = ("route", "block", "coverage", "checks")
_KEY_TYPES = {
    **{"date": "datetime64[us]", "checks": "int64", "limit_assumed": "bool", "simulated": "bool"},
    **dict.fromkeys(("by", "route", "name", "rules", "model"), "str"),
}


class Aggregates:
    """The days of one snapshot, all summed under one model."""

    def __init__(self, snapshot: Snapshot, model: Model, settings: Settings) -> None:
        self._snapshot, self._model, self._settings = snapshot, model.without_block_effects(), settings
        self._days, self._acts = snapshot.partitions("observations"), counted_acts(model, settings)
        self._held: dict[tuple[str, str], pd.DataFrame] = {}
        self._issuer = cache(partial(resolve_model, workspace=snapshot.workspace))

    def tallies(self, first: dt.date, last: dt.date) -> pd.DataFrame:
        """With each day's tagging ``rules``, the ``model`` that issued its reports, and ``simulated``."""
        days = (self._kept("tallies", day, self._tally) for day in self._between(first, last))
        sums = sum_columns(self._acts)
        table = stack(days, [*KEYS, *sums, "rules", "model", "simulated"])
        return table.astype(_KEY_TYPES | ({} if len(table) else dict.fromkeys(sums, "int64")))

    def profiles(self, first: dt.date, last: dt.date) -> pd.DataFrame:
        return stack(self._kept("trains", day, self._profiles) for day in self._between(first, last))

    def outcomes(self, first: dt.date, last: dt.date) -> pd.DataFrame:
        """What was forecast and what followed, on the days that were both assessed and traced."""
        days = (day for day in self._between(first, last) if self._part("scores", day))
        return stack(self._kept("outcomes", day, self._outcomes) for day in days)

    def arrival(self, day: str) -> pd.DataFrame:
        """One row of `ARRIVAL_COUNTS`, also for a day of which nothing is stored."""
        is_stored = any(self._part(table, day) for table in _SOURCES)
        return self._kept("arrivals", day, self._arrival) if is_stored else self._arrival(day)

    def _between(self, first: dt.date, last: dt.date) -> list[str]:
        return [day for day, part in self._days.items() if part.rows and str(first) <= day <= str(last)]

    def _part(self, table: str, day: str) -> Partition | None:
        return self._snapshot.manifest.tables.get(table, {}).get(day)

    def _rules(self, day: str) -> DayRules:
        return DayRules.load(self._snapshot.workspace, str(self._days[day].basis))

    def _tally(self, day: str) -> pd.DataFrame:
        observations = self._observations(
            day, "date", "simulated", "limit_assumed", *_PASSAGE, *CREWS, *counted_tags(self._acts)
        )
        rules, scores = self._rules(day), self._part("scores", day)
        settings = self._settings.model_copy(update={"tagging": rules.applied_to(Settings()).tagging})
        return tally(observations, self._model, settings).assign(
            rules=digest(rules.rules_version, rules.settings),
            model=self._snapshot.open(scores, ["model"])["model"].iloc[0] if scores else None,
            simulated=bool(observations["simulated"].any()),
        )

    def _profiles(self, day: str) -> pd.DataFrame:
        return train_profiles(self._observations(day, "train"), self._model)

    def _outcomes(self, day: str) -> pd.DataFrame:
        scores = self._snapshot.open(self._snapshot.manifest.tables["scores"][day])
        try:
            model = self._issuer(scores["model"].iloc[0])
        except InputError:
            return pd.DataFrame({"date": []})
        if day in model.record.get("data", {}).get("days", ()):
            return pd.DataFrame(
                {"date": []}
            )  # assessed again by a model that had learned from it: no forecast
        observations = self._snapshot.open(self._days[day], ["train", *_PASSAGE, *model.acts])
        min_coverage = self._rules(day).settings["tagging"]["min_coverage"]
        return outcomes(scores, observations, model, min_coverage).assign(date=pd.Timestamp(day))

    def _arrival(self, day: str) -> pd.DataFrame:
        found, part, tags = (
            day_coverage(self._snapshot, day),
            self._part("runs", day),
            self._part("tags", day),
        )
        columns = ["service_date", "blocks"]
        runs = self._snapshot.open(part, columns) if part else pd.DataFrame(columns=columns)
        counts = (
            found.scheduled_trains if part or found.scheduled_trains else None,
            found.scheduled_trains - len(found.untraced),
            *(len(runs), runs["service_date"].isna().sum(), runs["blocks"].eq(0).sum()),
            *(tags.rows if tags else 0, found.scheduled_blocks, found.watched_blocks, found.checked_blocks),
        )
        return pd.DataFrame([counts], columns=ARRIVAL_COUNTS, dtype="Int64")

    def _observations(self, day: str, *columns: str) -> pd.DataFrame:
        wanted = list(dict.fromkeys([*columns, *BASE_FACTORS, *self._model.factors]))
        return self._snapshot.open(self._days[day], wanted)

    def _kept(self, kind: str, day: str, make: Callable[[str], pd.DataFrame]) -> pd.DataFrame:
        if (kind, day) not in self._held:
            self._held[kind, day] = self._from_cache(kind, day, make)
        return self._held[kind, day]

    def _from_cache(self, kind: str, day: str, make: Callable[[str], pd.DataFrame]) -> pd.DataFrame:
        parts = [(part.file, part.basis) for table in _SOURCES if (part := self._part(table, day))]
        # What came in, and what was issued, do not depend on the model of today.
        name = digest(__version__, _LAYOUT, parts, kind in ("tallies", "trains") and self._model_digest)
        path = self._snapshot.workspace.cache / "desk" / kind / f"{day}-{name}.parquet"
        with suppress(InputError, OSError):
            return read_frame(path)
        table = make(day)
        with suppress(OSError):  # someone who may only read the workspace still gets their table
            for outdated in path.parent.glob(f"{day}-*"):
                outdated.unlink()
            with replacing(path, durable=False) as temporary:
                temporary.write_bytes(to_bytes(table))
        return table

    @cached_property
    def _model_digest(self) -> str:
        return digest(model_json(self._model), self._acts)

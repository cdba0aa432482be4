"""Each stored day's small sums, made once and kept in the cache, so that a night reads only new days."""

import datetime as dt
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property

import pandas as pd

from toras import __version__
from toras.analytics.attention import train_profiles
from toras.analytics.tallies import CREWS, SUMS, TALLY_COLUMNS, tally
from toras.errors import InputError
from toras.files import replacing
from toras.network.model import Model
from toras.network.modelfile import model_json
from toras.store.basis import Basis
from toras.store.manifest import digest
from toras.store.parquet import read_frame, stack, to_bytes
from toras.store.snapshot import Snapshot
from toras.vocabulary import FACTORS, TAGS

_KEY_TYPES = {"date": "datetime64[us]", "by": "str", "route": "str", "name": "str", "rules": "str"}


class Aggregates:
    """The days of one snapshot, all summed under one model."""

    def __init__(self, snapshot: Snapshot, model: Model) -> None:
        self._snapshot, self._model = snapshot, model
        self._days = snapshot.partitions("observations")
        self._held: dict[tuple[str, str], pd.DataFrame] = {}

    def tallies(self, first: dt.date, last: dt.date) -> pd.DataFrame:
        """With each day's tagging ``rules``, the ``model`` that issued its reports, and ``simulated``."""
        days = (self._kept("tallies", day, self._tally) for day in self._between(first, last))
        table = stack(days, [*TALLY_COLUMNS, "rules", "model", "simulated"])
        types = {**_KEY_TYPES, "model": "str", "simulated": "bool"}
        return table.astype(types | ({} if len(table) else dict.fromkeys(SUMS, "int64")))

    def profiles(self, first: dt.date, last: dt.date) -> pd.DataFrame:
        return stack(self._kept("trains", day, self._profiles) for day in self._between(first, last))

    def _between(self, first: dt.date, last: dt.date) -> list[str]:
        return [day for day, part in self._days.items() if part.rows and str(first) <= day <= str(last)]

    def _tally(self, day: str) -> pd.DataFrame:
        observations = self._observations(day, "date", "route", "block", "simulated", *CREWS, *TAGS)
        basis = Basis.load(self._snapshot.workspace, str(self._days[day].basis))
        scores = self._snapshot.manifest.tables.get("scores", {}).get(day)
        return tally(observations, self._model).assign(
            rules=digest(basis.rules_version, basis.settings),
            model=self._snapshot.open(scores, ["model"])["model"].iloc[0] if scores else None,
            simulated=bool(observations["simulated"].any()),
        )

    def _profiles(self, day: str) -> pd.DataFrame:
        return train_profiles(self._observations(day, "train"), self._model)

    def _observations(self, day: str, *columns: str) -> pd.DataFrame:
        wanted = list(dict.fromkeys([*columns, *FACTORS, *self._model.factors]))
        return self._snapshot.open(self._days[day], wanted)

    def _kept(self, kind: str, day: str, make: Callable[[str], pd.DataFrame]) -> pd.DataFrame:
        if (kind, day) not in self._held:
            self._held[kind, day] = self._from_cache(kind, day, make)
        return self._held[kind, day]

    def _from_cache(self, kind: str, day: str, make: Callable[[str], pd.DataFrame]) -> pd.DataFrame:
        part, scores = self._days[day], self._snapshot.manifest.tables.get("scores", {}).get(day)
        name = digest(__version__, self._model_digest, part.file, part.basis, scores and scores.file)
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
        return digest(model_json(self._model))

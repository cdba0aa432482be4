"""What has happened along the line: accidents, serious events and hot spots.

Each takes seconds to work out on a year's store, so it is kept in the cache until what it rests on changes.
"""

import datetime as dt
import json
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import pandas as pd

from toras import __version__
from toras.app.reports.depot.places import Place
from toras.app.reports.report import DepotItem
from toras.app.reports.sources import Sources
from toras.io.files import write_text
from toras.io.writing import records
from toras.railway.limits import limits_at
from toras.store.manifest import digest
from toras.store.models import active_version
from toras.store.snapshot import Snapshot

_REMEMBERED = dt.timedelta(days=365)
_EVENT_FACTS = ["date", "kind", "route", "block", "km", "simulated"]

Rows = list[dict[str, Any]]
Found = Iterator[tuple[DepotItem, Place]]


class LineHistory:
    """As it stands for the reports of one day."""

    def __init__(self, sources: Sources) -> None:
        self._sources, self._snapshot = sources, Snapshot.of(sources.workspace)
        self._settings = sources.workspace.settings()
        self._routes = {route.name: route for route in sources.routes}
        self._first, self._last = str(sources.date - _REMEMBERED), str(sources.date)

    def accidents(self) -> Found:
        """Those of the last year that have a date and a place."""
        if not (ledger := self._files("inputs", "incidents")):
            return
        key = digest(ledger, self._sources.provenance.routes)
        for row in self._cached("accidents", {key: self._placed_accidents}):
            if self._first <= row["date"] <= self._last:
                counts = {name: row[name] and round(row[name]) for name in ("killed", "injured")}
                item = DepotItem(
                    kind="accident",
                    key=row["incident_id"],
                    date=row["date"],
                    text=row["accident_type"],
                    simulated=bool(row["simulated"]),
                    **counts,
                )
                yield item, Place.between(row["route"], row["start_km"], row["end_km"])

    def serious_events(self) -> Found:
        """The critical ones of the last year, counted by block. A dismissed one is not among them."""
        declared = self._settings.event_kinds
        kinds = [name for name, kind in declared.items() if kind.severity == "critical" and kind.at_onset]
        days = {
            digest(part.file, kinds): lambda part=part: _serious(self._snapshot.open(part), kinds)
            for day, part in self._snapshot.partitions("events").items()
            if part.rows and self._first <= day <= self._last
        }
        events = pd.DataFrame(self._cached("events", days), columns=_EVENT_FACTS)
        for (route, block, kind), own in events.groupby(["route", "block", "kind"]):
            item = DepotItem(
                kind="serious_event",
                key=f"{route}/{block}/{kind}",
                date=own["date"].max(),
                text=kind,
                count=len(own),
                simulated=bool(own["simulated"].any()),
            )
            yield item, Place.between(str(route), own["km"].min(), own["km"].max())

    def hot_spots(self) -> Found:
        """The blocks that the desk finds to have more unsafe acts than expected."""
        if not (observed := self._files("observations")):
            return
        settings, made = self._settings, self._sources.provenance
        key = digest(observed, active_version(self._sources.workspace), made.routes, settings.desk)
        for row in self._cached("hot-spots", {key: self._found_hot_spots}):
            place = Place.between(row["route"], row["start_km"], row["end_km"])
            if not self._has_assumed_limit(place):
                item = DepotItem(
                    kind="hot_spot",
                    key=f"{row['route']}/{row['block']}",
                    count=round(row["observed"]),
                    expected=round(row["expected"], 1),
                    simulated=row["simulated"],
                )
                yield item, place

    def _placed_accidents(self) -> Rows:
        from toras.app.incidents.accidents import recorded_accidents

        accidents = recorded_accidents(self._sources.workspace, self._sources.routes)
        return records(accidents.dropna(subset=["date", "route"]))

    def _found_hot_spots(self) -> Rows:
        # These load SciPy, which takes longer than all the rest of a report.
        from toras.analytics.comparisons import ABOVE
        from toras.app.desk.history import History

        history = History(self._sources.workspace, self._settings)
        blocks = history.blocks().dropna(subset="start_km")
        columns = ["route", "block", "start_km", "end_km", "observed", "expected"]
        return records(blocks.loc[blocks["finding"] == ABOVE, columns].assign(simulated=history.simulated))

    def _has_assumed_limit(self, place: Place) -> bool:
        """Speeds over a limit that was only assumed show no hazard."""
        route = self._routes[place.route]
        middle_km = route.along_km([(place.low_km + place.high_km) / 2])
        return bool(limits_at(route, middle_km, pd.Timestamp(self._last).value // 1000).basis[0] == "assumed")

    def _files(self, table: str, prefix: str = "") -> list[str]:
        return [part.file for key, part in self._snapshot.partitions(table).items() if key.startswith(prefix)]

    def _cached(self, name: str, makers: dict[str, Callable[..., Rows]]) -> Rows:
        """The rows of all ``makers``. Each is called only if nothing is kept under its key."""
        path = self._sources.workspace.cache / "briefing" / f"{name}-{__version__}.json"
        kept: dict[str, Rows] = {}
        with suppress(OSError, ValueError):
            kept = json.loads(path.read_bytes())
        parts = {key: kept[key] if key in kept else make() for key, make in makers.items()}
        if parts.keys() - kept.keys():
            write_text(path, json.dumps(parts), durable=False)
        return [row for rows in parts.values() for row in rows]


def _serious(events: pd.DataFrame, kinds: list[str]) -> Rows:
    events = events.reindex(columns=[*_EVENT_FACTS, "review", "basis"])
    stands = events["review"].ne("dismissed") & events["basis"].ne("assumed")
    return records(events.loc[stands & events["kind"].isin(kinds), _EVENT_FACTS].dropna(subset="km"))

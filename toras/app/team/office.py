"""A workspace as a server holds it: what is slow to read is kept until its files change."""

import datetime as dt
import logging
import threading
import time
from collections.abc import Callable, Hashable
from functools import partial
from pathlib import Path
from typing import Generic, TypeVar, get_args

from toras.app.desk.writing import refresh_desk
from toras.app.observe.traced_days import today
from toras.app.railway.routes import archive_routes, load_routes
from toras.core.errors import InputError
from toras.core.vocabulary import Language
from toras.railway.route import Route
from toras.railway.station_names import local_names
from toras.settings import Settings
from toras.store.snapshot import TAKEN, Snapshot
from toras.store.workspace import Workspace

log = logging.getLogger("toras.web")

T = TypeVar("T")
_PlaceNames = tuple[dict[str, str], dict[tuple[str, str], str]]
_LANGUAGES: tuple[Language, ...] = get_args(Language)
_ROUTES_CHECKED_S = 10


class Kept(Generic[T]):
    """A value that is made again when its stamp changes. While a file has a fault, the last value stays."""

    def __init__(self, stamp: Callable[[], Hashable], make: Callable[[], T]) -> None:
        self._stamp, self._make, self._lock = stamp, make, threading.Lock()
        self._held: tuple[Hashable, T] | None = None

    def __call__(self) -> T:
        stamp = self._stamp()
        with self._lock:
            if self._held is None or self._held[0] != stamp:
                try:
                    self._held = stamp, self._make()
                except InputError as error:
                    if self._held is None:
                        raise
                    log.warning("The app goes on with what it read before. %s", error)
                    self._held = stamp, self._held[1]
            return self._held[1]


class Office:
    """``chores`` is the slow work that requests leave for `toras.app.team.upkeep`, each under a name."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self.settings: Kept[Settings] = Kept(lambda: file_stamp(workspace.settings_file), workspace.settings)
        self.snapshot: Kept[Snapshot] = Kept(
            lambda: file_stamp(workspace.store / "manifest.json"), lambda: Snapshot.of(workspace)
        )
        route_files = Kept(lambda: time.monotonic() // _ROUTES_CHECKED_S, self._route_stamps)
        self.routes: Kept[list[Route]] = Kept(route_files, self._load_routes)
        self._places = Kept(route_files, lambda: {own: self._place_names(own) for own in _LANGUAGES})
        self._simulated = Kept(self.input_files, self._simulated_traces)
        self.chores: dict[str, Callable[[], object]] = {}
        self.indexing = threading.Lock()

    def simulated(self) -> bool:
        return any(self._simulated())

    def is_demo(self) -> bool:
        """Not once anyone has put a real trace in it."""
        return self.simulated() and all(self._simulated()) and (self.workspace.root / "DEMO.txt").is_file()

    def today(self) -> dt.date:
        """The demo lives on its last assessed day, so that it has a duty to show and a notice reaches it."""
        assessed = self.snapshot().manifest.tables.get("scores") if self.is_demo() else None
        return dt.date.fromisoformat(max(assessed)) if assessed else today(self.settings())

    def desk_changed(self) -> None:
        self.chores["desk"] = partial(_refresh_desk, self.workspace)

    def names(self, language: Language) -> dict[str, str]:
        """How ``language`` writes the names of stations and sections, where that differs."""
        return self._places()[language][0]

    def sections(self, language: Language) -> dict[tuple[str, str], str]:
        """The name of the section of each route and block."""
        return self._places()[language][1]

    def input_files(self) -> Hashable:
        """It changes when a file is taken in or withdrawn."""
        tables = self.snapshot().manifest.tables
        return tuple(part.file for name in ("inputs", "amendments") for part in tables.get(name, {}).values())

    def _place_names(self, language: Language) -> _PlaceNames:
        names = local_names(self.routes(), language)
        return names, {
            (route.name, block): names.get(section, section)
            for route in self.routes()
            for block, section in zip(route.blocks["block"], route.blocks["section"], strict=True)
        }

    def _route_stamps(self) -> Hashable:
        return frozenset((path, file_stamp(path)) for path in self.workspace.routes.glob("*/*"))

    def _load_routes(self) -> list[Route]:
        return load_routes(self.workspace, archive_routes(self.workspace), self.settings())

    def _simulated_traces(self) -> list[bool]:
        files = self.snapshot().inputs("traces")
        return list(files.loc[files["status"] == TAKEN, "simulated"])


def file_stamp(path: Path) -> Hashable:
    try:
        facts = path.stat()
    except FileNotFoundError:
        return None
    return facts.st_ino, facts.st_mtime_ns, facts.st_size


def _refresh_desk(workspace: Workspace) -> None:
    """A night that ends meanwhile may tidy away a file that this is reading, so it gets a second try."""
    if (workspace.reports / "index.html").exists() and refresh_desk(workspace, workspace.settings()):
        for warning in refresh_desk(workspace, workspace.settings()):
            log.warning(warning)

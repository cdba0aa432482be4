"""A whole railway into a workspace, from a timetable or from stations and links, and a map of its track."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from toras.app.ingest.inbox import add_to_inbox
from toras.app.railway.reimport import Change, apply_change, existing_routes, planned_changes
from toras.app.workspace.init import init_workspace
from toras.core.errors import InputError, counted
from toras.io.dates import same_clocks
from toras.io.files import write_text
from toras.io.source import open_source
from toras.railway.importing.railway import NewRailway, build_railway, listed_types
from toras.railway.importing.sources import Outline, Track
from toras.railway.readers.formats import read_timetable
from toras.railway.readers.gtfs.feed import Feed, is_gtfs
from toras.railway.readers.gtfs.outline import feed_outline, feed_track
from toras.railway.readers.osm import read_track
from toras.railway.readers.outline import table_outline, with_links, with_stations
from toras.railway.readers.route_checks import is_far_from_zone
from toras.settings import Settings
from toras.settings.base import validated
from toras.store.workspace import Workspace


@dataclass(frozen=True)
class RailwaySources:
    """``limits_kmh`` are assumed where the track gives none: by train type, with None for all trains."""

    timetable: Path | None = None
    stations: Path | None = None
    links: Path | None = None
    track: Path | None = None
    limits_kmh: Mapping[str | None, float] = field(default_factory=dict)
    block_m: float = 1500


@dataclass(frozen=True)
class RailwayImport:
    """``changes`` has each route, and ``is_written`` says whether they were made or are only shown."""

    workspace: Workspace
    changes: Sequence[Change]
    is_written: bool
    notes: Sequence[str]

    def table(self) -> pd.DataFrame:
        rows = [(each.route, each.km, each.stations, each.action, each.detail) for each in self.changes]
        return pd.DataFrame(rows, columns=["route", "km", "stations", "change", "detail"])

    def outcome(self) -> str:
        """What was done, and what to do next."""
        count = sum(bool(change.files) for change in self.changes)
        if not self.is_written:
            remedy = f"Add --apply to write {counted(count, 'route')}"
            return f"This railway was imported before, so nothing was written. {remedy}."
        if not count:
            return "No route has changed."
        wrote = f"Wrote {counted(count, 'route')} to {self.workspace.routes}."
        if any(change.action == "changed" for change in self.changes):
            return (
                f"{wrote} Stored days stay as they are: `toras status` says which `toras rebuild` would redo."
            )
        return f"{wrote} Next, put positions and weather into data/inbox, and run `toras nightly`."


def import_railway(
    folder: Path, sources: RailwaySources, *, timezone: str | None = None, apply: bool = False
) -> RailwayImport:
    """Make the workspace if there is none. Routes of an earlier import are changed only with ``apply``."""
    workspace = Workspace(folder.resolve())
    settings = workspace.settings() if workspace.exists() else Settings()
    source = open_source(sources.timetable, settings.reading) if sources.timetable else None
    feed = Feed(source, settings) if source and is_gtfs(source) else None
    stated = timezone or (feed.timezone if feed else None)
    settings, notes = _with_zone(workspace, settings, stated)
    outline = _outline(sources, feed, settings)
    notes += _against_zone(outline, settings.timezone, is_stated=bool(stated))
    existing = existing_routes(workspace, settings)
    track = _track(sources, feed, settings)
    railway = build_railway(outline, track, sources.limits_kmh, settings, sources.block_m, existing)
    changes = planned_changes(workspace, railway.routes, existing)
    notes += railway.notes
    if railway.routes:
        notes += [*_summary(railway, outline), *_on_limits(railway, sources.limits_kmh)]
    else:
        notes.append("The routes that are there already cover the whole railway.")
    is_first = not any(route.imported for route in existing)
    if is_written := apply or is_first or not any(change.files for change in changes):
        _prepare(workspace, settings.timezone)
        for change in changes:
            apply_change(workspace, change)
        if sources.timetable:
            notes.append(f"The timetable is in the inbox, as {_into_inbox(workspace, sources.timetable)}.")
    return RailwayImport(workspace, changes, is_written, notes)


def _with_zone(workspace: Workspace, settings: Settings, stated: str | None) -> tuple[Settings, list[str]]:
    """A workspace that has not set its zone, and has no routes yet, takes the railway's."""
    zone = validated(Settings, {"timezone": stated or settings.timezone}, "the time zone").timezone
    if "timezone" not in settings.model_fields_set and not any(workspace.routes.glob("*")):
        chosen = "" if stated else " If that is wrong, set timezone in toras.toml."
        return settings.model_copy(update={"timezone": zone}), [f"The time zone is {zone}.{chosen}"]
    if same_clocks(zone, settings.timezone):
        return settings, []
    cause = f"its time zone is {settings.timezone}, but the railway's is {zone}"
    remedy = f'Set timezone = "{zone}" there, or give --timezone {settings.timezone} if that is right'
    raise InputError(cause, remedy, workspace.settings_file)


def _against_zone(outline: Outline, timezone: str, *, is_stated: bool) -> list[str]:
    latitude, longitude = outline.stations[["latitude", "longitude"]].median()
    if not (abs(latitude) <= 90 and is_far_from_zone(longitude, timezone)):
        return []
    cause = f"the stations lie around latitude {latitude:.1f}, longitude {longitude:.1f}, far from {timezone}"
    if is_stated and abs(longitude) <= 90 and not is_far_from_zone(latitude, timezone):
        remedy = "Latitude and longitude seem to be swapped: correct them, or give the right --timezone"
        raise InputError(cause, remedy, outline.path)
    return [f"{outline.path}: {cause}. Check the time zone, or night and weather will be misplaced."]


def _outline(sources: RailwaySources, feed: Feed | None, settings: Settings) -> Outline:
    """Tables of stations and links stand over what the timetable shows."""
    if feed:
        outline = feed_outline(feed)
        if sources.stations:
            outline = with_stations(outline, sources.stations, settings)
    elif sources.stations:
        calls = read_timetable(sources.timetable, settings).table if sources.timetable else None
        outline = table_outline(sources.stations, calls, settings)
    else:
        cause = "it is not a GTFS feed, so it does not say where the stations are"
        raise InputError(cause, "Give --stations too, with their latitude and longitude", sources.timetable)
    return with_links(outline, sources.links, settings) if sources.links else outline


def _track(sources: RailwaySources, feed: Feed | None, settings: Settings) -> Track | None:
    if sources.track:
        return read_track(open_source(sources.track, settings.reading))
    return feed_track(feed) if feed else None


def _summary(railway: NewRailway, outline: Outline) -> Iterator[str]:
    routes = [new.route for new in railway.routes]
    length_km = sum(route.edges_km[-1] for route in routes) / 2
    stations = counted(len({code for route in routes for code in route.stations["station"]}), "station")
    yield f"{stations} on {counted(len(routes), 'route')}: {length_km:,.1f} km in each direction."
    drawn = [new.route for new in railway.routes if new.line is not None and new.route.direction > 0]
    holes_km = [
        end - start for each in drawn for start, end in each.extent_km(each.features_of("not_surveyed"))
    ]
    if holes_km:
        yield (
            f"The map has {counted(len(holes_km), 'hole')}, of {sum(holes_km):,.1f} km in all and up to "
            f"{max(holes_km):.1f} km long. Straight lines bridge them, and the track there is unknown."
        )
    if not drawn and outline.pairs["km"].isna().any():
        yield "With no --track, lengths are straight lines between stations, and so too short."
    if unknown := frozenset.intersection(*(route.not_surveyed for route in routes)):
        yield f"Not surveyed, and so unknown: {', '.join(sorted(unknown))}."
    if outline.train_types:
        yield f"Train types: {listed_types(outline)}."


def _on_limits(railway: NewRailway, limits_kmh: Mapping[str | None, float]) -> Iterator[str]:
    limits = [f"{kmh:g} km/h for {name}" for name, kmh in limits_kmh.items() if name]
    if None in limits_kmh:
        limits.append(f"{limits_kmh[None]:g} km/h for all {'other ' * bool(limits)}trains")
    if limits:
        yield f"Assumed where the map gives no limit: {', '.join(limits)}."
    elif all(new.route.features_of("speed_limit").empty for new in railway.routes):
        yield "No speed limit is known, so positions alone can show no overspeed. --limit-kmh assumes one."


def _prepare(workspace: Workspace, timezone: str) -> None:
    if not workspace.exists():
        init_workspace(workspace.root)
    settings = workspace.settings()
    if "timezone" not in settings.model_fields_set and settings.timezone != timezone:
        text, line = workspace.settings_file.read_text("utf-8-sig"), f'timezone = "{timezone}"'
        default = f'# timezone = "{settings.timezone}"'
        write_text(
            workspace.settings_file, text.replace(default, line, 1) if default in text else f"{line}\n{text}"
        )


def _into_inbox(workspace: Workspace, timetable: Path) -> Path:
    if not timetable.resolve().is_relative_to(workspace.inbox("timetable")):
        added, there = add_to_inbox(workspace, "timetable", [timetable])
        timetable = [*added, *there][0]
    return timetable.resolve().relative_to(workspace.root)

"""What a reviewer looks at: the speed around an event, and where it was."""

from dataclasses import dataclass
from functools import lru_cache

import pandas as pd

from toras.app.desk.evidence import run_of_event
from toras.app.desk.history import History
from toras.app.desk.pages.events import speed_plot
from toras.app.team.office import Office
from toras.app.team.review.queue import Event
from toras.core.errors import InputError
from toras.core.vocabulary import Language
from toras.pages.charts import Chart
from toras.pages.map import Map
from toras.pages.numbers import missing
from toras.pages.wording import texts
from toras.railway.maps import railway_map

_AROUND_KM = 6
_MAP_HEIGHT_PX = 260


@dataclass(frozen=True)
class Evidence:
    """There is no ``plot`` once the traces are gone. ``factors`` has each label with its share, or None."""

    plot: Chart | None
    factors: dict[str, float | None]


def evidence(office: Office, event: Event, language: Language) -> Evidence:
    day = event.row["date"]
    tags = office.snapshot().manifest.tables.get("tags", {}).get(day)
    return _evidence(office, day, event.event_id, language, tags.made_from) if tags else Evidence(None, {})


def event_map(office: Office, event: Event, language: Language) -> Map | None:
    """The event in its block, on some km of its route."""
    t, row = texts("team", language), event.row
    routes = [route for route in office.routes() if route.name == row["route"]]
    if not routes or row["km"] is None or row["block"] not in set(routes[0].blocks["block"]):
        return None  # the route has changed since that day
    block = routes[0].blocks.set_index("block").loc[row["block"]]
    stretches = pd.DataFrame(
        [
            (row["km"] - _AROUND_KM, row["km"] + _AROUND_KM, "sky", row["route"]),
            (block["start_km"], block["end_km"], "blue", t("map.block", block=row["block"])),
        ],
        columns=["start_km", "end_km", "colour", "label"],
    ).assign(route=row["route"])
    place = {name: row[name] for name in ("route", "km")}
    point = pd.DataFrame([place | {"colour": "purple", "label": t("map.event"), "radius_px": 7}])
    return railway_map(routes, t("map.title"), language, stretches, point, height_px=_MAP_HEIGHT_PX)


@lru_cache(maxsize=256)  # the page of one event asks for the next one's too
def _evidence(
    office: Office, day: str, event_id: str, language: Language, _made_from: str | None
) -> Evidence:
    settings = office.settings()
    history = History(office.workspace, settings)
    history.routes = office.routes()
    events = history.snapshot.open(history.snapshot.manifest.tables["events"][day])
    try:
        run = run_of_event(history, day, events[events["event_id"] == event_id])
    except InputError:
        run = None
    if run is None:
        return Evidence(None, {})
    (event,) = run.events
    shares = {
        factor.label(language): None if missing(event[name]) else event[name]
        for name, factor in run.factors.items()
    }
    plot = speed_plot(event, run, texts("desk", language))
    return Evidence(plot, {label: share for label, share in shares.items() if share != 0})

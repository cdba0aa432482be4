"""Importing real railways, and a day's exposure over many short routes."""

import datetime as dt
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd
from harness import SHARED, TORAS, best_seconds, command_cost, result

from toras.app.railway.routes import route_folders
from toras.exposure.shares import day_exposure
from toras.railway.joining import railway_of
from toras.railway.maps import railway_map
from toras.railway.readers.formats import read_timetable
from toras.railway.readers.route import read_route
from toras.railway.runs import unassessed_stretches
from toras.store.workspace import Workspace

DAY = dt.date(2024, 9, 16)
REAL = SHARED / "real"
KTMB_LINES = {
    "Seremban": ("BATU CAVES", "Pulau Sebang (Tampin)", 133.7),
    "Port Klang": ("TANJUNG MALIM", "PEL. KLANG (S)", 126.5),
}


def imported(folder, *options):
    cost = command_cost([*TORAS, "railway", "import", *options, "--workspace", folder], repeats=1)
    workspace = Workspace(folder)
    return cost, [read_route(each, workspace.settings()) for each in route_folders(workspace)]


def ktmb(folder):
    cost, routes = imported(
        folder, "--timetable", REAL / "ktmb/gtfs.zip", "--track", REAL / "ktmb/track.geojson.gz"
    )
    result(
        "import KTMB with its track",
        f"{cost.seconds:.1f} s, {cost.peak_mb:.0f} MB",
        "30 s",
        cost.seconds < 30,
    )
    railway = railway_of(routes)
    codes = pd.concat(route.stations for route in routes).groupby("name")["station"].first()
    for line, (*ends, reference_km) in KTMB_LINES.items():
        km = sum(part.km for part in railway.way(*railway.stations(codes[ends])))
        result(
            f"KTMB's {line} line",
            f"{km:.1f} km",
            f"{reference_km} km ± 1%",
            abs(km / reference_km - 1) < 0.01,
        )
    own = [route for route in routes if route.name in ("putra-kl_sentral", "kl_sentral-pel_klang_s")]
    sections = pd.concat(
        each.blocks[["section"]].drop_duplicates().assign(route=each.name, level=3) for each in own
    )
    seconds = best_seconds(lambda: railway_map(own, "Map", "en", sections).__html__())
    result("draw one train's map", f"{seconds * 1000:.0f} ms")


def taiwan(folder):
    _, routes = imported(
        folder, "--stations", REAL / "routes/tra_stations.json", "--links", REAL / "routes/tra_links.csv"
    )
    settings = Workspace(folder).settings()
    timetable = read_timetable(REAL / "timetables/tra_20240916.json.gz", settings, DAY).table
    trains = timetable["train"].nunique()
    whole = trains - unassessed_stretches(routes, timetable, DAY, settings)["train"].nunique()
    result("Taiwan: trains assessed from end to end", f"{whole} of {trains}", "99%", whole >= 0.99 * trains)
    for cut in (routes, list(in_short_routes(routes))):
        seconds = best_seconds(partial(day_exposure, cut, timetable, DAY, None, settings), repeats=2)
        result(f"Taiwan: a day's exposure over {len(cut)} routes", f"{seconds:.1f} s")


def in_short_routes(routes):
    """The same railway, cut at every third station."""
    for route in routes:
        km = route.along_km(route.stations["km"])
        for first in range(0, len(km) - 1, 3):
            stations = route.stations.iloc[first : first + 4]
            inside = (route.edges_km[:-1] >= km[first]) & (
                route.edges_km[:-1] < km[first + len(stations) - 1]
            )
            yield replace(route, name=f"{route.name}-{first}", stations=stations, blocks=route.blocks[inside])


if __name__ == "__main__":
    if not REAL.is_dir():
        raise SystemExit(f"The real railways are not in {REAL}.")
    with tempfile.TemporaryDirectory() as scratch:
        ktmb(Path(scratch) / "ktmb")
        taiwan(Path(scratch) / "taiwan")

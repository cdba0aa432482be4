"""Small invented railways. Station ``sN`` is at km 4 N, and each section has two blocks of 2 km."""

import datetime as dt
import json
import re
import shutil
from html import unescape

import pandas as pd

from toras.app.ingest.intake import CONDITION_KINDS, take_in
from toras.app.reports.assess_day import assess_day
from toras.app.workspace.init import init_workspace
from toras.io.files import example_data

DATE = dt.date(2024, 9, 16)
EXPOSURE_408 = example_data() / "train-408" / "exposure.csv"
ROUTE_408 = example_data() / "routes" / "shulin-hualien"
SHARES = ("tunnel", "steep_grade", "curve", "signal_density", "level_crossing", "platform", "construction")


def add_route(workspace, name="main", first=0, last=4, note="", **shares):
    """``shares`` give a factor's value in the route's blocks, repeated as often as needed."""
    folder = workspace.routes / name
    folder.mkdir(exist_ok=True)
    stations = [(f"s{n}", f"Town {n}", f"第{n}站", 4 * n, 25.0, 121.5, "w") for n in range(first, last + 1)]
    columns = ["station", "name", "local_name", "km", "latitude", "longitude", "weather_station"]
    pd.DataFrame(stations, columns=columns).to_csv(folder / "stations.csv", index=False)
    blocks = [
        {
            "block": f"b{n}",
            "section": f"Town {n // 2}-Town {n // 2 + 1}",
            "start_km": 2 * n,
            "end_km": 2 * n + 2,
        }
        | {factor: (values := shares.get(factor, [0]))[at % len(values)] for factor in SHARES}
        for at, n in enumerate(range(2 * first, 2 * last))
    ]
    pd.DataFrame(blocks).to_csv(folder / "blocks.csv", index=False)
    if note:
        (folder / "route.toml").write_text(f'[note]\nen = "{note}"\n', encoding="utf-8")
    return folder


def add_trains(workspace, trains, stations=range(5), name="day.csv"):
    """``trains`` maps each number to its departure. They take 4 minutes from one station to the next."""
    calls = [
        (train, DATE, f"s{station}", clock, clock)
        for train, start in trains.items()
        for at, station in enumerate(stations)
        for clock in [f"{pd.Timestamp(f'{DATE} {start}') + pd.Timedelta(minutes=4 * at):%H:%M}"]
    ]
    table = pd.DataFrame(calls, columns=["train", "date", "station", "arrival", "departure"])
    table.to_csv(workspace.inbox("timetable") / name, index=False)


def add_weather(workspace, name="weather.csv", **rain):
    path = workspace.inbox("weather") / name
    pd.DataFrame({"station": "w", "time": pd.date_range(DATE, periods=30, freq="h"), **rain}).to_csv(
        path, index=False
    )
    return path


def small_railway(folder):
    """Train 1 runs in daylight, 2 close behind it, and 3 at night. The third section has works."""
    workspace = init_workspace(folder)
    add_route(
        workspace, curve=[0.5, 0], level_crossing=[0, 0.2, 0, 0], construction=[0, 0, 0, 0, 0.6, 0, 0, 0]
    )
    add_trains(workspace, {"1": "10:00", "2": "10:05", "3": "22:00"})
    add_weather(workspace, rain_mm=0)
    return workspace


def published_railway(folder):
    workspace = init_workspace(folder)
    shutil.copytree(ROUTE_408, workspace.routes / ROUTE_408.name)
    return workspace


def run_day(workspace, date=DATE, runner=None):
    take_in(workspace, workspace.settings(), CONDITION_KINDS)
    return assess_day(workspace, date, runner)


def report_file(workspace, train, suffix=".html"):
    return workspace.reports / str(DATE) / f"{train}{suffix}"


def read_json(workspace, train):
    return json.loads(report_file(workspace, train, ".json").read_bytes())


def words(page, part=None):
    """The text of a page, or of the element that opens with ``part``."""
    html = page.read_text(encoding="utf-8")
    html = re.sub(r"<(style|script)>.*?</\1>", "", html, flags=re.DOTALL)
    if part:
        tag = part.split()[0]
        html = html[html.index(f"<{part}") :].split(f"</{tag}>")[0]
    return " ".join(unescape(re.sub(r"<[^>]*>", " ", html)).split())


def briefing(page):
    return words(page, 'section id="briefing"')


def lines(page):
    """The text of each of the briefing's three lines."""
    listed = re.search(r'<ol class="lines.*?</ol>', page.read_text(encoding="utf-8"), flags=re.DOTALL)
    items = re.findall(r"<li.*?</li>", listed[0], flags=re.DOTALL) if listed else []
    return [" ".join(unescape(re.sub(r"<[^>]*>", " ", item)).split()) for item in items]


def levels(workspace, train):
    return [section["shown_level"] for section in read_json(workspace, train)["sections"]]


def files_of(folder):
    return {
        path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.rglob("*") if path.is_file()
    }

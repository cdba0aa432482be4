"""A tiny railway whose right answers can be worked out by hand: four blocks of 1.5 km, run at 72 km/h."""

import numpy as np
import pandas as pd

from toras.app.ingest.intake import take_in
from toras.app.observe.observe import observe
from toras.app.workspace.init import init_workspace
from toras.app.workspace.upgrade import upgrade
from toras.io.files import sha256
from toras.store.snapshot import Snapshot
from toras.store.workspace import INBOX_KINDS

DAY = "2024-09-16"
NEXT_DAY = "2024-09-17"
TABLES = ("observations", "events", "runs", "trains", "counts")


def make_workspace(folder):
    workspace = init_workspace(folder)
    route = workspace.routes / "east"
    route.mkdir()
    blocks = "".join(f"B{n + 1},A-B,{n * 1.5},{n * 1.5 + 1.5}\n" for n in range(4))
    (route / "blocks.csv").write_text(f"block,section,start_km,end_km\n{blocks}")
    (route / "stations.csv").write_text(
        "station,name,km,latitude,longitude,weather_station\nA,Ash,0,25,121.5,W\nB,Birch,6,25,121.56,W\n"
    )
    (route / "features.csv").write_text(
        "kind,start_km,end_km,radius_m,valid_from,valid_to\ncurve,0,0.75,600,,\n"
    )
    return workspace


def trace(train, start, overspeed_in=None, run_id=None):
    """One run from A to B, a sample every 5 s, too fast in the middle of block number ``overspeed_in``."""
    seconds = np.arange(0, 301, 5)
    km = seconds * 0.02
    too_fast = np.abs(km - (overspeed_in - 0.5) * 1.5) < 0.25 if overspeed_in else False
    return pd.DataFrame(
        {
            "run_id": run_id or f"r{train}",
            "train": train,
            "time": pd.Timestamp(start) + pd.to_timedelta(seconds, unit="s"),
            "position_km": km.round(3),
            "speed_kmh": 72,
            "permitted_kmh": np.where(too_fast, 60, 100),
            "indication": 0,
            "controller": "coast",
            "atp_brake": "none",
        }
    )


def timetable(departures, **columns):
    """Five minutes from A to B, for each train and its departure as HH:MM."""
    rows = []
    for train, clock in departures.items():
        minutes = int(clock[:2]) * 60 + int(clock[3:]) + 5
        rows += [(train, "A", None, clock), (train, "B", f"{minutes // 60:02}:{minutes % 60:02}", None)]
    return pd.DataFrame(rows, columns=["train", "station", "arrival", "departure"]).assign(**columns)


def weather(hour_ending, **rain):
    return pd.DataFrame([{"station": "W", "time": hour_ending, **rain}])


def deliver(workspace, kind, name, *tables):
    path = workspace.inbox(kind) / name
    path.parent.mkdir(exist_ok=True)
    pd.concat(tables).to_csv(path, index=False)
    return path


def store_night(workspace, runner=None):
    """The part of a night that changes the store."""
    settings = workspace.settings()
    upgrade(workspace)
    intake = take_in(workspace, settings, INBOX_KINDS, runner)
    observe(workspace, settings, runner)
    return intake


def stored(workspace, table="observations"):
    return Snapshot.of(workspace).read(table)


def by_train(workspace, column):
    return stored(workspace).groupby("train")[column].agg(list).to_dict()


def results(workspace):
    """All that a reader can get from the store, as text."""
    return {table: stored(workspace, table).to_csv(index=False) for table in TABLES}


def file_hashes(folder):
    # Whether the inbox's stamps are cached yet depends on how old its files are.
    files = (path for path in folder.rglob("*") if path.is_file() and path.suffix not in (".lock", ".stamps"))
    return {
        path.relative_to(folder).as_posix(): sha256(path) for path in files if "journal" not in path.parts
    }

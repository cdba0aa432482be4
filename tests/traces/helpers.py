import numpy as np
import pandas as pd

from toras.railway.route import Route
from toras.settings import Settings
from toras.traces.samples import ATP_BRAKES, CONTROLLER
from toras.traces.tagging import tag

SETTINGS = Settings()
MORNING = pd.Timestamp("2024-09-16 08:00", tz="Asia/Taipei")


def route(name="line", start_km=0, end_km=4, stations=None):
    """Blocks of 1 km, named 1, 2, ... Stations are a mapping from name to km."""
    edges = np.linspace(start_km, end_km, round(abs(end_km - start_km)) + 1)
    names = [str(number) for number in range(1, len(edges))]
    blocks = pd.DataFrame({"block": names, "section": "S", "start_km": edges[:-1], "end_km": edges[1:]})
    stations = stations or {f"{name}-first": start_km, f"{name}-last": end_km}
    table = pd.DataFrame({"station": list(stations), "name": list(stations)})
    return Route(name, blocks, table.assign(km=np.array(list(stations.values()), dtype=float)))


def trace(seconds=200, start_km=0.0, direction=1, start=MORNING, run_id="r", train="1", speed_kmh=72.0):
    """A faultless run at 1 Hz, 20 m a second. Row n is second n, so block 2 starts at row 50."""
    speed_kmh = np.broadcast_to(speed_kmh, seconds + 1).astype(float)
    gone_km = np.append(0, np.cumsum(speed_kmh[1:] + speed_kmh[:-1])) / 7200
    return pd.DataFrame(
        {
            "run_id": run_id,
            "train": train,
            "time": start + pd.to_timedelta(np.arange(seconds + 1), "s"),
            "position_km": (start_km + direction * gone_km).round(6),
            "speed_kmh": speed_kmh,
            "permitted_kmh": 80.0,
            "indication": pd.array([0] * (seconds + 1), dtype="Int8"),
            "controller": pd.Categorical(["traction"] * (seconds + 1), CONTROLLER),
            "atp_brake": pd.Categorical(["none"] * (seconds + 1), ATP_BRAKES),
            "atp_isolated": pd.array([0] * (seconds + 1), dtype="Int8"),
        }
    )


def during(table, first, last, **values):
    """The trace with some channels set from second ``first`` to second ``last``, both included."""
    table = table.copy()
    for name, value in values.items():
        table.loc[first:last, name] = value
    return table


def without(table, first, last):
    return table.drop(index=range(first, last + 1))


def tagged(table, routes=None, **options):
    return tag(table, routes or [route()], SETTINGS, **options)


def marks(result, name):
    """One character a block: 1, 0, or ? for not evaluated."""
    return "".join("?" if pd.isna(value) else str(value) for value in result.tags[name])


def listed(result, kind):
    """Each event of a kind, as its block and its first and last second."""
    events = result.events[result.events["kind"] == kind]
    seconds = [(events[end] - MORNING).dt.total_seconds() for end in ("start", "end")]
    return list(zip(events["block"], *seconds, strict=True))


def noted(result, reason):
    return result.notes.loc[result.notes["reason"] == reason.text, "samples"].sum()


def assert_same(one, other):
    pd.testing.assert_frame_equal(one.tags, other.tags, check_exact=True)
    pd.testing.assert_frame_equal(one.events, other.events, check_exact=True)

import inspect

import pandas as pd
import pytest

import toras
from toras.files import example_data

CASE = example_data() / "train-408"

# Programs are written against these. A later release may add names and keyword arguments, and nothing else.
RELEASED = {
    "check_model": "model",
    "learn": "observations settings",
    "load_model": "path",
    "mitigate": "exposure goal only max_factors model settings",
    "read": "kind path date settings",
    "read_route": "folder settings",
    "save_model": "model path",
    "score": "exposure by contributions model settings",
    "tag": "traces routes events timetable start_km settings",
    "train_exposure": "routes timetable train date weather crew settings",
}


@pytest.fixture
def route():
    return toras.read_route(example_data() / "routes" / "shulin-hualien")


@pytest.mark.parametrize(("name", "arguments"), RELEASED.items())
def test_released_functions_keep_their_arguments(name, arguments):
    released = arguments.split()
    assert list(inspect.signature(getattr(toras, name)).parameters)[: len(released)] == released


def test_every_public_name_loads_and_is_documented():
    assert all(getattr(toras, name).__doc__ for name in toras.__all__)
    assert not hasattr(toras, "no_such_name")


def test_python_gives_what_the_commands_give(cli):
    exposure = toras.read("exposure", CASE / "exposure.csv")
    for ours, command in (
        (toras.score(exposure, by="section"), ["score", "--by", "section"]),
        (toras.mitigate(exposure, "20%"), ["mitigate", "--goal", "20%"]),
    ):
        theirs = cli(*command, CASE / "exposure.csv").table
        assert list(ours.columns) == list(theirs.columns)
        pd.testing.assert_frame_equal(
            ours.select_dtypes("float"), theirs[ours.select_dtypes("float").columns]
        )


def test_what_is_assumed_comes_as_a_warning(route):
    timetable = toras.read("timetable", CASE / "timetable.csv")
    with pytest.warns(toras.TorasWarning) as caught:
        exposure = toras.train_exposure(route, timetable, "408", "2024-09-16")
    assert any("rain is unknown" in str(warning.message) for warning in caught)
    assert set(toras.score(exposure)["assumed"]) == {"rain"}


def test_a_trace_made_in_memory_is_tagged(route):
    seconds = pd.Series(range(120))
    trace = pd.DataFrame(
        {
            "run_id": "1",
            "train": "408",
            "time": pd.Timestamp("2024-09-16 07:06", tz="Asia/Taipei") + pd.to_timedelta(seconds, unit="s"),
            "position_km": seconds * 0.02,
            "speed_kmh": 72.0,
            "permitted_kmh": seconds.between(10, 20).map({True: 60.0, False: 80.0}),
        }
    )
    with pytest.warns(toras.TorasWarning, match="not evaluated"):
        events = toras.tag(trace, route, events=True)
    assert events[["kind", "block"]].to_numpy().tolist() == [["overspeed", "1"]]

import doctest
import inspect
import shutil

import pandas as pd
import pytest

import toras
from toras.io.files import example_data

CASE = example_data() / "train-408"


@pytest.fixture
def route():
    return toras.read_route(example_data() / "routes" / "shulin-hualien")


def test_every_public_name_loads_and_is_documented():
    assert all(getattr(toras, name).__doc__ for name in toras.__all__)
    assert not hasattr(toras, "no_such_name")


@pytest.mark.parametrize("name", [name for name in toras.__all__ if name.islower()])
@pytest.mark.filterwarnings("ignore::toras.TorasWarning")
def test_each_function_explains_its_parameters_and_its_example_runs(name, tmp_path, monkeypatch):
    shutil.copytree(example_data(), tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    function = getattr(toras, name)
    parameters = set(inspect.signature(function).parameters) - {"settings"}
    assert {each for each in parameters if f"``{each}``" in function.__doc__} == parameters
    (example,) = doctest.DocTestFinder().find(function, globs={"toras": toras})
    outcome = doctest.DocTestRunner().run(example)
    assert outcome.attempted
    assert not outcome.failed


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

import datetime as dt

import numpy as np
import pandas as pd
import pytest

from tests.simulation.helpers import DAY, RECKLESS
from toras.core.errors import InputError
from toras.core.events import TAGS
from toras.core.factors import HUMAN_FACTORS
from toras.model.inference import probabilities
from toras.settings import Settings
from toras.simulation.operations import observations, operate
from toras.simulation.scenario import Effect, Scenario
from toras.simulation.traces import simulated_days
from toras.traces.tagging import tag

WEEK = (DAY, DAY + dt.timedelta(days=6))


def assert_drawn_from(tags, probability):
    """Within four standard deviations of the count that the probabilities give."""
    assert abs(tags.sum() - probability.sum()) < 4 * np.sqrt((probability * (1 - probability)).sum())


def expected(table, model):
    return probabilities(model, {name: table[name].to_numpy() for name in model.factors})


@pytest.fixture(scope="module")
def week(route):
    return operate(route, *WEEK, Scenario(cancelled_share=0.05), Settings())


@pytest.fixture(scope="module")
def careful_day(route):
    operations = operate(route, DAY, DAY, Scenario(trains=10, late_share=0.3), Settings())
    return operations, next(simulated_days(operations))


def test_train_408_keeps_its_published_times(week):
    calls = week.timetable.query("train == '408'")
    assert calls["station"].iloc[[0, -1]].tolist() == ["1040", "7000"]
    assert (calls["departure"].iloc[0], calls["arrival"].iloc[-1]) == tuple(
        pd.to_timedelta(["07:06:00", "09:40:00"])
    )


def test_every_factor_is_known_and_varies(week):
    table = observations(week)
    assert table[list(HUMAN_FACTORS)].notna().all(axis=None)
    assert table[list(HUMAN_FACTORS)].mean().between(0.1, 0.7).all()
    assert table["simulated"].eq(1).all()


def test_a_cancelled_train_does_not_run(week):
    cancelled = week.operated.dropna(subset="cancelled")[["train", "date"]].drop_duplicates()
    ran = observations(week)[["train", "date"]].drop_duplicates()
    assert len(cancelled) > 0
    assert (len(ran), len(ran.merge(cancelled))) == (7 * 40 - len(cancelled), 0)


def test_errors_follow_the_network(route):
    table = observations(operate(route, *WEEK, Scenario(model=RECKLESS), Settings()))
    for _, rows in table.groupby([table["curve"] > 0.3, "signal_density"]):
        for name, probability in zip(TAGS, expected(rows, RECKLESS).values(), strict=True):
            assert_drawn_from(rows[name], probability)


def test_effects_multiply_both_acts_where_they_apply(route):
    since = DAY + dt.timedelta(days=4)
    effects = (Effect(3, block="43"), Effect(0.3, driver="D07"), Effect(0.5, since=since))
    table = observations(operate(route, *WEEK, Scenario(model=RECKLESS, effects=effects), Settings()))
    times = np.where(table["block"] == "43", 3, 1) * np.where(table["driver"] == "D07", 0.3, 1)
    for factor, rows in table.groupby(times * np.where(table["date"] >= str(since), 0.5, 1)):
        for name, probability in zip(TAGS[:2], expected(rows, RECKLESS).values(), strict=False):
            assert_drawn_from(rows[name], probability * factor)


def test_an_effect_on_nothing_is_refused(route):
    with pytest.raises(InputError, match="no driver 'D99'"):
        operate(route, DAY, DAY, Scenario(effects=(Effect(2, driver="D99"),)), Settings())


def test_the_traces_hold_the_acts_that_were_drawn(route):
    operations = operate(route, DAY, DAY, Scenario(trains=10, model=RECKLESS), Settings())
    planted, drawn = next(simulated_days(operations)).tags, observations(operations)
    assert (planted[list(TAGS)] == drawn[list(TAGS)]).mean().min() > 0.995


def test_trains_stop_where_and_when_the_timetable_says(route, careful_day):
    operations, day = careful_day
    legs = operations.legs.merge(route.stations[["station", "km"]], left_on="to_station", right_on="station")
    assert legs["actual"].any()
    standing = day.traces.query("speed_kmh == 0").astype({"train": "str"})
    arrivals = standing.groupby(["train", standing["position_km"].round(3).rename("km")])["time"].min()
    late_s = (legs.join(arrivals, on=["train", "km"])["time"] - legs["arrival"]).dt.total_seconds()
    assert late_s.between(-30, 30).all()


def test_motion_is_physical(careful_day):
    runs = careful_day[1].traces.groupby("run_id")
    gained_ms = runs["speed_kmh"].diff().dropna() / 3.6
    assert gained_ms.between(-1.7, 0.65).all()
    mean_ms = careful_day[1].traces["speed_kmh"] / 3.6 - gained_ms / 2
    assert (runs["position_km"].diff() * 1000 - mean_ms).abs().max() < 1.3


def test_errors_are_drawn_at_the_times_when_the_trains_pass(route, careful_day):
    day = careful_day[1]
    both = day.tags.merge(tag(day.traces, [route], Settings()).tags, on=["run_id", "block"])
    assert len(both) == len(day.tags)
    assert (both["time_x"] - both["time_y"]).abs().max() < pd.Timedelta(seconds=30)

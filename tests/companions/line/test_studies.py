import numpy as np
import pytest

from tests.companions.line.helpers import DEFAULTS, line_of, worked_example
from toras.companions.line.engine.assessment import assess
from toras.companions.line.engine.queries import accident_locations, states_before
from toras.companions.line.engine.studies import sensitivity, sweep
from toras.companions.line.engine.trip import Trip
from toras.core.errors import InputError


def test_ranking_keeps_ties_in_travel_order():
    # Too small to lower the surviving mass, so the three are equal to the last bit.
    hazards = "0,tunnel,,,,,1e-20 0,switch,,,,,1e-20 0,viaduct,,,,,1e-20"
    ranking = assess(line_of(f"0,start,160 {hazards} 1,end")).ranking
    assert ranking["kind"].tolist() == ["segment", "tunnel", "switch", "viaduct"]
    assert ranking.loc[0, ["from_km", "km", "row"]].tolist() == [0, 1, 6]
    assert ranking["share"].sum() == pytest.approx(1)


def test_locations_are_each_place_over_the_class_total():
    line = line_of("0,start,160 0,switch,,,,,0.1 0,rockfall,,,,,0.5 0,end")
    table = accident_locations(Trip(line, DEFAULTS), "severe")
    assert table["kind"].tolist() == ["rockfall", "switch"]
    assert table["probability"].tolist() == pytest.approx([0.45 / 0.55, 0.1 / 0.55])


def test_impossible_evidence_is_an_error():
    trip = Trip(line_of("0,start,160 0,warning 0,switch 0,end"), DEFAULTS)
    with pytest.raises(InputError, match="a minor accident cannot happen on this line"):
        accident_locations(trip, "minor")
    with pytest.raises(InputError, match="an accident cannot happen at the warning in row 3"):
        states_before(trip, 3)
    with pytest.raises(InputError, match="no item in row 9"):
        states_before(trip, 9)


def test_an_accident_at_a_limit_means_that_the_announcement_was_missed():
    speeds = states_before(Trip(worked_example(), DEFAULTS), row=6, variable="speed").set_index("kind")
    assert speeds.loc["limit_announce", "p_140_kmh"] == 1


def test_a_best_value_that_makes_no_distribution_has_no_result():
    table = sensitivity(Trip(worked_example(), DEFAULTS.changed("signals.green", 0.97))).set_index(
        "parameter"
    )
    assert table.index[table["enesa"].isna()].tolist() == ["signals.caution"]


def test_red_absorbs_a_change_of_green():
    line = line_of("0,start,100 0,distant_signal 2,main_signal 2,end")
    at_distant = [Trip(line, DEFAULTS.changed("signals.green", q)).accidents[1, 1].sum() for q in (0.9, 0.95)]
    assert at_distant[0] / at_distant[1] == pytest.approx(0.075 / 0.025)


def test_a_sweep_passes_through_the_default_and_the_best_value():
    table = sweep(Trip(worked_example(), DEFAULTS), "attention.cue_rouses", [0.7, 0.9])
    assert table["reduction_percent"].round(2).tolist() == [0, 66.56]


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("signals.green", 0.99, "sum to more than 1"),
        ("errors.too_fast", 0.6, "sum to more than 1"),
        ("train.braking_ms2", 0, "cannot be used"),
        ("driving_hours", float("nan"), "cannot be used"),
        ("attention.cue_rouse", 0.5, "Did you mean attention.cue_rouses"),
    ],
)
def test_a_sweep_refuses_what_makes_no_model(name, value, message):
    with pytest.raises(InputError, match=message):
        sweep(Trip(worked_example(), DEFAULTS), name, [value])


def test_the_speed_profile_brakes_from_the_announcement():
    speeds = assess(worked_example()).speeds
    at = np.interp([15, 15.3, 15.7, 16.9, 19], speeds["km"], speeds["speed_kmh"])
    assert at == pytest.approx([140, np.sqrt(140**2 - 25.92 * 0.7 * 300), 90, 90, 140], abs=0.1)
    assert speeds.query("16.2 < km < 17 or (km == 16.2 and permitted_kmh < 140)")["permitted_kmh"].max() == 90

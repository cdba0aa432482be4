"""The worked example, and what can be checked against Castillo et al. (2016) and Grande et al."""

import numpy as np
import pytest

from tests.companions.line.helpers import DEFAULTS, line_of, worked_example
from toras.companions.line.engine.assessment import assess
from toras.companions.line.engine.driver import freshness
from toras.companions.line.engine.queries import states_before
from toras.companions.line.engine.studies import sensitivity
from toras.companions.line.engine.trip import Trip

PALENCIA = """
    380,start,100,,,,,asfa
    388.5,limit_announce,80,permanent
    388.55,limit_announce,30,works,1
    389.02,limit_end,,works,1
    389.4,limit_announce,60,works,1
    389.8,limit_start,80,permanent
    390.35,limit_start,30,works,1
    390.68,limit_end,,permanent
    390.7,limit_end,,works,1
    391,end
"""


def near(expected, rel=1e-4):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.fixture(scope="module")
def reductions():
    return sensitivity(Trip(worked_example(), DEFAULTS)).set_index("symbol")["reduction_percent"]


def test_worked_example():
    result = assess(worked_example())
    segments = [0, 6.2e-11, 9.3e-12, 2.17e-11, 7.44e-12, 2.8933e-12, 4.8221e-12, 1.24e-11]
    assert result.items["segment_enesa"].tolist() == near(segments)
    items = [0, 4.8042e-8, 5.4921e-9, 0, 1.3887e-5, 4.0537e-7, 0, 2.2567e-5]
    assert result.items["item_enesa"].tolist() == near(items)
    assert result.probabilities == near({"minor": 7.2218e-7, "moderate": 9.9651e-6, "severe": 3.4891e-5})
    assert result.enesa == near(3.6913e-5)
    assert result.findings == ()


@pytest.mark.parametrize(
    ("system", "enesa"), [("none", 4.2212e-5), ("ertms", 4.1930e-8), ("ertms+asfa", 3.6630e-8)]
)
def test_worked_example_under_other_atp(system, enesa):
    assert assess(worked_example().with_atp(system)).enesa == near(enesa)


def test_worked_example_sensitivity_is_led_by_the_cue(reductions):
    assert reductions.index[:3].tolist() == ["λ", "γ₁", "γ₂"]
    assert reductions.iloc[:3].round(2).tolist() == [66.56, 64.32, 35.41]


def test_worked_example_attention_given_an_accident():
    posterior = states_before(Trip(worked_example(), DEFAULTS), row=4, severity="severe").set_index("km")
    assert posterior.filter(like="p_").loc[10].tolist() == near([0.67942, 0.025928, 0.29465])


def test_worked_example_with_a_late_announcement():
    result = assess(worked_example(announced_km=15.9))
    assert result.enesa == near(0.10670)
    assert [finding.code for finding in result.findings] == ["limit_unattainable", "curve_too_fast"]


def test_tiredness():
    assert freshness([0, 4, 6], DEFAULTS.tiredness).round(5).tolist() == [0.99855, 0.79998, 0.55002]


def test_distant_signal_accident_probability():
    parameters = DEFAULTS.changed("attention.cue_missed", 1)  # so the driver stays attentive
    trip = Trip(line_of("0,start,100,,,,,asfa 0,distant_signal 2,main_signal 3,end"), parameters)
    error = 1.42e-3 / 0.99855
    assert trip.accidents[1, 1].sum() == near((1 - 0.9 - 0.025) * 0.01 * error * (1 - 0), rel=1e-5)


def test_signal_outcomes_are_ordered_by_harm():
    order = ("error_stop", "stop_ok", "ok_stop", "error_slow", "slow_ok", "ok_slow")
    assert (np.diff([getattr(DEFAULTS.outcomes, name)[0] for name in order]) > 0).all()


def test_segment_rates_count_as_1_to_5_to_25(reductions):
    assert (reductions[["ψ₁", "ψ₂", "ψ₃"]] / reductions["ψ₁"]).tolist() == near([1, 5, 25], rel=0.01)


def test_palencia_santander():
    before = assess(line_of(PALENCIA))
    corrected = [row for row in PALENCIA.split() if not row.startswith(("389.02", "389.4"))]
    after = assess(line_of(" ".join(corrected)))
    codes = {finding.code for finding in before.findings}
    assert codes == {"never_started", "announcement_mismatch", "limit_unattainable"}
    assert after.findings == ()
    assert before.probabilities["severe"] > 100_000 * after.probabilities["severe"]
    assert [f"{each.probabilities['severe']:.1e}" for each in (before, after)] == ["1.4e-01", "7.3e-09"]

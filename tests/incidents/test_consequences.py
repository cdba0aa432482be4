import datetime as dt

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from toras.core.errors import InputError
from toras.incidents.consequences import calibrate, estimate_casualties
from toras.risk.consequences import Traffic
from toras.settings import Settings

YEAR = Traffic(start=dt.date(2023, 1, 1), end=dt.date(2023, 12, 31), train_km=2e6)
EVENTS_PER_KM = {"human_failure": 1e-4, "intrusion": 5e-5}


def record(*rows):
    table = pd.DataFrame(rows, columns=["accident_type", "killed", "injured", "risk_event", "date"])
    return table.astype({"killed": float, "injured": float, "date": "datetime64[s]"})


def derailments(*casualties):
    return record(*(("derailment", *pair, None, None) for pair in casualties))


def test_the_prior_weighs_ten_accidents_and_other_types_keep_theirs():
    derailment, collision, *_ = estimate_casualties(derailments((2, 18), (0, 0)), Settings())
    assert derailment.estimate.mean == pytest.approx((67.6 + 20) / 12)
    assert (collision.accidents, collision.estimate.mean) == (0, 21.05)


def test_unknown_casualties_are_not_zero():
    derailment = estimate_casualties(derailments((None, None), (0, None)), Settings())[0]
    assert (derailment.estimate.mean, derailment.accidents, derailment.accidents_unknown) == (6.76, 0, 2)


def test_the_interval_agrees_with_sampling_the_posterior():
    casualties, random = [0, 0, 1, 3, 0, 40, 2, 0], np.random.default_rng(0)
    base = random.geometric(1 / 7.76, (4000, 400)) - 1
    weights = random.dirichlet([10 / 400] * 400 + [1] * 8, 4000)
    means = (weights * np.hstack([base, np.tile(casualties, (4000, 1))])).sum(axis=1)
    found = estimate_casualties(derailments(*((0, count) for count in casualties)), Settings())[0].estimate
    assert [found.lower, found.upper] == pytest.approx(np.quantile(means, [0.05, 0.95]), rel=0.08)


def test_calibration_counts_the_periods_accidents_of_each_event():
    accidents = record(
        ("derailment", 0, 1, "human_failure", "2023-12-31"),
        ("derailment", None, None, None, "2023-01-01"),
        ("derailment", 0, 1, "none", "2023-05-01"),
        ("derailment", 0, 1, "human_failure", "2024-01-01"),
        ("level_crossing", 1, 0, "intrusion", None),
    )
    calibration = calibrate(accidents, Settings(), YEAR, EVENTS_PER_KM, "published")
    derailment, collision, *_ = calibration.rates
    assert (derailment.accidents, derailment.expected_events, calibration.accidents_undated) == (2, 200, 1)
    bounds = [derailment.per_event.lower, derailment.per_event.upper]
    assert bounds == pytest.approx(stats.chi2.ppf([0.05, 0.95], 5) / 2 / 200)
    assert collision.per_event.mean > 0


def test_typical_traffic_gives_back_the_recorded_casualties():
    accidents = record(*[("level_crossing", 1, 2, "intrusion", "2023-06-01")] * 2000)
    calibration = calibrate(accidents, Settings(), YEAR, EVENTS_PER_KM, "published")
    expected = calibration.casualties_per_million_train_km(100 * 1e-4, 100 * 5e-5, km=100)
    assert expected.mean == pytest.approx(6000 / 2, rel=0.005)
    assert expected.lower < 3000 < expected.upper


def test_accidents_that_the_model_cannot_explain_are_refused():
    accidents = record(("level_crossing", 1, 0, "intrusion", "2023-06-01"))
    with pytest.raises(InputError, match="expects none"):
        calibrate(accidents, Settings(), YEAR, EVENTS_PER_KM | {"intrusion": 0}, "published")

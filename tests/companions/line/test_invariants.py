from dataclasses import replace

import numpy as np
import pytest

from tests.companions.line.helpers import DEFAULTS, line_of, random_table
from toras.companions.line.engine import driver
from toras.companions.line.engine.assessment import assess
from toras.companions.line.engine.trip import Trip
from toras.companions.line.items import Item
from toras.companions.line.layout import Line
from toras.companions.line.result import ATP_SYSTEMS

seeds = pytest.mark.parametrize("seed", range(12))


def sound_line(seed):
    return Line.from_table(random_table(seed, faulty=False))


def enesa(line, parameters=DEFAULTS):
    return Trip(line, parameters).enesa


@seeds
@pytest.mark.parametrize("hours", [0, 7, 200])
def test_no_probability_is_lost_or_made(seed, hours):
    trip = Trip(Line.from_table(random_table(seed, faulty=True)), DEFAULTS.changed("driving_hours", hours))
    booked = 0
    for index, step in enumerate(trip.forward()):
        table = trip.table(index)
        np.testing.assert_allclose(table.weight.sum(axis=0) + table.accident.sum(axis=-1), 1, 0, 1e-12)
        booked += step.segment.sum() + step.item.sum()
        assert booked + step.survivors.sum() == pytest.approx(1, abs=1e-12)
        assert min(step.survivors.min(), step.segment.min(), step.item.min()) >= 0


def test_attention_tables_are_distributions():
    fresh = driver.freshness(np.array([0, 3, 9, 50, 5000]), DEFAULTS.tiredness)
    drift = driver.drift_tables(np.array([0, 1e-4, 0.1, 2, 50]), fresh, DEFAULTS.attention)
    for tables in (drift, driver.cue_tables(fresh, DEFAULTS.attention)):
        np.testing.assert_allclose(tables.sum(axis=2), 1, 0, 1e-12)
        assert tables.min() >= 0


@seeds
def test_cumulative_risk_never_falls(seed):
    result = assess(Line.from_table(random_table(seed, faulty=True)))
    assert result.items["cumulative_enesa"].is_monotonic_increasing
    assert result.ranking["enesa"].is_monotonic_decreasing
    assert result.ranking["enesa"].sum() == pytest.approx(result.enesa, rel=1e-12, abs=0)


@seeds
def test_better_atp_never_raises_the_risk(seed):
    line = sound_line(seed)
    assert assess(line).findings == ()
    totals = [enesa(line.with_atp(system)) for system in ATP_SYSTEMS]
    assert totals == sorted(totals, reverse=True)


@seeds
def test_risk_follows_the_parameters(seed):
    line = sound_line(seed)
    worse = {"driving_hours": 3, "attention.attentive_lapse_per_h": 0.08, "segments.severe_per_h": 1e-8}
    for name, value in worse.items():
        assert enesa(line, DEFAULTS.changed(name, value)) >= enesa(line)
    assert enesa(line, DEFAULTS.changed("attention.cue_rouses", 0.9)) <= enesa(line)


@seeds
def test_a_warning_at_an_existing_km_never_raises_the_risk(seed):
    line = sound_line(seed)
    for index in range(1, len(line.items), 3):
        before, here = line.items[index - 1 : index + 1]
        warning = Item(0, here.along_mm, "warning", atp=before.atp, terrain=before.terrain)
        warned = replace(line, items=(*line.items[:index], warning, *line.items[index:]))
        assert enesa(warned) <= enesa(line) * (1 + 1e-12)


@seeds
def test_falling_km_give_the_same_result(seed):
    table = random_table(seed, faulty=True)
    rising, falling = (assess(Line.from_table(table.assign(km=km))) for km in (table.km, 400.1 - table.km))
    assert falling.items.drop(columns="km").equals(rising.items.drop(columns="km"))
    moved = [[change.km for found in each.findings for change in found.remedy] for each in (rising, falling)]
    assert moved[1] == pytest.approx([400.1 - km for km in moved[0]])


def test_segment_risk_accrues_by_the_hour():
    assert enesa(line_of("0,start,50 10,end")) == pytest.approx(
        2 * enesa(line_of("0,start,100 10,end")), abs=0, rel=1e-6
    )


def test_splitting_a_segment_shifts_its_tiredness():
    tired = DEFAULTS.changed("driving_hours", 5)
    whole = enesa(line_of("0,start,100 100,buffer_stop"), tired)
    split = enesa(line_of("0,start,100 90,switch,,,,,0 100,buffer_stop"), tired)
    assert split > 1.1 * whole


def test_a_tiny_probability_is_not_lost_in_rounding():
    trip = Trip(line_of("0,start,160 0,tunnel,,,,,1e-30 0,end"), DEFAULTS)
    assert trip.enesa == pytest.approx(1e-30, rel=1e-12, abs=0)

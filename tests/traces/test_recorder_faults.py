import numpy as np
import pandas as pd
import pytest

from tests.traces.helpers import (
    MORNING,
    SETTINGS,
    assert_same,
    during,
    listed,
    marks,
    noted,
    route,
    tagged,
    trace,
    without,
)
from toras.settings import Settings
from toras.traces.notes import Reason
from toras.traces.runs import date_recordings, recordings
from toras.traces.tagging import samples_around, tag

STATES = ["permitted_kmh", "indication", "controller", "atp_brake", "atp_isolated"]
DAY = pd.Timedelta(days=1)


def eventful(**options):
    table = during(trace(**options), 60, 70, permitted_kmh=60)
    table = during(during(table, 110, 130, indication=1), 120, 130, controller="brake")
    return during(table, 160, 165, atp_brake="service")


def on_change(table):
    return table.assign(
        **{name: table[name].mask(table[name].eq(table[name].shift()).fillna(False)) for name in STATES}
    )


def test_order_and_repeats_change_nothing():
    table = pd.concat([eventful(), eventful(run_id="other")])
    result = tagged(pd.concat([table, table]).sample(frac=1, random_state=1))
    assert_same(result, tagged(table))
    assert noted(result, Reason.REPEATED) == len(table)


def test_of_two_samples_with_one_time_the_later_row_stands():
    assert tagged(pd.concat([eventful(), trace()])).events.empty
    assert len(tagged(pd.concat([trace(), eventful()])).events) == 3


def test_states_are_held_between_changes():
    assert_same(tagged(on_change(eventful())), tagged(eventful()))


def test_a_row_that_logs_only_a_change_of_state_is_heeded():
    change = during(trace(), 60, 60, permitted_kmh=60, speed_kmh=np.nan, position_km=np.nan)
    assert listed(tagged(during(change, 61, 70, permitted_kmh=np.nan)), "overspeed") == [("2", 61, 70)]


def test_a_permitted_speed_is_held_over_a_wait_but_not_over_lost_track():
    slow_start = trace(speed_kmh=np.clip(np.arange(201.0) - 60, 0, 72))
    assert marks(tagged(without(on_change(slow_start), 5, 55)), "overspeed") == "00?"
    restricted = during(trace(speed_kmh=np.where(np.arange(201) < 30, 60.0, 72)), 0, 29, permitted_kmh=60)
    result = tagged(without(on_change(during(restricted, 140, 200, permitted_kmh=90)), 20, 55))
    assert (marks(result, "overspeed"), len(result.events)) == ("???0", 0)


@pytest.mark.parametrize("channel", ["speed_kmh", "position_km", "permitted_kmh"])
@pytest.mark.parametrize("value", [65535, -999.9, np.nan, np.inf])
def test_no_reading_neither_makes_an_event_nor_cuts_one(channel, value):
    table = during(during(eventful(), 20, 24, **{channel: value}), 64, 66, **{channel: value})
    assert_same(tagged(table), tagged(eventful()))


def test_a_long_lack_of_readings_is_not_evaluated():
    for channel in ("speed_kmh", "permitted_kmh"):
        assert marks(tagged(during(trace(), 55, 95, **{channel: 65535})), "overspeed") == "0?00"


@pytest.mark.parametrize(
    ("second", "channel", "value"),
    [
        (65, "speed_kmh", 0),
        (65, "speed_kmh", 90.1),
        (20, "speed_kmh", 501),
        (65, "position_km", 3.5),
        (65, "position_km", 1.2),
        (65, "position_km", 0),
        (1, "position_km", 3.5),
    ],
)
def test_a_wild_sample_is_dropped_and_counted(second, channel, value):
    result = tagged(during(eventful(), second, second, **{channel: value}))
    assert_same(result, tagged(eventful()))
    assert noted(result, Reason.WILD) == 1


def test_5_ms2_exactly_or_one_way_only_is_not_wild():
    assert noted(tagged(during(trace(), 65, 65, speed_kmh=90)), Reason.WILD) == 0
    assert noted(tagged(during(trace(), 65, 200, speed_kmh=40)), Reason.WILD) == 0


@pytest.mark.parametrize(("first", "last"), [(0, 0), (200, 200), (20, 23)])
def test_wild_positions_at_an_end_or_in_a_burst_add_no_passage(first, last):
    result = tagged(during(eventful(), first, last, position_km=2.5))
    assert (marks(result, "overspeed"), noted(result, Reason.WILD)) == ("0100", last - first + 1)


def test_a_block_that_has_been_entered_stays_entered_when_the_position_slips_back():
    table = during(trace(), 51, 53, permitted_kmh=60)
    table.loc[51:, "position_km"] -= 0.045
    result = tagged(table)
    assert (marks(result, "overspeed"), result.tags["part"].max()) == ("0100", 1)


def test_a_run_id_used_every_day_names_a_run_a_day_and_midnight_splits_none():
    late = MORNING + pd.Timedelta("15:58:30")
    result = tagged(pd.concat([eventful(start=late + DAY), eventful(start=late)]))
    assert result.runs["date"].astype("str").tolist() == ["2024-09-16", "2024-09-17"]
    assert marks(result, "overspeed") == "0100" * 2
    assert result.events["event_id"].nunique() == 6


def test_recordings_tell_the_run_of_each_file_as_the_samples_do():
    late = MORNING + pd.Timedelta("15:58:30")
    nights = [trace(start=late + day * DAY) for day in range(2)]
    files = [nights[1][120:], pd.concat([nights[0][120:], nights[1][:120]]), nights[0][:120]]
    pieces = pd.concat([recordings(file, SETTINGS) for file in files])
    assert date_recordings(pieces, SETTINGS).dt.day.tolist() == [17, 16, 17, 16]
    runs = tagged(pd.concat(files)).runs
    assert (runs["date"].dt.day.tolist(), runs["samples"].tolist()) == ([16, 17], [201, 201])


def test_an_event_keeps_its_id_when_its_trace_is_corrected():
    corrected = during(during(eventful(), 60, 62, permitted_kmh=80), 10, 20, permitted_kmh=60)
    corrected["time"] += pd.Timedelta(seconds=7)
    assert tagged(corrected).events["event_id"].tolist()[1:] == tagged(eventful()).events["event_id"].tolist()


def test_event_ids_are_the_same_in_every_version():
    # Reviews are stored under these ids.
    assert tagged(eventful()).events["event_id"].iloc[0] == "eabc32ee4abbe6ad"


def test_the_driver_is_the_one_at_the_time_even_if_logged_only_once():
    table = eventful().assign(driver=pd.Series({3: "D01", 100: "D02"}, dtype="str"), simulated=1)
    result = tagged(pd.concat([table, trace(run_id="s")]))
    assert result.tags["driver"].fillna("").tolist() == ["D01", "D01", "D02", "D02", "", "", "", ""]
    assert result.events["driver"].tolist() == ["D01", "D02", "D02"]
    assert result.runs["simulated"].tolist() == [1, 0]


@pytest.mark.parametrize(
    "table", [trace()[:0], trace()[:1], trace().assign(speed_kmh=np.nan), trace().drop(columns="position_km")]
)
def test_a_table_with_nothing_to_tag_gives_the_usual_columns(table):
    result, usual = tagged(table), tagged(eventful())
    assert len(result.tags) == len(result.events) == 0
    assert len(result.runs) == min(len(table), 1) <= len(result.notes)
    for name in ("tags", "events", "runs", "notes"):
        assert getattr(result, name).dtypes.to_dict() == getattr(usual, name).dtypes.to_dict()


def test_the_samples_around_an_event_are_those_that_the_detectors_saw():
    table = pd.concat([on_change(during(eventful(), 58, 58, speed_kmh=300)), eventful(start=MORNING + DAY)])
    events = tagged(table).events[:2]
    around = samples_around(events, table, [route()], SETTINGS, seconds=3)
    overspeed, late = (around[around["event_id"] == event] for event in events["event_id"])
    assert overspeed["distance_m"].tolist() == [-60, -20, *range(0, 280, 20)]
    assert overspeed["permitted_kmh"].tolist() == [80] * 2 + [60] * 11 + [80] * 3
    assert late["braking"].tolist() == [0] * 13 + [1] * 11 + [0] * 3
    assert late["time"].iloc[3] == events["start"].iloc[1]


@pytest.mark.parametrize(("per_second", "renewed_s"), [(10, 1), (1, 10)])
def test_a_position_that_is_renewed_less_often_than_it_is_logged_is_no_jump(per_second, renewed_s):
    rows = np.arange(120 * per_second + 1)
    table = trace(len(rows) - 1, speed_kmh=120).assign(
        time=MORNING + pd.to_timedelta(rows * 1000 // per_second, "ms"),
        position_km=rows // (per_second * renewed_s) * renewed_s / 30,
    )
    result = tagged(table)
    assert (result.tags["coverage"].tolist(), len(result.events), len(result.notes)) == ([1] * 4, 1, 0)


def test_a_clock_change_in_a_run_is_no_gap():
    settings = Settings(timezone="Europe/Zurich")
    result = tag(eventful(start=pd.Timestamp("2024-10-27 00:58:55", tz="UTC")), [route()], settings)
    overspeed = result.events.iloc[0]
    assert (overspeed["start"].isoformat(), overspeed["end"].isoformat()) == (
        "2024-10-27T02:59:55+02:00",
        "2024-10-27T02:00:05+01:00",
    )
    assert result.tags["coverage"].tolist() == [1] * 4


def test_a_brake_logged_only_in_a_row_with_no_speed_is_not_lost():
    table = during(trace(), 70, 70, atp_brake="service", speed_kmh=np.nan)
    assert marks(tagged(table), "atp_brake") == "0100"


def test_a_driver_who_was_not_braking_in_a_row_with_no_speed_is_still_late():
    table = during(during(trace(), 70, 90, indication=1), 71, 90, controller="brake")
    assert marks(tagged(table), "late_deceleration") == "0100"
    assert marks(tagged(during(table, 70, 70, speed_kmh=np.nan)), "late_deceleration") == "0100"


def test_a_brake_that_is_already_on_after_a_gap_is_noted():
    result = tagged(without(during(trace(), 80, 110, atp_brake="service"), 55, 99))
    assert listed(result, "atp_brake") == []
    assert noted(result, Reason.BRAKE_ALREADY_ON) == 1

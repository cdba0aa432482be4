import numpy as np
import pandas as pd

from tests.model.learning.known import STRONG, in_runs, line_shares
from toras.model.learning.counts import count_patterns, group_rows, merge_counts, ranked
from toras.settings import Settings

OBSERVATIONS = in_runs(STRONG.draw(line_shares(4_000)), days=4)


def test_counts_are_those_of_a_plain_groupby():
    observations = OBSERVATIONS.assign(rain=OBSERVATIONS["rain"].mask(OBSERVATIONS.index % 7 == 0))
    counts = count_patterns(observations, Settings())
    keys = list(counts.columns.drop("passages"))
    expected = observations.groupby(keys, dropna=False).size().reset_index(name="passages")
    pd.testing.assert_frame_equal(counts, expected)


def test_poorly_covered_and_untagged_blocks_are_left_out():
    observations = OBSERVATIONS.head(5).assign(
        coverage=[0.79, 0.8, 1, np.nan, 1],
        overspeed=[1, 0, 0, 0, np.nan],
        late_deceleration=np.nan,
        atp_brake=np.nan,
    )
    assert count_patterns(observations, Settings())["block"].tolist() == ["b1", "b2", "b3"]


def test_days_add_up_to_the_whole():
    days = [count_patterns(day, Settings(), ["date"]) for _, day in OBSERVATIONS.groupby("date")]
    pd.testing.assert_frame_equal(merge_counts(days, ["date"]), count_patterns(OBSERVATIONS, Settings(), []))


def test_no_observations_give_no_counts():
    assert count_patterns(OBSERVATIONS.head(0), Settings())["passages"].tolist() == []


def test_rows_stay_apart_when_their_combinations_overflow_an_integer():
    table = np.random.default_rng(0).integers(0, 500, (600, 20))
    table = np.vstack([table, table])
    group, member = group_rows(map(ranked, table.T), len(table))
    np.testing.assert_array_equal(table[member], np.unique(table, axis=0))
    np.testing.assert_array_equal(table[member][group], table)

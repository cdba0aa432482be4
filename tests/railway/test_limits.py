import numpy as np
import pandas as pd

from tests.exposure.railway import at, route
from toras.railway.limits import limits_at

NOON = at("12:00").value // 1000


def limited(*rows, **options):
    return route(features=pd.DataFrame(rows).assign(kind="speed_limit").to_dict("list"), **options)


def limit(start_km, end_km, speed_kmh, **more):
    return {"start_km": start_km, "end_km": end_km, "speed_kmh": speed_kmh, **more}


def test_the_lowest_valid_limit_stands_and_says_what_it_rests_on():
    works = limit(4, 6, 40, valid_from=at("11:00"), valid_to=at("12:00"))
    line = limited(limit(0, 10, 100), works, limit(0, 20, 80, assumed=1), km=lambda along: 50 - along)
    found = limits_at(line, [1, 5, 5, 15, 20, np.nan], [NOON, NOON, NOON + 1, NOON, NOON, NOON])
    np.testing.assert_equal(found.kmh, [100, 40, 100, 80, 80, np.nan])
    assert list(found.basis[:5]) == ["route", "restriction", "route", "assumed", "assumed"]
    assert pd.isna(found.basis[5])


def test_a_limit_assumed_for_a_type_replaces_the_general_one_but_a_real_one_only_lowers():
    types = pd.Series(["ets", "local", None])
    assumed = limited(limit(0, 20, 120, assumed=1), limit(0, 20, 140, assumed=1, train_type="ETS"))
    real = limited(
        limit(0, 20, 120), limit(0, 20, 140, train_type="ETS"), limit(0, 20, 90, train_type="local")
    )
    assert limits_at(assumed, [5] * 3, NOON, types).kmh.tolist() == [140, 120, 120]
    assert limits_at(real, [5] * 3, NOON, types).kmh.tolist() == [120, 90, 120]


def test_a_route_with_no_limits_gives_none():
    assert np.isnan(limits_at(route(), [1, 2], NOON).kmh).all()


def test_within_a_doubt_the_highest_limit_equals_a_metre_by_metre_search():
    random = np.random.default_rng(1)
    starts = random.integers(0, 190, 25) / 10
    rows = [limit(km, km + random.integers(1, 30) / 10, random.integers(3, 14) * 10) for km in starts]
    metres = np.arange(20_000) / 1000 + 0.0005
    lowest = np.full(len(metres), np.nan)
    for row in rows:
        inside = (row["start_km"] < metres) & (metres < row["end_km"])
        lowest[inside] = np.fmin(lowest[inside], row["speed_kmh"])
    place, doubt = random.integers(0, 20_000, 500), random.integers(0, 800, 500)
    expected = [lowest[max(0, m - d) : m + d + 1].max() for m, d in zip(place, doubt, strict=True)]
    np.testing.assert_equal(limits_at(limited(*rows), metres[place], NOON, None, doubt / 1000).kmh, expected)
    assert 0 < np.isnan(expected).mean() < 0.5

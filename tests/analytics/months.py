"""Simulated months on the example line. The exposure is worked out once, and the acts are drawn afresh."""

import datetime as dt
from functools import cache

import numpy as np

from toras.analytics.before_after import before_after
from toras.analytics.comparisons import ABOVE, crew_comparison, hot_spots
from toras.analytics.tallies import tally
from toras.analytics.trend import weekly_trend
from toras.io.files import example_data
from toras.model.network import PUBLISHED
from toras.railway.readers.route import read_route
from toras.settings import Settings
from toras.simulation.draws import draw_tags
from toras.simulation.operations import observations, operate
from toras.simulation.scenario import Scenario

SETTINGS = Settings()
ROUTE = "shulin-hualien"
FIRST, MIDDLE, LAST = dt.date(2024, 9, 2), dt.date(2024, 9, 16), dt.date(2024, 9, 29)


@cache
def exposure(trains=20):
    route = read_route(example_data() / "routes" / ROUTE, SETTINGS)
    return observations(operate(route, FIRST, LAST, Scenario(trains=trains), SETTINGS))


def month(seed, *effects, trains=20):
    return draw_tags(exposure(trains), Scenario(effects=effects), np.random.default_rng(seed))


def findings(observed):
    """What each of the desk's five tests names in these observations."""
    tallies, desk = tally(observed, PUBLISHED), SETTINGS.desk
    tables = {by: crew_comparison(tallies, by, desk) for by in ("driver", "vehicle")}
    tables["block"] = hot_spots(tallies, desk)
    weeks = weekly_trend(tallies, desk)
    measure = before_after(tallies, [(ROUTE, "12")], MIDDLE, desk)["finding"]
    return {
        **{by: table.loc[table["finding"] == ABOVE, by].tolist() for by, table in tables.items()},
        "week": [change for change in weeks["change"] if change in ("better", "worse")],
        "measure": [measure] if measure in ("better", "worse") else [],
    }

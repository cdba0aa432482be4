import datetime as dt
from dataclasses import replace

import numpy as np

from toras.core.events import TAGS
from toras.model.network import PUBLISHED, Table

DAY = dt.date(2024, 9, 16)
# Drivers who err in about a third of all blocks, so that a few runs hold every case.
RECKLESS = replace(
    PUBLISHED,
    overspeed=Table("overspeed", ("curve",), np.array([0.15, 0.3])),
    late_deceleration=Table("late_deceleration", ("signal_density",), np.array([0.15, 0.3])),
    atp_brake=Table("atp_brake", PUBLISHED.atp_brake.parents, np.array([[0.02, 0.2], [0.3, 0.5]])),
)


def marked(tags):
    return {
        (name, *key)
        for name in TAGS
        for key in tags.loc[tags[name].eq(1).fillna(False), ["run_id", "block"]].to_numpy()
    }


def events_of(events):
    return sorted(map(tuple, events[["run_id", "kind", "block"]].to_numpy()))

import numpy as np
import pytest

from tests.companions.line.explicit_network import ExplicitNetwork
from tests.companions.line.helpers import DEFAULTS, table_of
from toras.companions.line.engine.queries import states_before
from toras.companions.line.engine.trip import Trip
from toras.companions.line.layout import Line

# Falling km, every ATP system, overlapping limits, a distant signal that is too near, and a tired driver.
TABLE = table_of("""
    9,start,70,,,,,none,plain
    8.2,limit_announce,30,a
    8.15,distant_signal
    8.05,main_signal,,,,,,asfa,cutting
    7.9,limit_start,30,a
    7.85,curve,,,,30
    7.8,limit_start,20,b,1
    7.7,limit_end,,a,,,,ertms
    7.6,level_crossing,,,,,,,embankment
    7.5,limit_end,,b,1,,,ertms+asfa
    7,rockfall,,,,,0.001
    6.5,warning,,,,,,none
    6,line_speed,40
    5.5,buffer_stop
""")
HOURS = 4.5


@pytest.fixture(scope="module")
def query():
    from pgmpy.inference import VariableElimination

    inference = VariableElimination(ExplicitNetwork(TABLE, HOURS).model)

    def ask(node, **evidence):
        return inference.query([node], evidence, elimination_order="greedy", show_progress=False).values

    return ask


@pytest.fixture(scope="module")
def trip():
    return Trip(Line.from_table(TABLE), DEFAULTS.changed("driving_hours", HOURS))


@pytest.mark.parametrize("index", [2, 3, 4, 5, 6, 10, 12, 13])
def test_class_totals_agree(query, trip, index):
    totals = trip.accidents[: index + 1].sum(axis=(0, 1))
    np.testing.assert_allclose(totals, query(f"Z{index}")[1:], rtol=1e-9)


@pytest.mark.parametrize(
    ("accident_at", "node", "variable"),
    [
        (3, "A2", "attention"),
        (3, "X2", "memory"),
        (5, "V1", "speed"),
        (5, "A1", "attention"),
        (12, "V9", "speed"),
        (13, "A11", "attention"),
        (13, "V12", "speed"),
    ],
)
def test_posteriors_agree(query, trip, accident_at, node, variable):
    expected = query(node, **{f"S{accident_at}": 0, f"Z{accident_at}": 3})
    posterior = states_before(trip, accident_at + 2, "severe", variable).filter(like="p_").iloc[int(node[1:])]
    if variable == "speed":
        posterior = posterior.reindex([f"p_{speed}_kmh" for speed in range(5, 75, 5)], fill_value=0)
    np.testing.assert_allclose(posterior, expected, rtol=1e-9)

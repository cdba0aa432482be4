"""Lines for tests: written out, or drawn at random."""

import io

import numpy as np
import pandas as pd

from toras.companions.line.layout import Line
from toras.companions.line.parameters import LineParameters
from toras.companions.line.result import ATP_SYSTEMS, HAZARDS, TERRAINS
from toras.io.files import example_data

DEFAULTS = LineParameters()
WORKED_EXAMPLE = example_data() / "line" / "worked-example.csv"
INVENTED = example_data() / "line" / "invented-150km.csv"
HEADER = "km,kind,speed_kmh,limit_id,temporary,radius_m,hazard_prob,atp,terrain"


def numbered(table):
    return table.set_axis(range(2, len(table) + 2))


def table_of(rows):
    """Rows in the order of HEADER, separated by white space; a row may stop early."""
    return numbered(pd.read_csv(io.StringIO("\n".join([HEADER, *rows.split()]))))


def line_of(rows):
    return Line.from_table(table_of(rows))


def worked_example(announced_km=15):
    table = numbered(pd.read_csv(WORKED_EXAMPLE))
    table.loc[table["kind"] == "limit_announce", "km"] = announced_km
    return Line.from_table(table)


def random_table(seed, *, faulty, stretches=6):
    """A line of signals, limits, curves and hazards. A faulty one has near, wrong or missing signs."""
    random = np.random.default_rng(seed)
    top = int(random.choice([100, 140, 160, 200] if faulty else [100, 140, 160]))
    rows = [{"km": 0.0, "kind": "start", "speed_kmh": top, "atp": random.choice(ATP_SYSTEMS)}]
    km = 0.0

    def add(gap_km, kind, may_lack=False, **values):
        nonlocal km
        km += gap_km * (random.choice([0, 0.1, 0.3, 1]) if faulty else 1) * random.uniform(1, 1.3)
        if not (faulty and may_lack and random.random() < 0.25):
            rows.append({"km": round(km, 3), "kind": kind, **values})

    for _ in range(stretches):
        what, speed = random.integers(4), int(random.integers(6, 19)) * 5
        limit = {"limit_id": "a", "temporary": int(random.random() < 0.4)}
        if what == 0:
            add(2, "distant_signal", may_lack=True)
            add(1.5, "main_signal")
        elif what == 1:
            if random.random() < 0.3:
                add(1, "limit_preannounce", speed_kmh=top, **limit)
            add(2, "limit_announce", speed_kmh=speed + 20 * (faulty and random.random() < 0.2), **limit)
            add(1.5, "limit_start", may_lack=True, speed_kmh=speed, **limit)
            add(0.3, "curve", radius_m=(speed / 4.7) ** 2 * random.uniform(0.6 if faulty else 1.1, 1.5))
            add(0.3, "limit_end", **limit)
        elif what == 2:
            add(1, random.choice([*HAZARDS, "warning"]), terrain=random.choice(TERRAINS))
        else:
            add(2, "line_speed", speed_kmh=top - int(random.choice([0, 10])))
    add(2, random.choice(["end", "buffer_stop"]))
    return numbered(pd.DataFrame(rows).reindex(columns=HEADER.split(",")))

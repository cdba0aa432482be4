"""The model as an explicit pgmpy network, written cell by cell and sharing no code with the engine.

Row i has the nodes B (attention on arrival), A (after the cue), R (ATP fails), P (aspect), D (the driver
errs), X (action at a signal), V, E, and two running accident nodes: S after the segment and Z after the item.
"""

import itertools
import math

import numpy as np
from pgmpy.factors.discrete import TabularCPD
from pgmpy.models import DiscreteBayesianNetwork
from scipy.linalg import expm

NOTHING = [1, 0, 0, 0]
ALPHA, SIGMA = [0, 0, 0.1, 0.9], [0.5, 0.1, 0.1, 0.3]
AT_MAIN = [
    [NOTHING, [0.9, 0.1, 0, 0], [0.333, 0.4, 0.2, 0.067]],
    [[0.6, 0.15, 0.1, 0.15], SIGMA, ALPHA],
    [[0.1, 0.3, 0.3, 0.3], SIGMA, ALPHA],
]
B, C = 0.7, 0.4


def fresh(hours):
    return 1 - math.exp(-math.exp((5.358 - hours) / 2.854))


def attainable(speed, target, metres):
    def up(value):
        return 5 * math.ceil(math.sqrt(max(0, value)) / 5 - 1e-9)

    if speed > target:
        return max(target, up(speed**2 - 25.92 * B * metres))
    return min(target, up(speed**2 + 25.92 * C * metres))


def accident(chance, speed):
    y = min(1, speed / 160)
    return [1 - chance, chance * (1 - y) ** 2, chance * 2 * y * (1 - y), chance * y * y]


def overspeed(speed, limit):
    return min(1, max(0, (speed / limit - 1.2) / 0.8))


def is_speed_row(row):
    return row.kind.startswith("limit") or row.kind == "line_speed"


class ExplicitNetwork:
    def __init__(self, table, hours):
        self.rows = list(table.assign(atp=table.atp.ffill(), terrain=table.terrain.ffill()).itertuples())
        self.line_speed = self.ideal = self.rows[0].speed_kmh
        self.speeds = list(range(5, int(table.speed_kmh.max()) + 1, 5))
        self.model, self.sizes, self.hours = DiscreteBayesianNetwork(), {}, hours
        self.shown, self.started, self.last = {}, {}, (self.ideal, self.rows[0].km)
        first = {
            "A0": (3, 1),
            "V0": (len(self.speeds), self.speeds.index(self.ideal)),
            "E0": (3, 0),
            "Z0": (4, 0),
        }
        for name, (size, state) in first.items():
            self.node(name, [], lambda size=size, state=state: np.eye(size)[state])
        self.v, self.e = "V0", "E0"
        for i in range(1, len(self.rows)):
            self.segment(i)
            self.item(i)

    def node(self, name, parents, distribution):
        sizes = [self.sizes[parent] for parent in parents]
        values = np.array([distribution(*given) for given in itertools.product(*map(range, sizes))], float)
        self.sizes[name] = values.shape[1]
        self.model.add_node(name)
        self.model.add_edges_from((parent, name) for parent in parents)
        self.model.add_cpds(TabularCPD(name, values.shape[1], values.T, parents or None, sizes or None))

    def outcome(self, name, before, parents, distribution):
        self.node(name, [before, *parents], lambda z, *given: np.eye(4)[z] if z else distribution(*given))

    def segment(self, i):
        row, before = self.rows[i], self.rows[i - 1]
        duration = abs(row.km - before.km) / min([self.line_speed, *self.started.values()])
        a = fresh(self.hours + duration / 2)
        rates = [[-180 * a, 180 * a, 0], [0.04 / a, -0.04 / a, 0], [0.01 / a, 30 * a, -0.01 / a - 30 * a]]
        self.node(f"B{i}", [f"A{i - 1}"], lambda state: expm(np.array(rates) * duration)[state])
        factor = {"plain": 1, "embankment": 2, "cutting": 3}[before.terrain]
        each = -math.expm1(-factor * 21e-10 * duration) / 3
        self.outcome(f"S{i}", f"Z{i - 1}", [], lambda: [1 - 3 * each, each, each, each])
        self.hours += duration

    def item(self, i):
        row, a = self.rows[i], fresh(self.hours)
        signal = row.kind.endswith("signal")
        cue = np.eye(3)
        if signal or row.kind.startswith("limit") or row.kind in ("warning", "buffer_stop"):
            cue = [[1 - 0.7 * a, 0, 0.7 * a], [0, 1 - 0.9999 * a, 0.9999 * a], [0, 0, 1]]
        self.node(f"A{i}", [f"B{i}"], lambda state: cue[state])
        errs = [1 - 0.001 * a, (1.42e-3 if signal else 1.74e-4) / a, 0]
        self.node(f"D{i}", [f"A{i}"], lambda state: [1 - errs[state], errs[state]])
        by_system = {"none": (1, 1), "asfa": (1, 0.01), "ertms": (1e-3, 1e-3), "ertms+asfa": (1e-3, 1e-5)}
        fails = by_system[row.atp][bool(signal or row.temporary == 1)]
        self.node(f"R{i}", [], lambda: [1 - fails, fails])
        floor = math.sqrt(max(0, self.last[0] ** 2 - 25.92 * B * 1000 * abs(row.km - self.last[1])))
        local = [max(speed, floor) for speed in self.speeds]
        if signal:
            self.signal(i, local)
        elif is_speed_row(row):
            self.speed_row(i)
        else:
            self.outcome(
                f"Z{i}",
                f"S{i}",
                [self.v, f"D{i}", f"R{i}"],
                lambda v, d, r: accident(self.chance(row, local[v], d * r), local[v]),
            )

    def chance(self, row, speed, error):
        if row.kind == "curve":
            return overspeed(speed, 4.7 * math.sqrt(row.radius_m))
        if not math.isnan(row.hazard_prob):
            return row.hazard_prob
        return {"buffer_stop": error, "level_crossing": 1e-8, "warning": 0}[row.kind]

    def signal(self, i, local):
        row = self.rows[i]
        main = next(later for later in self.rows[i:] if later.kind == "main_signal")
        near = [row is not main and u * u / (25.92 * B) > 1000 * abs(main.km - row.km) for u in local]
        self.node(f"P{i}", [], lambda: [0.9, 0.025, 0.075])
        self.node(
            f"X{i}",
            [f"P{i}", f"D{i}", f"R{i}", self.v],
            lambda aspect, d, r, v: np.eye(3)[aspect if d * r or (aspect == 1 and near[v]) else 0],
        )
        if row is main:
            self.outcome(f"Z{i}", f"S{i}", [self.e, f"X{i}"], lambda e, x: AT_MAIN[e][x])
            self.e = "E0"
        else:
            self.outcome(f"Z{i}", f"S{i}", [f"X{i}"], lambda x: ALPHA if x == 2 else NOTHING)
            self.e = f"X{i}"

    def speed_row(self, i):
        row, speeds = self.rows[i], self.speeds
        cap = row.speed_kmh if row.kind == "line_speed" else math.inf
        if row.kind == "line_speed":
            self.line_speed = cap
        elif row.kind == "limit_end":
            del self.shown[row.limit_id], self.started[row.limit_id]
        else:
            self.shown[row.limit_id] = row.speed_kmh
        if row.kind == "limit_start":
            self.started[row.limit_id] = row.speed_kmh
        target = min([self.line_speed, *self.shown.values()])
        metres = 1000 * abs(next(filter(is_speed_row, self.rows[i + 1 :]), self.rows[-1]).km - row.km)

        def new_speed(v, attention, d, r):
            right = attainable(min(speeds[v], cap), target, metres)
            outcomes = [right]
            if speeds[v] > target and d * r:
                outcomes = [speeds[v]] if attention == 0 else [max(5, right - 5), min(speeds[-1], right + 5)]
            return [outcomes.count(speed) / len(outcomes) for speed in speeds]

        self.node(f"V{i}", [self.v, f"A{i}", f"D{i}", f"R{i}"], new_speed)
        limit = row.speed_kmh if row.kind in ("limit_start", "line_speed") else math.inf
        judged = f"V{i}" if row.kind == "line_speed" else self.v
        self.outcome(f"Z{i}", f"S{i}", [judged], lambda v: accident(overspeed(speeds[v], limit), speeds[v]))
        self.v, self.last = f"V{i}", (min(self.ideal, cap), row.km)
        self.ideal = attainable(min(self.ideal, cap), target, metres)

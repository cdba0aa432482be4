"""The discrete-event simulation of one crossing (Simeonova and Ivanov 2012).

Trains, hazards and closures are simpy processes. Road users outnumber trains by far and never hold one up,
so they are played through between those events, which gives the same history with far fewer events.
"""

from collections import Counter
from collections.abc import Generator, Iterator, Mapping
from dataclasses import dataclass
from random import Random

import pandas as pd
import simpy
from scipy.special import gammaincinv

from toras.companions.crossing.methods.closed_form import (
    HOURS_PER_YEAR,
    SECONDS_PER_HOUR,
    active_share,
    proceeding,
)
from toras.companions.crossing.result import ACCIDENT_TYPES, DANGEROUS_HAZARDS, HAZARD_RATES, USERS, Sampling

Process = Generator[simpy.Event, None, None]


def simulate(crossing: pd.DataFrame, sampling: Sampling) -> dict[str, float]:
    """Accidents per passage, with their interval and counts, for a table of one crossing."""
    site = _Site(crossing, Random(sampling.random_state))
    site.clock.run(until=sampling.years * HOURS_PER_YEAR * SECONDS_PER_HOUR)
    lower, upper = poisson_bounds(site.accident_passages)
    counts = {"p_passage": site.accident_passages, "p_passage_lower": lower, "p_passage_upper": upper}
    counts |= {name: site.accidents[user_and_mode] for name, user_and_mode in ACCIDENT_TYPES.items()}
    rates = {name: count / (site.passages or float("nan")) for name, count in counts.items()}
    return rates | {"passages": site.passages, "accident_passages": site.accident_passages}


def poisson_bounds(count: int) -> tuple[float, float]:
    """The exact 95% interval for the mean behind a Poisson count. Its upper end is never zero."""
    return float(gammaincinv(count, 0.025)) if count else 0.0, float(gammaincinv(count + 1, 0.975))


@dataclass
class Road:
    """One class of road users. Vehicles cross ``singly`` and in order; pedestrians overlap."""

    per_s: float
    exposure_s: float
    proceeds: Mapping[str, float]
    singly: bool
    rng: Random
    waiting: int = 0
    free_s: float = 0.0

    def flow(self, opens_s: float, closes_s: float) -> None:
        """Let users cross while no train is coming. Only a queue leaves a trace on the next passage."""
        if not self.singly:
            return
        queued, self.waiting = self.waiting, 0
        while queued and max(opens_s, self.free_s) < closes_s:
            self._enter(opens_s, closes_s)
            queued -= 1
        self.waiting += queued
        for arrival_s in self._arrivals(opens_s, closes_s):
            self._enter(arrival_s, closes_s)

    def meets_train(self, mode: str, warned_s: float, reaches_s: float, clears_s: float) -> bool:
        """Play one passage: whether a user who goes on regardless is on the crossing with the train."""
        struck = False
        for arrival_s in self._arrivals(warned_s, clears_s):
            if self.rng.random() >= self.proceeds[mode]:
                self.waiting += 1
            elif self._enter(arrival_s, clears_s) and self.free_s > reaches_s:
                struck = True
        return struck

    def _enter(self, arrival_s: float, deadline_s: float) -> bool:
        """Put a user on the crossing, or among those who wait if their turn comes after the deadline."""
        start_s = self.free_s if self.singly and self.free_s > arrival_s else arrival_s
        if start_s >= deadline_s:
            self.waiting += 1
            return False
        self.free_s = start_s + self.exposure_s
        return True

    def _arrivals(self, time_s: float, end_s: float) -> Iterator[float]:
        while self.per_s and (time_s := time_s + self.rng.expovariate(self.per_s)) < end_s:
            yield time_s


class _Site:
    """The crossing while it is simulated, and its tally."""

    def __init__(self, crossing: pd.DataFrame, rng: Random) -> None:
        self.parameters, self.rng = crossing.iloc[0].to_dict(), rng
        self.clock = simpy.Environment()
        self.roads = {user: self._road(crossing, user) for user in USERS}
        self.active: set[str] = set()
        self.accidents: Counter[tuple[str, str]] = Counter()
        self.passages = self.accident_passages = 0
        for hazard in HAZARD_RATES:
            self.clock.process(self._hazard(hazard, active_share(crossing, hazard).iloc[0]))
        self.clock.process(self._trains())

    def _road(self, crossing: pd.DataFrame, user: str) -> Road:
        return Road(
            per_s=self.parameters[f"{user}_flow_per_h"] / SECONDS_PER_HOUR,
            exposure_s=self.parameters[f"{user}_exposure_s"],
            proceeds={str(mode): g for mode, g in proceeding(crossing, user).iloc[0].items()},
            singly=user == "vehicle",
            rng=self.rng,
        )

    def _hazard(self, hazard: str, share: float) -> Process:
        duration_s = self.parameters[f"{hazard}_duration_h"] * SECONDS_PER_HOUR
        if self.rng.random() < share:
            yield from self._spell(hazard, self.rng.uniform(0, duration_s))
        while share:
            onset_h = self.rng.expovariate(self.parameters[f"{hazard}_rate_per_h"])
            yield self.clock.timeout(onset_h * SECONDS_PER_HOUR)
            yield from self._spell(hazard, duration_s)

    def _spell(self, hazard: str, duration_s: float) -> Process:
        self.active.add(hazard)
        yield self.clock.timeout(duration_s)
        self.active.remove(hazard)

    def _trains(self) -> Process:
        """Trains are due at random. One that is due during a passage or a closure waits for its end."""
        per_s = self.parameters["trains_per_day"] / 24 / SECONDS_PER_HOUR
        due_s = 0.0
        while per_s:
            due_s += self.rng.expovariate(per_s)
            opens_s = self.clock.now
            yield self.clock.timeout(max(0.0, due_s - opens_s))
            for road in self.roads.values():
                road.flow(opens_s, self.clock.now)
            yield from self._passage(self._mode())

    def _mode(self) -> str:
        if not self.active.isdisjoint(DANGEROUS_HAZARDS):
            return "dangerous"
        if "O22" in self.active:
            return "error" if "O23" in self.active else "cautious"
        return "normal"

    def _passage(self, mode: str) -> Process:
        slowness = self.parameters["caution_factor"] if mode == "cautious" else 1
        warned_s = self.clock.now
        reaches_s = warned_s + self.parameters["warning_s"] * slowness
        clears_s = reaches_s + self.parameters["occupation_s"] * slowness
        struck = [
            user for user, road in self.roads.items() if road.meets_train(mode, warned_s, reaches_s, clears_s)
        ]
        yield self.clock.timeout(clears_s - warned_s)
        self.passages += 1
        if struck:
            self.accident_passages += 1
            self.accidents.update((user, mode) for user in struck)
            for road in self.roads.values():
                road.waiting = 0
            yield self.clock.timeout(self.parameters["incident_block_h"] * SECONDS_PER_HOUR)

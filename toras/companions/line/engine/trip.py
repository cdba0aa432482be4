"""One trip as a chain of tables, with the exact forward and backward passes over it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from toras.companions.line.engine import driver
from toras.companions.line.engine.run import drive
from toras.companions.line.engine.tables import OK, ItemTable, Tables, atp_failure
from toras.companions.line.items import CUES
from toras.companions.line.layout import Line
from toras.companions.line.parameters import LineParameters
from toras.companions.line.result import SIGNALS
from toras.core.vocabulary import FloatArray


@dataclass(frozen=True)
class Step:
    """The accidents, by severity, before and at an item, and P(attention, speed, memory, no accident yet)."""

    segment: FloatArray
    item: FloatArray
    survivors: FloatArray


class Trip:
    """The whole joint state is carried, since separate marginals would lose how errors go together."""

    def __init__(self, line: Line, parameters: LineParameters) -> None:
        self.line, self.parameters = line, parameters
        self.run = list(drive(line.items, parameters.train))
        self.tables = Tables(line.top_speed_kmh, parameters)
        lengths_km = np.diff([item.along_mm for item in line.items], prepend=0) / 1e6
        self._duration_h = lengths_km / [passing.before.permitted_kmh for passing in self.run]
        self.hours = parameters.driving_hours + np.cumsum(self._duration_h)
        self._freshness = driver.freshness(self.hours, parameters.tiredness)
        self._segment_accidents = self._accidents_between_items()
        self._attention = self._attention_and_survival()
        self._errors = self._errors_that_take_effect()

    def table(self, index: int) -> ItemTable:
        return self.tables.of(self.run[index], self._errors[index])

    def forward(self) -> Iterator[Step]:
        """Each accident's probability is summed directly: as 1 − survival, a small one would be lost."""
        state = np.zeros(self.tables.shape)
        state[driver.ATTENTIVE, self.tables.speeds_kmh == self.line.items[0].speed_kmh, OK] = 1
        for index, attention in enumerate(self._attention):
            segment = state.sum() * self._segment_accidents[index]
            state = np.einsum("ave,ab->bve", state, attention)
            table = self.table(index)
            item = np.einsum("ave,avek->k", state, table.accident)
            state = table.push(state)
            yield Step(segment, item, state)

    def backward(self, index: int, severities: FloatArray) -> Iterator[FloatArray]:
        """P(an accident at item ``index`` | the state after each earlier item), from the nearest back.

        ``severities`` has 1 for each severity that counts. Each result is scaled to a largest value of 1.
        """
        likelihood = np.broadcast_to(self.table(index).accident @ severities, self.tables.shape)
        for later in range(index, 0, -1):
            likelihood = np.einsum("ab,bve->ave", self._attention[later], likelihood)
            likelihood = likelihood / (likelihood.max() or 1)
            yield likelihood
            likelihood = self.table(later - 1).pull(likelihood)

    @cached_property
    def accidents(self) -> FloatArray:
        """The probability that the trip ends here: by item, then its segment or itself, then severity."""
        return np.array([(step.segment, step.item) for step in self.forward()])

    @cached_property
    def local_enesa(self) -> FloatArray:
        """By item, then its segment or itself."""
        severity = self.parameters.severity
        per_severe = np.array([severity.minor_per_severe, severity.moderate_per_severe, 1])
        return np.asarray(self.accidents @ (1 / per_severe))

    @property
    def enesa(self) -> float:
        return float(self.local_enesa.sum())

    def _accidents_between_items(self) -> FloatArray:
        segments, items = self.parameters.segments, self.line.items
        rates = np.array([segments.minor_per_h, segments.moderate_per_h, segments.severe_per_h])
        terrain = np.array([getattr(segments, item.terrain) for item in (items[0], *items[:-1])])
        exposure_h = terrain * self.parameters.train.rolling_stock * self._duration_h
        return np.outer(-np.expm1(-exposure_h * rates.sum()), rates / (rates.sum() or 1))

    def _attention_and_survival(self) -> FloatArray:
        """P(attention on acting at each item, no accident on the way | attention after the item before)."""
        rates = self.parameters.attention
        midway = driver.freshness(self.hours - self._duration_h / 2, self.parameters.tiredness)
        tables = driver.drift_tables(self._duration_h, midway, rates)
        cued = np.array([item.kind in CUES for item in self.line.items])
        tables[cued] = tables[cued] @ driver.cue_tables(self._freshness[cued], rates)
        return np.asarray(tables * np.maximum(0, 1 - self._segment_accidents.sum(axis=1))[:, None, None])

    def _errors_that_take_effect(self) -> FloatArray:
        errors, items = self.parameters.errors, self.line.items
        at_signal = driver.error_probability(
            self._freshness, errors.signal_distracted, errors.signal_attentive
        )
        elsewhere = driver.error_probability(self._freshness, errors.speed_distracted, errors.speed_attentive)
        is_signal = np.array([[item.kind in SIGNALS] for item in items])
        unprotected = np.array([[atp_failure(item, self.parameters.atp)] for item in items])
        return np.asarray(np.where(is_signal, at_signal, elsewhere) * unprotected)

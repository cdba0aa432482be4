"""What each kind of item does to the state (attention, speed, signal memory), and the accidents it causes."""

from dataclasses import dataclass

import numpy as np

from toras.companions.line.engine.driver import ATTENTIVE, DISTRACTED
from toras.companions.line.engine.motion import attainable_kmh, cannot_stop, curve_speed_kmh
from toras.companions.line.engine.run import Passing
from toras.companions.line.items import SPEED_ROWS, SPEED_STEP_KMH, Item
from toras.companions.line.parameters import Atp, LineParameters, Outcomes
from toras.companions.line.result import HAZARDS, SIGNALS
from toras.core.vocabulary import FloatArray, IntArray

MEMORY = ("ok", "slow_error", "stop_error")
OK, SLOW, STOP = range(3)


@dataclass(frozen=True)
class ItemTable:
    """An item's conditional table, kept sparse because a state leads to at most four others.

    ``accident`` is indexed by state, then severity. With no accident, a state goes by each branch, with
    probability ``weight``, to the state whose flat index is ``destination``; both are indexed by branch, then
    state. An axis of length 1 stands for all its values.
    """

    accident: FloatArray
    weight: FloatArray
    destination: IntArray

    def push(self, state: FloatArray) -> FloatArray:
        """The surviving mass after the item."""
        moved = self.weight * state
        arrived = np.bincount(self.destination.ravel(), moved.ravel(), state.size)
        return np.asarray(arrived, dtype=np.float64).reshape(state.shape)

    def pull(self, likelihood: FloatArray) -> FloatArray:
        """The likelihood of later evidence before the item, from that after it."""
        return np.asarray((self.weight * likelihood.ravel()[self.destination]).sum(axis=0))


def atp_failure(item: Item, atp: Atp) -> float:
    """ρ: the probability that no fitted system catches an error at this item."""
    like_signal = item.kind in SIGNALS or item.temporary
    asfa = atp.asfa_signals if like_signal else atp.asfa_permanent
    ertms = atp.ertms_signals if like_signal else atp.ertms_permanent
    return (asfa if "asfa" in item.atp else 1) * (ertms if "ertms" in item.atp else 1)


class Tables:
    """Builds the items' tables over one grid of speeds."""

    def __init__(self, top_speed_kmh: int, parameters: LineParameters) -> None:
        self.parameters = parameters
        self.speeds_kmh = np.arange(SPEED_STEP_KMH, top_speed_kmh + 1, SPEED_STEP_KMH, dtype=np.float64)
        self.shape = (3, len(self.speeds_kmh), len(MEMORY))
        self._stay = np.arange(np.prod(self.shape)).reshape(1, *self.shape)
        self._forget = self._stay - np.arange(len(MEMORY))
        self._main_outcomes = _main_outcomes(parameters.outcomes)

    def of(self, passing: Passing, error: FloatArray) -> ItemTable:
        """``error`` is ρe by attention: the probability of an error that takes effect."""
        item = passing.item
        if item.kind in SPEED_ROWS:
            return self._speed_row(passing, error)
        if item.kind == "main_signal":
            return self._main_signal(error)
        local_kmh = np.maximum(self.speeds_kmh, passing.floor_kmh)
        if item.kind == "distant_signal":
            too_near = cannot_stop(local_kmh, passing.to_main_signal_m, self.parameters.train)
            return self._distant_signal(error, too_near)
        chance = np.atleast_2d(self._chance(item, local_kmh, error))[..., None]
        return ItemTable(chance[..., None] * self._severity(local_kmh)[:, None], 1 - chance[None], self._stay)

    def _chance(self, item: Item, local_kmh: FloatArray, error: FloatArray) -> FloatArray | float:
        """The probability of an accident, by attention and speed, at an item that changes no state."""
        if item.radius_m is not None:
            return self._overspeed(local_kmh, curve_speed_kmh(item.radius_m, self.parameters.speed))
        if item.kind in HAZARDS:
            usual: float = getattr(self.parameters.hazards, item.kind)
            return usual if item.hazard_prob is None else item.hazard_prob
        return error[:, None] if item.kind == "buffer_stop" else 0.0

    def _actions(self, error: FloatArray, too_near: FloatArray) -> FloatArray:
        """P(ok, slow error, stop error), by attention and speed."""
        signals = self.parameters.signals
        slow = signals.caution * np.maximum(error[:, None], too_near)
        stop = np.broadcast_to(signals.red * error[:, None], slow.shape)
        return np.stack([1 - slow - stop, slow, stop])

    def _distant_signal(self, error: FloatArray, too_near: FloatArray) -> ItemTable:
        actions = self._actions(error, too_near)[..., None]
        harmless, *severities = self.parameters.outcomes.error_stop
        weight = actions * np.array([1, 1, harmless])[:, None, None, None]
        remembered = self._forget + np.arange(len(MEMORY))[:, None, None, None]
        return ItemTable(actions[STOP, ..., None] * severities, weight, remembered)

    def _main_signal(self, error: FloatArray) -> ItemTable:
        outcome = np.einsum("xav,exk->avek", self._actions(error, np.zeros(1)), self._main_outcomes)
        return ItemTable(outcome[..., 1:], outcome[None, ..., 0], self._forget)

    def _speed_row(self, passing: Passing, error: FloatArray) -> ItemTable:
        item, speeds = passing.item, self.speeds_kmh
        new_kmh, weight = self._new_speeds(passing, error)
        judged_kmh = new_kmh if item.kind == "line_speed" else np.broadcast_to(speeds, new_kmh.shape)
        binding = item.kind in ("line_speed", "limit_start")
        chance = self._overspeed(judged_kmh, item.speed_kmh if binding else np.inf)[:, None]
        accident = np.einsum("bav,bvk->avk", weight * chance, self._severity(judged_kmh))
        shift = ((new_kmh - speeds) / SPEED_STEP_KMH).astype(np.int64) * len(MEMORY)
        destination = self._stay + shift[:, None, :, None]
        return ItemTable(accident[:, :, None], (weight * (1 - chance))[..., None], destination)

    def _new_speeds(self, passing: Passing, error: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Grande's speed node. The branches: as attainable, unchanged, a step too slow, a step too fast."""
        item, speeds, errors = passing.item, self.speeds_kmh, self.parameters.errors
        target = passing.after.target_kmh
        braked = np.minimum(speeds, item.speed_kmh) if item.kind == "line_speed" else speeds
        right = attainable_kmh(braked, target, passing.to_speed_row_m, self.parameters.train)
        new_kmh = np.stack([right, speeds, right - SPEED_STEP_KMH, right + SPEED_STEP_KMH])
        weight = np.zeros((4, 3, len(speeds)))
        must_brake = speeds > target
        weight[1, DISTRACTED] = error[DISTRACTED] * must_brake
        weight[2, ATTENTIVE] = errors.too_slow * error[ATTENTIVE] * must_brake
        weight[3, ATTENTIVE] = errors.too_fast * error[ATTENTIVE] * must_brake
        weight[0] = 1 - weight.sum(axis=0)
        return np.clip(new_kmh, speeds[0], speeds[-1]), weight

    def _overspeed(self, speed_kmh: FloatArray, limit_kmh: float) -> FloatArray:
        """h(u, L): the probability that passing at this speed ends in an accident."""
        speed = self.parameters.speed
        return np.clip((speed_kmh / limit_kmh - speed.tolerated_ratio) / speed.ratio_span, 0, 1)

    def _severity(self, speed_kmh: FloatArray) -> FloatArray:
        share = np.minimum(1, speed_kmh / self.parameters.severity.always_severe_kmh)
        return np.stack([(1 - share) ** 2, 2 * share * (1 - share), share**2], axis=-1)


def _main_outcomes(outcomes: Outcomes) -> FloatArray:
    """P(no, minor, moderate, severe accident), by the memory of the distant signal and the action here."""
    after_error = (outcomes.error_slow, outcomes.error_stop)
    return np.array(
        [
            [(1, 0, 0, 0), outcomes.ok_slow, outcomes.ok_stop],
            [outcomes.slow_ok, *after_error],
            [outcomes.stop_ok, *after_error],
        ],
        dtype=np.float64,
    )

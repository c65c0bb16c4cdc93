"""`stream.advance` for one ordinary row, in one compiled call. The general way spends its time between calls."""

from typing import Any

import numpy as np

from ...runtime.jit import kernel
from .cleaning import filter_rows
from .plan import Plan
from .rules import VERDICT, decide_steps
from .scan import Tracker, scan_layout, scan_steps
from .stream import State, next_event
from .tuning import TUNING


@kernel
def _moved_up(rows: np.ndarray) -> np.ndarray:
    """Return the rows without the first, and with a last one of zeros."""
    moved = np.zeros_like(rows)
    source, target = rows.ravel()[rows.shape[1] :], moved.ravel()
    for i in range(len(source)):
        target[i] = source[i]
    return moved


@kernel
def _fixed_step(white: np.ndarray, mean: np.ndarray, basis: np.ndarray) -> float:
    """Return the mean squared distance of the lagged vectors of ``white`` from a fixed base."""
    size, total = mean.shape[1], 0.0
    vector, count = np.empty(size), len(white) - size + 1
    for channel in range(len(mean)):
        for first in range(count):
            for i in range(size):
                vector[i] = white[first + i, channel] - mean[channel, i]
            for direction in basis:
                overlap = 0.0
                for i in range(size):
                    overlap += vector[i] * direction[i]
                for i in range(size):
                    vector[i] -= overlap * direction[i]
            for i in range(size):
                total += vector[i] ** 2
    return total / (count * mean.size)


@kernel
def _take_row(row: np.ndarray, kept: Any, age: int, carried: float, settings: Any, tracked: Any) -> Any:
    """Return whether the statistic is within its limits, whether the rows are free of gaps, and all that is kept."""
    cleaner, tuning, filters, span, layout, (mean, basis, own, floor), rule = settings
    raw, values, marks, variance = _moved_up(kept[0]), _moved_up(kept[1]), _moved_up(kept[2]), kept[3].copy()
    verdict, history, last, is_plain = np.full((1, len(VERDICT)), np.nan), kept[4], len(raw) - 1, True
    for channel in range(len(row)):
        raw[last, channel] = values[last, channel] = row[channel]
    for value in raw.ravel():
        is_plain &= np.isfinite(value)
    if is_plain:
        filter_rows((values, marks, variance), raw, last, last, cleaner, tuning)
        white, steps = np.zeros((span, len(row))), np.zeros((5, 1))
        for channel in range(len(row)):
            for lag in range(filters.shape[1]):
                for t in range(span):
                    white[t, channel] += filters[channel, lag] * values[len(raw) - span + t - lag, channel]
        if len(mean):
            steps[0, 0], steps[1, 0], steps[3, 0] = _fixed_step(white, mean, basis), own, floor
        else:
            scan_steps(white, layout, tracked, steps)
        _, history, carried = decide_steps(steps, rule, history, age, carried, is_plain, verdict)
    return is_plain and not verdict[0, 3] >= 1, is_plain, raw, values, marks, variance, history, carried


class RowByRow:
    """What a monitor keeps beside its state in order to take single rows quickly. None of it need be stored."""

    def __init__(self, plan: Plan) -> None:
        g, n_channels = plan.geometry, len(plan.scale)
        self.plan, self.tracker = plan, Tracker(g, n_channels)
        filters = np.ones((n_channels, 1)) if plan.whitening is None else plan.whitening.copy()
        mean, basis, own, floor = plan.fixed_base or (np.zeros((0, 0)), np.zeros((0, 0)), 0.0, 0.0)
        cleaning = tuple(plan.cleaner), (TUNING.burst_window, TUNING.variance_memory), filters
        statistic = g.span, scan_layout(g, plan.angle, 1, True), (mean.copy(), basis.copy(), own, floor)
        self._settings = *cleaning, *statistic, tuple(plan.decision)

    def advance(self, state: State, row: np.ndarray) -> State | None:
        """Return the state after ``row``; or None if the row needs the general way, as at an alarm or near a gap."""
        now, memory = state["n_seen"], state["rule"]
        if not memory or len(state["raw"]) < self.plan.memory or now >= next_event(state):
            return None
        self.tracker.move(now, now + 1, is_revised=False)
        kept, age = (state["raw"], *state["cleaned"], memory["history"]), memory["age"]
        is_within, is_plain, raw, values, marks, variance, history, carried = _take_row(
            self.plan.from_user(row), kept, age, memory["carried"], self._settings, self.tracker.arrays
        )
        if not (is_within or (is_plain and state["alarmed"])):
            return None
        memory = {"history": history, "age": age + 1, "carried": carried}
        return state | {"n_seen": now + 1, "raw": raw, "cleaned": (values, marks, variance), "rule": memory}

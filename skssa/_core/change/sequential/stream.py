"""Cleaning, scan, rule and location run over a stream, one piece at a time. A batch is a stream too."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..costs import harmonic_costs
from ..gain import split_gains
from ..location import locate
from . import cleaning, rules
from .geometry import Geometry
from .scan import Scan, scan, steps_at_once
from .tuning import TUNING

#: All that a stream remembers, as numbers and arrays of bounded size. It is empty before the first row.
State = dict[str, Any]
CURVES = ("distance", "statistic", "threshold", "lower_threshold", "score")


class Plan(NamedTuple):
    """What a fit settles.

    ``rule`` is "calibrated", "past" or "recent" (the two ratio rules), or "cusum". ``limits`` is the table that
    `calibrated_rule` takes, or one threshold. Channels are divided by ``scale``, and cleaned with ``predictor`` and
    ``cutoff``.
    """

    geometry: Geometry
    rule: str
    angle: bool
    limits: Any
    scale: np.ndarray
    predictor: np.ndarray
    cutoff: float

    @property
    def memory(self) -> int:
        """The number of past rows that a stream keeps."""
        return self.geometry.span + max(self.geometry.base_length, self.predictor.shape[1] + TUNING.burst_window)


class Piece(NamedTuple):
    """The result for some rows: the ``CURVES`` as columns, and (iloc, score, alarm_iloc) for each change."""

    curves: np.ndarray
    changes: list[tuple[int, float, int]]
    has_long_gap: bool


def rows_at_once(plan: Plan) -> int:
    """Return how many rows to give to `advance`, for work that can be interrupted and memory that is bounded."""
    return min(steps_at_once(plan.geometry), 8192)


def advance(plan: Plan, state: State, values: np.ndarray) -> tuple[Piece, State]:
    """Take in the next rows. Return what they show and the new state; the old one is left as it was."""
    g = plan.geometry
    seen = state.get("n_seen", 0)
    raw = np.concatenate([state.get("raw", values[:0]), values / plan.scale])
    origin = seen + len(values) - len(raw)
    state = {"resume": 0, "last_change": 0, "rule": {}, "alarmed": False, **state, "n_seen": seen + len(values)}
    curves = np.full((len(values), len(CURVES)), np.nan)
    if len(raw) < g.span:
        return Piece(curves, [], False), state | {"raw": raw}

    if "cleaned" in state:
        past = cleaning.Cleaned(*state["cleaned"])
    else:
        past = cleaning.clean_opening(raw[: g.span], plan.predictor, g.max_gap, plan.cutoff)
    cleaned = cleaning.clean(past, raw, origin, plan.predictor, g.max_gap, plan.cutoff)

    # Each step is known by the last row that it uses. Inside a gap nothing new is seen, and the filling may yet move.
    ends = np.arange(max(seen - origin, g.span - 1), len(raw))
    gaps = cleaning.gap_lengths(raw)
    lost = np.concatenate([[0], np.cumsum(gaps > g.max_gap)])
    tested = (gaps[ends] <= 1) & (lost[ends + 1] == lost[ends + 1 - g.span])
    steps = scan(cleaned.values[ends[0] + 1 - g.span :], g, plan.angle)
    steps, ends = Scan(*(field[tested] for field in steps)), ends[tested]
    rows = origin + ends - seen
    curves[rows, 0] = steps.test

    changes, cursor = [], 0
    while cursor < len(ends):
        if state["alarmed"] and origin + ends[cursor] >= state["resume"]:
            state |= {"alarmed": False, "rule": {}}
        verdict, state["rule"] = _decide(plan, Scan(*(field[cursor:] for field in steps)), state["rule"])
        scores = _scores(plan, verdict)
        curves[rows[cursor:], 1:] = np.column_stack([verdict.statistic, verdict.upper, verdict.lower, scores])
        if not state["alarmed"]:
            alarms = np.flatnonzero((verdict.statistic > verdict.upper) | (verdict.statistic < verdict.lower))
            if not len(alarms):
                break
            alarm = int(ends[cursor + alarms[0]])
            change = origin + _onset(plan, raw[: alarm + 1], cleaned.marks[: alarm + 1], state["last_change"] - origin)
            changes.append((change, float(scores[alarms[0]]), origin + alarm))
            # The rule starts afresh once the base sample lies safely inside the new regime.
            resume = change + max(min(origin + alarm + 1 - change, g.window_length // 2), TUNING.burst) + g.span
            state |= {"alarmed": True, "last_change": change, "resume": max(resume, origin + alarm + 1)}
        cursor = int(np.searchsorted(origin + ends, state["resume"]))

    keep = np.s_[-plan.memory :]
    state |= {
        "raw": raw[keep].copy(),
        "cleaned": (cleaned.values[keep].copy(), cleaned.marks[keep].copy(), cleaned.variance),
    }
    return Piece(curves, changes, bool((gaps[seen - origin if seen >= g.span else 0 :] > g.max_gap).any())), state


def _decide(plan: Plan, steps: Scan, memory: rules.Memory) -> tuple[rules.Verdict, rules.Memory]:
    if plan.rule == "calibrated":
        return rules.angle_rule(steps, plan.limits) if plan.angle else rules.calibrated_rule(steps, memory, plan.limits)
    if plan.rule == "cusum":
        return rules.cusum_rule(steps, memory, plan.limits, plan.geometry)
    return rules.ratio_rule(steps, memory, plan.limits, plan.geometry.base_length, plan.rule == "recent")


def _scores(plan: Plan, verdict: rules.Verdict) -> np.ndarray:
    """Return the factor by which the statistic lies beyond its nearer limit: above 1 where an alarm is due."""
    rise = verdict.statistic / verdict.upper
    return np.maximum(rise, verdict.lower / verdict.statistic) if verdict.lower.any() else rise


def _onset(plan: Plan, raw: np.ndarray, marks: np.ndarray, last_change: int) -> int:
    """Return the row at which the change began, for an alarm at the last row."""
    g = plan.geometry
    first = max(len(raw) - g.span - g.base_length, last_change, 0)
    values = cleaning.without_outliers(raw[first:], marks[first:])
    splits = np.arange(max(len(values) - g.span, 1), len(values))
    gains = split_gains(values, splits, partial(harmonic_costs, max_order=TUNING.location_order))
    return locate(first + splits, gains, default=len(raw) - 1, median=True)

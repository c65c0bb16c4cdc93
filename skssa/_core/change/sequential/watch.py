"""The monitor's work on each row: predict it, test the residuals for a shift, and measure the distance.

It stops at a row that needs more thought, which `stream` gives it. A batch and a single row take this same way.
"""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from ...runtime.jit import kernel, run
from .fixed_base import newest_distance
from .plan import Plan
from .residuals import Estimates, Model, Prediction, first_estimates, passes_a_row, take_value, terms_at
from .rules import VERDICT, decide, first_memory, push
from .scan import new_tracker, passes_a_step, scan_layout, scan_steps
from .shifts import STATISTIC, ShiftTest, add_residual, first_sums
from .tuning import TUNING

#: All that a stream remembers, as numbers and arrays of bounded size: see `first_state`.
State = dict[str, Any]
CURVES = ("distance", *VERDICT, "shift")
#: The latest ``rows``: as they came; their residuals; without outliers and gaps; as the distance sees them; and the
#: distance of each lagged vector from a fixed base.
RAW, RESIDUAL, CLEAN, WATCHED, VECTOR = range(5)
#: The ``tally``: the length of the open gap, and of the longest; the rows until the distance can be tested; and, for
#: the normal model of an episode, Page's sum of its log likelihood ratio, the rows in it, and the ratio's recent mean.
GAP, LONGEST_GAP, WAIT, EVIDENCE, RETURNED, LEAD = range(6)

# A gap is filled with noise as well as signal, or it would look like a fall in variance. Position fixes the noise.
_FILLING = np.random.RandomState(0).standard_normal(4099)
_BURST, _SETTLING, _MISSED = TUNING.burst, TUNING.settling, TUNING.cutoff - 1
# The variance of a phase is known well enough for the distance from this many values on.
_FEWEST_OF_A_PHASE = 25


class Event(IntEnum):
    """Why `Watch.take` stopped: it did not; an alarm of either test; the normal regime is back; a rest may end."""

    NOTHING, SHIFT, DISTANCE, RETURN, RESTED = range(5)


class _Settings(NamedTuple):
    filters: np.ndarray
    watches_errors: bool
    span: int
    reach: int
    n_test: int
    max_gap: int
    least_distance: float


def first_state(plan: Plan) -> State:
    """Return the state before any row.

    The distance rests until the row ``resume``, if that is not None. During an episode, ``normal`` holds the estimates
    from before it. ``onsets`` are the dates of the latest episodes.
    """
    rows, tally = np.zeros((5, plan.memory, len(plan.scale))), np.zeros(6)
    rows[RAW], tally[GAP], tally[WAIT] = np.nan, np.inf, plan.reach
    hulls, records = first_sums(len(plan.scale))
    return {
        **{"n_seen": 0, "last_change": 0, "last_alarm": 0, "resume": None, "onsets": ()},
        **{"rows": rows, "tally": tally, "rule": first_memory(plan.decision), "hulls": hulls, "records": records},
        **{"estimates": tuple(first_estimates(plan.model)), "normal": None},
    }


@kernel
def _return_ratio(current: Prediction, normal: Prediction, value: float) -> float:
    """Return twice the log likelihood ratio of the normal model. A value that it misses always tells against it."""
    if abs(normal.residual) > _MISSED:
        return -np.inf
    if np.isnan(current.residual + normal.residual):
        return 0.0
    variance, usual = current.growth * max(current.variance, 1e-12), normal.growth * max(normal.variance, 1.0)
    return np.log(variance / usual) + (value - current.expected) ** 2 / variance - normal.residual**2


@kernel
def _note_value(settings: Any, rows: np.ndarray, channel: int, seen: Prediction, draw: float) -> None:
    """Put the newest value in the rows, without an outlier or a gap, and as the distance sees it."""
    value, spread = rows[RAW, -1, channel], np.sqrt(seen.variance)
    error, filling = value - seen.expected, 0.0
    if np.isnan(value) or (seen.is_blind and settings.watches_errors):
        value, error, filling = seen.expected, 0.0, spread * draw
    elif seen.is_outlier:
        error = spread if error > 0 else -spread
        value = seen.expected + error
    rows[CLEAN, -1, channel] = value
    if settings.watches_errors:
        rows[WATCHED, -1, channel] = (error / np.sqrt(seen.growth) + filling) / np.sqrt(seen.share)
        return
    for lag in range(settings.filters.shape[1]):
        filling += settings.filters[channel, lag] * rows[CLEAN, -1 - lag, channel]
    # The first values after a gap are harder to predict, which is no change.
    if settings.filters.shape[1] > 1 and not seen.is_blind:
        filling -= error * (1 - 1 / np.sqrt(seen.gap_growth))
    rows[WATCHED, -1, channel] = filling


@kernel
def _is_testable(settings: Any, tally: np.ndarray, is_missing: bool, is_blind: bool) -> bool:
    """Count a row. Inside a gap nothing new is seen, and steps that touch a long one are not tested."""
    is_unknown = is_blind and settings.watches_errors
    tally[GAP] = tally[GAP] + 1 if is_missing or is_unknown else 0.0
    if is_missing and not is_unknown and tally[GAP] < np.inf:
        tally[LONGEST_GAP] = max(tally[LONGEST_GAP], tally[GAP])
    is_lost = tally[GAP] > settings.max_gap or (is_missing and is_blind and not is_unknown)
    tally[WAIT] = settings.reach if is_lost else max(tally[WAIT] - 1, 0.0)
    return tally[WAIT] == 0 and tally[GAP] <= 1


@kernel
def _is_back(tally: np.ndarray, ratio: float, limit: float, span: int) -> bool:
    """Add a row's `_return_ratio` to Page's sum, and return whether the normal regime is back."""
    ratio = min(max(ratio, -limit / _BURST), limit / _BURST)
    tally[EVIDENCE] = max(tally[EVIDENCE] + ratio, 0.0)
    tally[RETURNED] = tally[RETURNED] + 1 if tally[EVIDENCE] else 0.0
    tally[LEAD] += (ratio - tally[LEAD]) / max(span / 2, 20)
    return tally[EVIDENCE] > limit and tally[RETURNED] >= _SETTLING


@kernel
def _take_rows(values: np.ndarray, plan: Any, state: Any, tracker: Any, out: np.ndarray) -> tuple[int, int]:
    """Fill a row of ``out`` with the ``CURVES`` of each row. Return how many were taken, and why no more."""
    settings, model, test = _Settings(*plan[0]), Model(*plan[1]), ShiftTest(*plan[2])
    rule, layout, (mean, basis, own, floor) = plan[3:]
    first, resume, in_episode, rows, tally, memory, hulls, records = state[:8]
    estimates, normal = Estimates(*state[8]), Estimates(*state[9])
    entries, window = rows.ravel(), rows[WATCHED, -settings.span :]
    is_fixed, step = len(mean) > 0, np.zeros((5, 1))

    for row in range(len(values)):
        time, shift, ratio, is_missing, is_blind = first + row, np.nan, 0.0, False, False
        terms = terms_at(model.frequencies, float(time))
        push(entries, values.shape[1])
        for channel in range(values.shape[1]):
            value = rows[RAW, -1, channel] = values[row, channel]
            # A literal True or False would have the kernel compiled once for each.
            seen = take_value(model, estimates, channel, terms, value, row >= 0)
            rows[RESIDUAL, -1, channel] = seen.residual
            if test.limit > 0 and not np.isnan(seen.residual):
                add_residual(test, channel, seen.residual, seen.is_outlier, hulls[channel], records[channel])
                shift = shift if shift > records[channel, STATISTIC] else records[channel, STATISTIC]
            if in_episode:
                usual = take_value(model, normal, channel, terms, value, row < 0)
                ratio += max(_return_ratio(seen, usual, value), -test.limit)
                seen = usual if is_fixed else seen
            _note_value(settings, rows, channel, seen, _FILLING[(time + 613 * channel) % len(_FILLING)])
            if is_fixed:
                rows[VECTOR, -1, channel] = newest_distance(window[:, channel], mean[channel], basis)
            is_missing |= np.isnan(value)
            is_blind |= seen.is_blind or (model.cycle > 0 and seen.n_values < _FEWEST_OF_A_PHASE)

        statistic = upper = lower = score = step[0, 0] = np.nan
        if _is_testable(settings, tally, is_missing, is_blind):
            if is_fixed:
                step[0, 0], step[1, 0], step[3, 0] = rows[VECTOR, -settings.n_test :].mean(), own, floor
            else:
                scan_steps(window, layout, tracker, step)
            step[3, 0] = max(step[3, 0], settings.least_distance)
            statistic, upper, lower, score = decide(rule, memory, step[:, 0])
        else:
            tracker[-1][-1] = 0.0
        if not (np.isnan(shift) or score > shift / test.limit):
            score = shift / test.limit
        for column, entry in enumerate((step[0, 0], statistic, upper, lower, score, shift)):
            out[row, column] = entry

        if in_episode and _is_back(tally, ratio, test.limit, settings.span):
            return row + 1, Event.RETURN.value
        if shift > test.limit:
            return row + 1, Event.SHIFT.value
        if np.isnan(resume) and (statistic > upper or statistic < lower):
            return row + 1, Event.DISTANCE.value
        is_usual = not (statistic > upper**0.5 or statistic < lower**0.5) and tally[LEAD] >= 0
        if time >= resume and (is_usual or not is_fixed):
            return row + 1, Event.RESTED.value
    return len(values), Event.NOTHING.value


class Watch:
    """A plan as the kernel takes it, and the subspaces of the last step. None of it need be stored."""

    def __init__(self, plan: Plan) -> None:
        g, n_channels = plan.geometry, len(plan.scale)
        self.plan, self._tracker, self._next_row = plan, new_tracker(g, n_channels), -1
        filters = np.ones((n_channels, 1)) if plan.whitening is None else plan.whitening
        settings = filters, plan.whitening is None, g.span, plan.reach, g.n_test, g.max_gap, plan.least_distance
        test = plan.shift or ShiftTest(0.0, 0.0, np.zeros((0, 0, 0)), np.zeros(0), np.zeros(0))
        base = plan.fixed_base or (np.zeros((0, 0)), np.zeros((0, 0)), 0.0, 0.0)
        layout = scan_layout(g, plan.angle)
        self._arguments = settings, tuple(plan.model), tuple(test), tuple(plan.decision), layout, base
        self._passes = passes_a_row(plan.model) + passes_a_step(g, n_channels) + 2 * plan.memory * n_channels

    def take(self, state: State, values: np.ndarray, out: np.ndarray) -> tuple[int, int]:
        """Take rows in the plan's units into ``state``, up to the first event. Return how many, and the event."""
        first, normal = state["n_seen"], state["normal"]
        if first != self._next_row:
            self._tracker[-1].fill(0.0)
        self._next_row = -1
        numbers = first, np.nan if state["resume"] is None else float(state["resume"]), normal is not None
        arrays = state["rows"], state["tally"], state["rule"], state["hulls"], state["records"], state["estimates"]
        held = *numbers, *arrays, normal or state["estimates"]
        count, event = run(_take_rows, self._passes * len(values), values, self._arguments, held, self._tracker, out)
        state["n_seen"] = self._next_row = first + count
        return count, event

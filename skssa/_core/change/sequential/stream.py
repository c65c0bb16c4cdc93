"""Cleaning, scan, rule and location run over a stream, one piece at a time. A batch is a stream too."""

from typing import Any, NamedTuple

import numpy as np

from . import cleaning, rules
from .fixed_base import scan_fixed
from .location import Dating, alarm_gains, date_change, regime_gains
from .plan import Plan
from .preparation import whiten
from .scan import Scan, Tracker, scan, steps_at_once
from .tuning import TUNING

#: All that a stream remembers, as numbers and arrays of bounded size. It is empty before the first row.
State = dict[str, Any]
CURVES = ("distance", *rules.VERDICT)
_START: State = {"n_seen": 0, "resume": 0, "last_change": 0, "rule": {}, "alarmed": False}


class Change(NamedTuple):
    """A change, and the ``rows`` from ``start`` to its alarm, in the user's units and with NaN for outliers."""

    iloc: int
    score: float
    alarm_iloc: int
    p_value: float
    lower_iloc: int
    upper_iloc: int
    start: int
    rows: np.ndarray


class Piece(NamedTuple):
    """The result for some rows: the ``CURVES`` as columns, and the changes whose alarm falls among them."""

    curves: np.ndarray
    changes: list[Change]
    has_long_gap: bool


class _Recent(NamedTuple):
    """The rows in hand, what the cleaning made of them, and the position of the first in the stream."""

    raw: np.ndarray
    cleaned: cleaning.Cleaned
    origin: int

    def between(self, start: int, stop: int) -> np.ndarray:
        rows = np.s_[start - self.origin : stop - self.origin]
        return cleaning.without_outliers(self.raw[rows], self.cleaned.marks[rows])


def rows_at_once(plan: Plan) -> int:
    """Return how many rows to give to `advance`, for work that can be interrupted and memory that is bounded."""
    return min(steps_at_once(plan.geometry), 8192)


def advance(plan: Plan, state: State, values: np.ndarray, tracker: Tracker, work: float = 0) -> tuple[Piece, State]:
    """Take in the next rows. Return what they show and the new state; the old one is left as it was.

    ``tracker`` and ``work`` are as for `scan`.
    """
    g, reach, state = plan.geometry, plan.reach, _START | state
    seen, raw = state["n_seen"], np.concatenate([state.get("raw", values[:0]), plan.from_user(values)])
    state["n_seen"] += len(values)
    origin, curves = state["n_seen"] - len(raw), np.full((len(values), len(CURVES)), np.nan)
    if len(raw) < reach:
        return Piece(curves, [], False), state | {"raw": raw}

    if "cleaned" in state:
        past = cleaning.Cleaned(*state["cleaned"])
    else:
        past = cleaning.clean_opening(plan.cleaner, raw[:reach], work)
    cleaned = cleaning.clean(plan.cleaner, past, raw, origin, work)

    # Each step is known by the last row that it uses.
    first, has_gaps = max(seen - origin, reach - 1), bool(np.isnan(raw).any())
    rows = whiten(cleaned.values[first + 1 - reach :], plan.whitening)
    if plan.fixed_base is None:
        tracker.move(origin + first, state["n_seen"], is_revised=has_gaps)
        steps = scan(rows, g, plan.angle, tracker=tracker, work=work)
    else:
        steps = scan_fixed(rows, plan.fixed_base, g.n_test)
    ends, verdicts, has_long_gap = np.arange(origin + first, state["n_seen"]), curves[first + origin - seen :], False
    if has_gaps:
        # Inside a gap nothing new is seen, and the filling may yet move.
        gaps = cleaning.gap_lengths(raw)
        lost = np.concatenate([[0], np.cumsum(gaps > g.max_gap)])
        tested = (gaps[first:] <= 1) & (lost[first + 1 :] == lost[first + 1 - reach : len(lost) - reach])
        steps, ends, verdicts = Scan(*(field[tested] for field in steps)), ends[tested], verdicts[tested]
        has_long_gap = lost[-1] > lost[seen - origin if seen >= reach else 0]

    verdicts[:, 0] = steps.test
    changes = _search(plan, state, steps, ends, _Recent(raw, cleaned, origin), verdicts, work)
    if has_gaps:
        curves[ends - seen] = verdicts
    keep = -plan.memory
    state["raw"] = raw[keep:].copy()
    state["cleaned"] = cleaned.values[keep:].copy(), cleaned.marks[keep:].copy(), cleaned.variance
    return Piece(curves, changes, has_long_gap), state


def next_event(state: State) -> float:
    """Return the row at which a resting rule next has something to do; infinity if it is not resting."""
    return min(state["resume"], state.get("next_look", np.inf)) if state["alarmed"] else np.inf


def _search(
    plan: Plan, state: State, steps: Scan, ends: np.ndarray, recent: _Recent, verdicts: np.ndarray, work: float
) -> list[Change]:
    """Apply the rule to the steps, and return the changes. ``state`` and ``verdicts`` are altered in place.

    After an alarm the rule rests, and its statistic merely runs on. A moving base starts afresh once it lies inside the
    new regime. A fixed one takes over again once the statistic is well within its limits. Meanwhile the calibrated
    rule looks for further changes, at intervals, in the rows since the last one.
    """
    changes, done = [], 0
    while done < len(ends):
        due = next_event(state)
        stop = min(max(int(np.searchsorted(ends, due)), done) + 1, len(ends))
        part, out = Scan(*(field[done:stop] for field in steps)), verdicts[done:stop, 1:]
        count, state["rule"] = rules.decide(plan.decision, part, state["rule"], not state["alarmed"], out, work)
        done += count
        now, (statistic, upper, lower, score) = int(ends[done - 1]), out[count - 1].tolist()
        if not state["alarmed"]:
            if statistic > upper or statistic < lower:
                changes.append(_alarm(plan, state, recent, now, score))
        elif now >= due:
            found = _look_again(plan, state, recent, now) if "next_look" in state else []
            changes += found
            if found:
                verdicts[done - 1, -1] = found[0].score
            elif plan.fixed_base is not None:
                state["alarmed"] = not (
                    now >= state["last_change"] + plan.reach and lower**0.5 < statistic < upper**0.5
                )
            elif now >= state["resume"]:
                state |= {"alarmed": False, "rule": {}}
    return changes


def _alarm(plan: Plan, state: State, recent: _Recent, now: int, score: float) -> Change:
    start = max(now + 1 - plan.memory, state["last_change"], recent.origin)
    rows = recent.between(start, now + 1)
    splits = np.arange(max(len(rows) - plan.geometry.span, 1), len(rows))
    dating = date_change(splits, alarm_gains(rows, splits))
    return _record(plan, state, start, rows, dating, score, plan.alpha * score**-plan.tail_index)


def _look_again(plan: Plan, state: State, recent: _Recent, now: int) -> list[Change]:
    """Compare the halves of the rows since the last change.

    The limits are too narrow for such short samples, so they only say that a change is large enough to report. That it
    is real is left to the likelihood ratio, which alone would report every slight unsteadiness of a real series.
    """
    g, state["next_look"] = plan.geometry, now + _interval(plan)
    start = max(now + 1 - plan.memory, state["settled"], recent.origin)
    white = whiten(recent.cleaned.values[start - recent.origin : now + 1 - recent.origin], plan.whitening)
    half = min((len(white) - g.window_length + 1) // 2, g.n_base)
    if half <= max(g.window_length // 2, g.n_components + 1):
        return []
    halves = g._replace(base_length=half + g.window_length - 1, test_start=half, test_stop=2 * half)
    verdict = np.empty((1, len(rules.VERDICT)))
    rules.decide(plan.decision, scan(white[-halves.span :], halves, plan.angle), {}, False, verdict)
    if not verdict[0, -1] > 1:
        return []
    rows = recent.between(start, now + 1)
    # A regime must outlast a burst of outliers.
    margin = min(plan.burst, halves.span // 2 - 1)
    splits = np.arange(len(rows) - halves.span + margin + 1, len(rows) - margin)
    dating = date_change(splits, regime_gains(rows, splits))
    # The posterior odds of no change bound the chance of such a gain without one.
    p_value = halves.span * np.exp(-max(dating.gain, 0) / 2)
    return [_record(plan, state, start, rows, dating, verdict[0, -1], p_value)] if p_value < TUNING.look_alpha else []


def _interval(plan: Plan) -> int:
    return max(plan.geometry.base_length // TUNING.looks, TUNING.burst_window)


def _record(plan: Plan, state: State, start: int, rows: np.ndarray, dating: Dating, score: float, p: float) -> Change:
    g, change, now = plan.geometry, start + dating.iloc, start + len(rows) - 1
    # The date may be early, so the new regime is taken to have settled only somewhat later.
    settled = change + max(min(now + 1 - change, g.window_length // 2), TUNING.burst)
    resume = max(settled + plan.reach - 1, now) if plan.fixed_base is None else np.inf
    state |= {"alarmed": True, "last_change": change, "resume": resume}
    if plan.rule == "calibrated":
        state |= {"settled": settled, "next_look": now + _interval(plan)}
    p = float(np.maximum(p, TUNING.least_p_value))
    # Cycles need many rows to be measured. Without them, the rows nearest the change describe it best.
    skipped = 0 if g.n_components > 1 else max(dating.iloc - max(g.base_length, TUNING.usual_base), 0)
    interval = start + dating.lower, start + dating.upper
    return Change(change, score, now, p, *interval, start + skipped, plan.to_user(rows[skipped:]))

"""Alarms and episodes: what a stream does when `watch` stops. A batch is a stream too.

At an alarm the change is dated, a copy of the model is set aside as the *normal* one, and the model itself forgets the
channels that changed. The episode ends when the normal model predicts the better again, or when a moving base has come
to lie in the new regime.
"""

from typing import NamedTuple

import numpy as np

from ...stats.autoregression import lag_one, variance_factor
from ...stats.outliers import mask_outliers
from ...stats.scale import robust_scale
from .location import date_change
from .plan import Plan, fresh
from .residuals import Estimates, forget, seasons_at, take_rows
from .shifts import INFLATION, LENGTH, SCORES, STATISTIC
from .tuning import TUNING
from .watch import CURVES, EVIDENCE, LEAD, RAW, RESIDUAL, RETURNED, Event, State, Watch

_ONSETS_KEPT = 32
_SCORE = CURVES.index("score")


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


def advance(watch: Watch, state: State, values: np.ndarray) -> tuple[list[Change], np.ndarray]:
    """Take the next rows into ``state``, in place. Return the changes whose alarm falls among them, and the curves."""
    values, curves = watch.plan.from_user(values), np.empty((len(values), len(CURVES)))
    changes, done = [], 0
    while done < len(values):
        count, event = watch.take(state, values[done:], curves[done:])
        done += count
        if event == Event.RESTED:
            _end_rest(watch.plan, state)
        elif event and (change := _alarm(watch.plan, state, event, curves[done - 1])):
            changes.append(change)
    return changes, curves


def _alarm(plan: Plan, state: State, event: int, curves: np.ndarray) -> Change | None:
    """Date an alarm and act on it. Return the change, unless it only shows that the model has yet to settle."""
    now, tally, records = state["n_seen"] - 1, state["tally"], state["records"]
    if plan.shift and event == Event.RETURN:
        curves[_SCORE] = np.fmax(tally[EVIDENCE] / plan.shift.limit, curves[_SCORE])
        # A new regime that was over as soon as it was noticed has no end of its own.
        has_end = now - tally[RETURNED] > state["last_alarm"] + TUNING.burst
        change = _dated(plan, state, int(tally[RETURNED]), curves[_SCORE])[0] if has_end else None
        _restore_normal(state)
    elif plan.shift and event == Event.SHIFT:
        channels = records[:, STATISTIC] > plan.shift.limit / 2
        change = _confirmed_shift(plan, state, int(records[:, STATISTIC].argmax()), curves[_SCORE])
        if change and tally[EVIDENCE] > plan.shift.limit / 2:
            _restore_normal(state)
        elif change:
            is_new = not state["onsets"] or change.iloc > state["last_change"] + TUNING.settling
            _depart(plan, state, change.iloc, channels)
            change = change if is_new else None
    else:
        change = _dated(plan, state, None, curves[_SCORE])[0]
        if plan.n_fitted:
            _depart(plan, state, change.iloc, np.ones(len(records), bool))
    if change:
        # The date may be early, so the new regime is taken to have settled only somewhat later.
        settled = change.iloc + max(min(now + 1 - change.iloc, plan.geometry.window_length // 2), TUNING.burst)
        resume = max(settled + plan.reach - 1, state["resume"] or now + 1)
        state |= {"last_change": change.iloc, "last_alarm": now, "resume": resume}
    return change


def _confirmed_shift(plan: Plan, state: State, channel: int, score: float) -> Change | None:
    """Return a channel's shift, if the model described the rows before it. Otherwise mend the model."""
    record, in_episode, is_first = state["records"][channel], state["normal"] is not None, not state["onsets"]
    length, n_before = int(min(record[LENGTH], plan.memory)), int(record[SCORES] - record[LENGTH])
    if plan.fixed_base is not None and not in_episode:
        return _dated(plan, state, length, score)[0]

    is_known = in_episode and abs(state["n_seen"] - length - state["last_change"]) <= TUNING.settling
    if is_known or n_before <= TUNING.settling:
        _learn_anew(plan, state, state["n_seen"] - length // 2, np.arange(len(plan.scale)) == channel)
        if not (is_first or is_known):
            _inflate(state, channel, TUNING.distrust)
        return None

    before = state["rows"][RESIDUAL, -(n_before + length) : -length, channel]
    before = before[~np.isnan(before)]
    correlation = min(float(lag_one(before.clip(-TUNING.cutoff, TUNING.cutoff))), 0.9)
    factor = variance_factor(correlation) / record[INFLATION]
    if correlation * np.sqrt(len(before)) > TUNING.misfit_z and factor > 1.2:
        _inflate(state, channel, factor)
        return None
    change, gain = _dated(plan, state, length, score)
    # Few rows say little of the model, so a likelihood ratio that does without it must agree.
    if in_episode and n_before < TUNING.proving and gain < TUNING.proving_gain:
        _inflate(state, channel, TUNING.distrust)
        return None
    return change


def _inflate(state: State, channel: int, factor: float) -> None:
    """Take the variance of a channel's scores to be higher by this factor, those in the hulls included."""
    state["records"][channel, INFLATION] *= factor
    state["hulls"][channel, :2, 1:, 1] /= np.sqrt(factor)
    state["hulls"][channel, 2] = 0


def _dated(plan: Plan, state: State, length: int | None, score: float) -> tuple[Change, float]:
    """Return the change, and its gain. Its test has seen it in the last ``length`` rows; the distance does not say."""
    g, stop = plan.geometry, state["n_seen"]
    start = max(stop - plan.memory, state["last_change"])
    seasons = seasons_at(plan.model, Estimates(*state["normal"] or state["estimates"]), np.arange(start, stop))
    left = state["rows"][RAW, start - stop :] - seasons
    if np.isfinite(plan.model.cutoff).all():
        masked = np.column_stack([mask_outliers(channel) for channel in left.T])
        # Outliers that crowd the last rows are the change itself.
        last = np.s_[-TUNING.burst_window :]
        is_crowded = (np.isnan(masked[last]) > np.isnan(left[last])).sum(axis=0) > 1
        masked[last, is_crowded] = left[last, is_crowded]
        left = masked
    shortest = TUNING.burst if length and plan.model.clip < np.inf else 1
    splits = np.arange(max(len(left) - (2 * length + 20 if length else g.span), 1), max(len(left) - shortest + 1, 2))
    # Short cycles stay in for the distance, since a new one shows best beside the old.
    keeps_cycles = plan.whitening is not None and not length
    residuals = np.where(np.isnan(left), np.nan, state["rows"][RESIDUAL, start - stop :]) if plan.shift else None
    dating = date_change(left + seasons if keeps_cycles else left, splits, residuals)
    rows = left + (seasons if keeps_cycles else seasons[dating.iloc :].mean(axis=0))

    # The posterior odds of no change bound the chance of such a gain without one.
    p_value = max(plan.n_fitted * np.exp(-max(dating.gain, 0) / 2), TUNING.least_p_value)
    p_value = p_value if p_value < plan.alpha else np.nan
    # Cycles need many rows to be measured. Without them, the rows nearest the change describe it best.
    skipped = 0 if g.n_components > 1 else max(dating.iloc - max(g.base_length, TUNING.usual_base), 0)
    # A short cycle that changes its frequency stays near the old one for a while.
    hidden = 0 if keeps_cycles or plan.whitening is None else int(0.5 / plan.model.frequencies.min(initial=1))
    places = start + max(dating.lower - hidden, 1), start + dating.upper, start + skipped
    change = Change(start + dating.iloc, float(score), stop - 1, p_value, *places, plan.to_user(rows[skipped:]))
    return change, dating.gain


def _depart(plan: Plan, state: State, onset: int, channels: np.ndarray) -> None:
    """Begin an episode, or go on with one."""
    period, onsets = plan.model.period, np.array(state["onsets"])
    state["onsets"] = (*state["onsets"], onset)[-_ONSETS_KEPT:]
    state["normal"] = state["normal"] or fresh(state["estimates"])
    if period and plan.fixed_base is None and np.any(np.abs(onset - onsets - period) <= 0.01 * period + 1):
        # A departure that comes again a period later is a new season.
        _restore_normal(state)
        Estimates(*state["estimates"]).profile[channels] = 0
    else:
        _learn_anew(plan, state, (onset + state["n_seen"] + 1) // 2, channels)


def _learn_anew(plan: Plan, state: State, first: int, channels: np.ndarray) -> None:
    """Have the model forget these channels, and take in their rows from ``first`` on once more."""
    estimates = Estimates(*fresh(state["estimates"]))
    rows = state["rows"][RAW, plan.memory - (state["n_seen"] - first) :]
    if not state["onsets"]:
        variance = plan.model.first_variance
    elif len(rows) < TUNING.settling:
        variance = estimates.spread[:, 0, 0]
    else:
        left = rows - seasons_at(plan.model, estimates, first + np.arange(len(rows)))
        variance = robust_scale(np.nan_to_num(np.diff(left, axis=0))) ** 2 / 2
    forget(plan.model, estimates, first, np.maximum(variance, 1))
    take_rows(plan.model, estimates, rows, first)
    for old, new in zip(state["estimates"], estimates, strict=True):
        old[channels] = new[channels]
    state["hulls"][channels] = state["records"][channels, :INFLATION] = 0
    state["tally"][[EVIDENCE, RETURNED]] = 0
    # The distance must not see the rows that a model has cleaned or predicted while it was starting afresh.
    state["resume"] = state["n_seen"] + TUNING.settling + plan.reach


def _restore_normal(state: State) -> None:
    state["hulls"][:] = state["records"][:] = state["tally"][[EVIDENCE, RETURNED, LEAD]] = 0
    state["records"][:, [SCORES, INFLATION]] = TUNING.memory, 1
    state |= {"estimates": state["normal"], "normal": None}


def _end_rest(plan: Plan, state: State) -> None:
    """End the episode, with the model that has lately been the better. A moving base starts afresh."""
    if state["normal"] is not None and (state["tally"][LEAD] > 0 or plan.fixed_base is not None):
        _restore_normal(state)
    state["tally"][[EVIDENCE, RETURNED, LEAD]] = 0
    state |= {"normal": None, "resume": None}
    if plan.fixed_base is None:
        state["rule"][:] = 0

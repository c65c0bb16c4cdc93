"""The evidence of the regression models for one change in a stretch of one signal.

A model's gain is divided by its inflation, and then integrated over the position of the change, as in a Bayes factor.
"""

import math
from typing import NamedTuple

import numpy as np

from ...runtime.jit import kernel
from .inflation import excess_kurtosis, lag_products, levene_gain, long_run_ratio
from .posterior import Splits, integrate, mode, within, write_profile
from .prepare import Signal
from .regression import (
    FLAT,
    LINE,
    RECURRENCE,
    SEASON,
    STEP,
    VARIANCE,
    correlation,
    deviance,
    fit_trend,
    recurrence_gains,
    remove_wave,
    season_gains,
    trend_squares,
    variance_gains,
    wave,
    whiten,
)
from .tuning import Tuning

#: A result has one row for each family of models (trend, season, variance, recurrence), and these columns. PEAK is
#: the highest gain before any allowance; DETAIL is the AR(1) coefficient, or for a season its frequency.
GAIN, POSITION, MODEL, PEAK, DETAIL = range(5)
N_FAMILIES = 4
# The prior gives each row this weight over the length of the record, which makes gains read like their peaks.
_PEAK_WIDTH = 27.0
_SEASONS_TESTED = 3


class Stretch(NamedTuple):
    """The observed values of a stretch, and their fit without a change: a line in AR(1) noise.

    ``squares`` is the sum of the squared ``innovations``. A family whose PEAK is below ``least`` gets no GAIN.
    """

    y: np.ndarray
    weight: np.ndarray
    residuals: np.ndarray
    innovations: np.ndarray
    rho: float
    slope: float
    squares: float
    is_whole: bool
    least: float


@kernel
def _trend_inflation(
    innovations: np.ndarray, rho: float, at: int, floor: float, least_ratio: float, tuning: Tuning
) -> float:
    """Return the allowance for heavy tails, for memory beyond AR(1), and for the error of ``rho``."""
    count, forgetting = len(innovations), (1 - max(rho, 0.0)) ** 2
    scores = np.empty(count, np.complex128)
    # A step in a random walk rests on one innovation, and a step in white noise on all of its shorter side.
    support = (1 + forgetting * min(at, count - at)) ** 2 / (1 + forgetting**2 * min(at, count - at))
    inflation = 1 + tuning.tails * excess_kurtosis(innovations, at, floor, scores) / support
    for i in range(count):
        scores[i] = innovations[i]
    inflation *= max(long_run_ratio(scores, at, tuning), least_ratio)
    return inflation * (1 + max(rho, 0.0) / (1 + count * (1 - rho) / tuning.persistence))


@kernel
def _trend_change(
    signal: Signal, stretch: Stretch, splits: Splits, tuning: Tuning, result: np.ndarray, profile: np.ndarray
) -> None:
    """Fill ``result`` for the best step or bend, against a constant or a line. Each has its own AR(1) coefficient."""
    y, rows, weight, rho, floor = stretch.y, splits.rows, stretch.weight, stretch.rho, signal.floor
    count = len(y)
    left, innovations, table = np.empty(count), np.empty(count), np.empty((SEASON, count))
    line = deviance(stretch.squares, count, rho, floor)
    fit_trend(y, rows, weight, rho, FLAT, splits.low, left)
    flat_rho = correlation(left, weight, 1.0, floor)
    flat = deviance(whiten(left, weight, flat_rho, innovations), count, flat_rho, floor)
    # A slope that the record as a whole does not share would need bends of its own.
    own = tuning.inner_line * min(max(1 - tuning.shared * signal.slope / (stretch.slope + 1e-300), 0.0), 1.0)
    penalties = 0.0, tuning.step_on_line + own, tuning.bend + own, tuning.onset + own, tuning.step_and_bend + own
    line_penalty, preference = tuning.line + own, tuning.step_preference * stretch.is_whole
    noise, model, at, modes = stretch.squares / count + floor, np.int64(STEP), splits.low, np.empty(SEASON, np.int64)
    for sweep in range(3):
        trend_squares(y, rows, weight, rho, table)
        best = -np.inf
        for m in range(SEASON):
            modes[m] = mode(table[m], -1 / noise, splits)
            null = min(flat, line + line_penalty + preference * (m == STEP))
            gain = null - deviance(table[m, modes[m]], count, rho, floor) - penalties[m]
            if gain + splits.prior[modes[m]] > best:
                best, model, at, result[PEAK] = gain + splits.prior[modes[m]], np.int64(m), modes[m], gain
        if result[PEAK] < stretch.least * (0.5 if sweep == 0 else 1.0):
            return
        fit_trend(y, rows, weight, rho, model, at, left)
        noise = max(table[model, at], 0.0) / count + floor
        better = correlation(left, weight, 3.0 + (model > STEP), floor)
        if sweep == 2 or abs(better - rho) * math.sqrt(count) < 0.3 * math.sqrt(1 - rho * rho):
            break
        rho = better
    whiten(left, weight, rho, innovations)
    # The memory of the record was measured on blocks, and a stretch of less than two has only a part of it.
    least_ratio = signal.memory ** min(count * tuning.blocks / (2 * signal.n_seen), 1.0)
    inflation = _trend_inflation(innovations, rho, at, floor, least_ratio, tuning)
    for m in range(SEASON):
        scale = -1 / ((max(table[m, modes[m]], 0.0) / count + floor) * inflation)
        null = min(flat / inflation, line / inflation + line_penalty + preference * (m == STEP))
        peak = null - deviance(table[m, modes[m]], count, rho, floor) / inflation - penalties[m]
        added, median = integrate(table[m], scale, splits, modes[m])
        if peak + added > result[GAIN]:
            result[GAIN], result[POSITION], result[MODEL], result[DETAIL] = peak + added, median, m, rho
        write_profile(table[m], scale, splits, modes[m], peak + added, profile)


@kernel
def _season_change(
    signal: Signal, stretch: Stretch, splits: Splits, tuning: Tuning, result: np.ndarray, profile: np.ndarray
) -> None:
    """Fill ``result`` for the best jump in one of the strongest sinusoids, against a steady or a drifting one."""
    count, innovations = len(stretch.y), stretch.innovations
    shares = np.empty(count)
    for h in range(min(len(signal.seasons), _SEASONS_TESTED)):
        frequency, is_exact = signal.seasons[h, 0], signal.seasons[h, 1]
        allowed = within(splits, max(int(tuning.side_cycles / frequency), 8))
        if allowed.low > allowed.high:
            continue
        turns = wave(frequency, splits.rows)
        drift = season_gains(innovations, turns, 1.0 if frequency > 0.5 - 0.25 / count else 2.0, shares)
        at = mode(shares, float(count), allowed)
        rest, penalty = max(1 - shares[at], 0.01), tuning.season + 2 * math.log(h + 1)
        jump, drift = -count * math.log(rest), -count * math.log(max(1 - drift, 0.01))
        # A frequency estimated from the whole record may be off in a part of it, which is a drift of phase.
        drift_penalty = tuning.exact_drift if is_exact or stretch.is_whole else tuning.drift
        result[PEAK] = max(result[PEAK], jump - max(drift - drift_penalty, 0.0) - penalty)
        if result[PEAK] >= stretch.least:
            for i in range(count):
                turns[i] *= innovations[i]
            inflation = long_run_ratio(turns, at, tuning)
            peak = jump / inflation - max(drift / inflation - drift_penalty, 0.0) - penalty
            added, median = integrate(shares, count / (rest * inflation), allowed, at)
            if peak + added > result[GAIN]:
                result[GAIN], result[POSITION], result[DETAIL] = peak + added, median, frequency
            write_profile(shares, count / (rest * inflation), allowed, at, peak + added, profile)


@kernel
def _noise_change(
    model: int, floor: float, stretch: Stretch, splits: Splits, tuning: Tuning, result: np.ndarray, profile: np.ndarray
) -> None:
    """Fill ``result`` for a change of VARIANCE or of RECURRENCE, on a grid that is coarse if ``least`` is positive."""
    count, residuals, innovations, least = len(stretch.y), stretch.residuals, stretch.innovations, stretch.least
    margin = 5 if model == VARIANCE else 4 * (tuning.order + 1)
    allowed = within(splits, margin)
    if allowed.low > allowed.high:
        return
    gains = np.full(count, -np.inf)
    if model == VARIANCE:
        stride, penalty = 1 + count // (48 if least > 0 else 100_000), tuning.variance
        variance_gains(innovations, floor, stride, gains)
    else:
        stride, penalty, variance = 4 + count // (10 if least > 0 else 64), tuning.recurrence, 0.0
        stride = min(stride, 1 + (allowed.high - allowed.low) // 2)
        for value in residuals:
            variance += value * value / count
        recurrence_gains(residuals, tuning.order, floor + tuning.detail * variance, margin, stride, gains)
    at = mode(gains, 1.0, allowed)
    result[PEAK] = gains[at] - penalty
    if result[PEAK] >= least and math.isfinite(result[PEAK]):
        scores, most = np.zeros(count, np.complex128), np.inf
        if model == VARIANCE:
            inflation = 1 + tuning.tails * excess_kurtosis(innovations, at, floor, scores)
            most = tuning.levene * levene_gain(innovations, at)
        else:
            inflation = lag_products(innovations, residuals, scores)
        ratio = long_run_ratio(scores, at, tuning)
        added, result[POSITION] = integrate(gains, 1 / (inflation * ratio), allowed, at)
        if model == VARIANCE:
            # A side that stands still makes the long-run ratio huge, and its end no less plain.
            result[POSITION] = integrate(gains, 1 / inflation, allowed, at)[1]
        result[GAIN] = min(gains[at] / inflation, most) / ratio - penalty + added + 2 * math.log(stride)
        write_profile(gains, 1 / (inflation * ratio), allowed, at, result[GAIN], profile)


@kernel
def score_stretches(
    signal: Signal, spans: np.ndarray, least: float, tuning: Tuning, profiles: np.ndarray
) -> np.ndarray:
    """Return a result for each row of ``spans``: a start, a stop, and the first and the last position allowed.

    ``profiles`` has a row a family. If it has room, it gets the gain of the best model at each row of the stretch.
    """
    series, seasons, floor = signal.values, signal.seasons, signal.floor
    results, n_seen, longest = np.full((len(spans), N_FAMILIES, 5), -np.inf), max(signal.n_seen, 1), 1
    for k in range(len(spans)):
        longest = max(longest, spans[k, 1] - spans[k, 0])
    # Short segments are many, so each is the less likely before the data are seen.
    by_side = np.empty(longest // 2 + 1)
    for side in range(len(by_side)):
        by_side[side] = tuning.short * math.log(2 * max(side, 1) / n_seen) + 2 * math.log(_PEAK_WIDTH / n_seen)
    all_rows, room = np.empty(longest, np.int64), np.empty((5, longest))
    for k in range(len(spans)):
        start, stop, result = spans[k, 0], spans[k, 1], results[k]
        count = low = high = 0
        for t in range(start, stop):
            if not math.isnan(series[t]):
                all_rows[count], room[0, count], room[1, count] = t - start, series[t], signal.weights[t]
                count, low, high = count + 1, low + (t < spans[k, 2]), high + (t < spans[k, 3])
        splits = Splits(all_rows[:count], room[4, :count], max(low, 2), min(high, count - 2))
        if count < 6 or splits.low > splits.high:
            continue
        rows, y, weight = splits.rows, room[0, :count], room[1, :count]
        residuals, innovations = room[2, :count], room[3, :count]
        for i in range(count):
            room[4, i] = by_side[min(i, count - i)]
        # The season of the whole record is out already. A stretch that is long enough corrects it.
        fit_trend(y, rows, weight, 0.0, LINE, splits.low, residuals)
        for h in range(len(seasons)):
            if seasons[h, 0] * count >= tuning.cycles and count >= 16 * (h + 1):
                remove_wave(y, residuals, wave(seasons[h, 0], rows))
        rho = correlation(residuals, weight, 2.0, floor)
        slope = fit_trend(y, rows, weight, rho, LINE, splits.low, residuals)[1]
        squares = whiten(residuals, weight, rho, innovations)
        if squares < 1e-3 * count * floor:
            continue
        stretch = Stretch(y, weight, residuals, innovations, rho, slope, squares, stop - start == len(series), least)
        _trend_change(signal, stretch, splits, tuning, result[0], profiles[0])
        if tuning.order:
            _season_change(signal, stretch, splits, tuning, result[1], profiles[1])
        for model in range(VARIANCE, RECURRENCE + (tuning.order > 0)):
            family = model - SEASON + 1
            _noise_change(model, floor, stretch, splits, tuning, result[family], profiles[family])
        for family in range(N_FAMILIES):
            result[family, POSITION] += start
            if family:
                result[family, MODEL] = SEASON + family - 1
    return results

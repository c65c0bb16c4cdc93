"""Recursive residuals: what the model leaves of each value, when its weights are fitted to the earlier values alone.

    y(t) = level + slope t + sinusoids(t) + profile(t mod period) + u(t),    u(t) = sum_k a_k u(t - k) + e(t)

The fit settles the frequencies and the a_k. The weights follow by recursive least squares on the whitened terms, and
the profile, which holds a season with sharp edges, is the mean at each phase. Each error of prediction is divided by
its own standard deviation, so the results are independent with variance 1 however short the past is, and a stream may
start at any phase. (Brown, Durbin and Evans, "Techniques for testing the constancy of regression relationships
over time".)
"""

from typing import Any, NamedTuple

import numpy as np

from ...runtime.jit import kernel, run
from ...stats.sinusoids import waves
from .tuning import TUNING

#: The variance of a weight about which nothing is known.
UNKNOWN = 1e10
# A prediction is blind if its weights make it this many times less certain than the noise does.
_BLIND = 4.0
# A variance that starts anew counts as this many values.
_PRIOR_VALUES = 5.0
# Kernels can read plain numbers only.
_SPREAD_MEMORY, _PROFILE_MEMORY = TUNING.memory / 2, float(TUNING.profile_memory)
_BURST_WINDOW, _VARIANCE_CLIP = TUNING.burst_window, 3.0


class Model(NamedTuple):
    """What a fit settles. Arrays have one row a channel, but for ``frequencies``.

    ``start`` and ``prior`` are the mean and variance of the level, the slope, and each frequency's cosine and sine.
    Their standard errors grow by ``discount`` a value. The profile has ``period`` rows; 0 for none. The variance of e
    is learnt for parts of a ``cycle``, from ``first_variance``, and counts as at least ``least_variance``. Errors of
    over ``clip`` standard deviations count as that. Those over ``cutoff`` are outliers, unless more than ``burst``
    come close together.
    """

    lags: np.ndarray
    frequencies: np.ndarray
    start: np.ndarray
    prior: np.ndarray
    discount: np.ndarray
    first_variance: np.ndarray
    cutoff: np.ndarray
    period: float = 0.0
    cycle: float = 0.0
    clip: float = np.inf
    burst: int = TUNING.burst
    least_variance: float = 1.0


class Estimates(NamedTuple):
    """What the past has taught, with one entry a channel. The kernels alter it in place.

    ``past`` holds the terms and then the value of the latest rows, newest first, and ``doubt`` the covariance of those
    values where they were not observed. ``profile`` and ``spread`` hold a mean and its count for each phase. The bits
    of ``wild`` mark the latest exceedances.
    """

    weights: np.ndarray
    covariance: np.ndarray
    past: np.ndarray
    doubt: np.ndarray
    profile: np.ndarray
    spread: np.ndarray
    wild: np.ndarray


class Prediction(NamedTuple):
    """One value's prediction, and the variance of its error as a multiple of that of e, which is ``variance``.

    ``gap_growth`` leaves out the error of the weights. The variance rests on ``n_values``, and is ``share`` times its
    mean in all phases. The ``residual`` is NaN if the prediction is blind.
    """

    expected: float
    growth: float
    gap_growth: float
    variance: float
    n_values: float
    share: float
    residual: float
    is_blind: bool
    is_outlier: bool


def gap_filler(predictor: np.ndarray, variance: np.ndarray) -> Model:
    """Return the model of a series whose steps follow an autoregression, and whose values are all taken as they are."""
    lags = np.diff(np.pad(predictor, ((0, 0), (1, 1))))
    lags[:, 0] += 1
    prior = np.tile([UNKNOWN, 0.0], (len(lags), 1))
    return Model(
        lags,
        np.zeros(0),
        0 * prior,
        prior,
        np.ones(prior.shape),
        variance,
        np.full(len(lags), np.inf),
        least_variance=0.0,
    )


def first_estimates(model: Model) -> Estimates:
    """Return the estimates before any row."""
    (n_channels, order), n_terms = model.lags.shape, model.start.shape[1]
    estimates = Estimates(
        model.start.copy(),
        model.prior[:, :, None] * np.eye(n_terms),
        np.zeros((n_channels, order, n_terms + 1)),
        np.zeros((n_channels, order, order)),
        np.zeros((n_channels, round(model.period), 2)),
        np.zeros((n_channels, TUNING.phases if model.cycle else 1, 2)),
        np.zeros(n_channels, np.int64),
    )
    estimates.spread[..., 0], estimates.spread[..., 1] = model.first_variance[:, None], _PRIOR_VALUES
    _forget_noise(model, estimates)
    return estimates


def _forget_noise(model: Model, estimates: Estimates) -> None:
    estimates.past[:] = estimates.wild[:] = 0
    persistence = model.lags.sum(axis=1)[:, None, None]
    estimates.doubt[:] = np.eye(model.lags.shape[1]) / np.maximum(1 - persistence**2, 0.01)


def forget(model: Model, estimates: Estimates, time: int, variance: np.ndarray) -> None:
    """Begin a new regime at ``time``, with this guess of its ``variance``. Only what goes by phase is kept."""
    _forget_noise(model, estimates)
    if not model.cycle:
        estimates.spread[..., 0], estimates.spread[..., 1] = variance[:, None], _PRIOR_VALUES
    # The new regime may be a line where the old was not. It turns about this time.
    prior, turn = model.prior.copy(), np.eye(model.prior.shape[1])
    prior[:, 0], turn[0, 1] = UNKNOWN, -time
    prior[:, 1] += TUNING.new_slope**2
    estimates.weights[:, 0] += (estimates.weights[:, 1] - model.start[:, 1]) * time
    estimates.weights[:, 1:] = model.start[:, 1:]
    estimates.covariance[:] = turn * prior[:, None] @ turn.T


@kernel
def terms_at(frequencies: np.ndarray, time: float) -> np.ndarray:
    """Return 1, the time, and the cosine and sine of each frequency."""
    terms = np.empty(2 + 2 * len(frequencies))
    terms[0], terms[1] = 1.0, time
    for k in range(len(frequencies)):
        angle = 2 * np.pi * (frequencies[k] * time % 1)
        terms[2 + 2 * k], terms[3 + 2 * k] = np.cos(angle), np.sin(angle)
    return terms


def seasons_at(model: Model, estimates: Estimates, times: np.ndarray) -> np.ndarray:
    """Return the sinusoids and the profile, about a mean of 0, with one column a channel."""
    season = waves(times, model.frequencies) @ estimates.weights[:, 2:].T
    if model.period:
        profile = estimates.profile[..., 0].T
        season += (profile - profile.mean(axis=0))[phases_at(times, model.period)]
    return season


def phases_at(times: np.ndarray, period: float) -> np.ndarray:
    """Return the row of the profile for each time."""
    return (times / period % 1 * round(period) + 0.5).astype(int) % round(period)


@kernel
def _phase(time: float, period: float, n_phases: int) -> int:
    return int(time / period % 1 * n_phases + 0.5) % n_phases if period else 0


@kernel
def _advance_doubt(doubt: np.ndarray, lags: np.ndarray, is_observed: bool) -> float:
    """Move the covariance of the past values on by a row, and return what they add to the variance of a prediction."""
    order, added, total = len(lags), 0.0, 0.0
    for i in range(order):
        total += doubt[i, i]
    if order == 0 or (is_observed and total == 0):
        return 0.0
    shared = np.zeros(order)
    for i in range(order):
        for j in range(order):
            shared[i] += doubt[i, j] * lags[j]
        added += shared[i] * lags[i]
    for i in range(order - 1, 0, -1):
        for j in range(order - 1, 0, -1):
            doubt[i, j] = doubt[i - 1, j - 1]
    for i in range(1, order):
        doubt[0, i] = doubt[i, 0] = 0.0 if is_observed else shared[i - 1]
    doubt[0, 0] = 0.0 if is_observed else 1 + added
    return added


@kernel
def _is_outlier(wild: np.ndarray, channel: int, exceeds: bool, burst: int) -> bool:
    """Note whether a value is an exceedance. One of many is no outlier, but a change."""
    earlier = 0
    for back in range(_BURST_WINDOW - 1 if exceeds else 0):
        earlier += wild[channel] >> back & 1
    wild[channel] = (2 * wild[channel] + exceeds) % 2**_BURST_WINDOW
    return exceeds and earlier < burst


@kernel
def take_value(model: Any, estimates: Any, channel: int, terms: np.ndarray, value: float, learns: bool) -> Prediction:
    """Predict a value, which may be NaN, and then take it in. Unless it ``learns``, only the noise is followed."""
    lags, weights, covariance = model.lags[channel], estimates.weights[channel], estimates.covariance[channel]
    past, profile, spread = estimates.past[channel], estimates.profile[channel], estimates.spread[channel]
    n_terms, phase = len(terms), _phase(terms[1], model.period, len(profile))
    offset, visits = (profile[phase, 0], profile[phase, 1]) if model.period else (0.0, np.inf)
    is_observed = visits > 0 and not np.isnan(value)

    ahead, white, gain = np.zeros(n_terms + 1), np.empty(n_terms), np.zeros(n_terms)
    for lag in range(len(lags)):
        for i in range(n_terms + 1):
            ahead[i] += lags[lag] * past[lag, i]
    expected, fitted, uncertainty = offset + ahead[n_terms], offset, 0.0
    for i in range(n_terms):
        white[i] = terms[i] - ahead[i]
        expected += white[i] * weights[i]
        fitted += terms[i] * weights[i]
    for i in range(n_terms):
        for j in range(n_terms):
            gain[i] += covariance[i, j] * white[j]
        uncertainty += gain[i] * white[i]
    # The profile is a mean of earlier noise, so its error is noise of the same kind.
    noise = (1 + _advance_doubt(estimates.doubt[channel], lags, is_observed)) * (1 + 1 / max(visits, 1.0))
    growth = noise + max(uncertainty, 0.0)
    is_blind = visits == 0 or growth > _BLIND * noise

    part = _phase(terms[1], model.cycle, len(spread))
    variance, count = spread[part, 0], spread[part, 1]
    share = variance / spread[:, 0].mean() if model.cycle else 1.0
    error, residual, exceeds, is_outlier = value - expected, np.nan, False, False
    if is_observed:
        # An estimated variance gives the residuals the longer tails of Student's t.
        residual = error / np.sqrt(growth * max(variance, model.least_variance) * (1 + 2 / count))
        exceeds = abs(residual) > model.cutoff[channel]
        is_outlier = _is_outlier(estimates.wild, channel, exceeds, model.burst)
    if is_observed and is_blind:
        residual, is_observed = np.nan, not is_outlier
    elif is_observed:
        square = variance if is_outlier else error**2 / growth
        if is_outlier and model.clip == np.inf:
            error *= np.sqrt(variance * growth) / abs(error)
        elif abs(residual) > model.clip and (is_outlier or not exceeds):
            error *= model.clip / abs(residual)
            square = min(square, _VARIANCE_CLIP**2 * max(variance, model.least_variance))
        if learns:
            spread[part, 1] = min(count + 1, _SPREAD_MEMORY)
            spread[part, 0] += (square - variance) / spread[part, 1]

    if learns and is_observed:
        discount = model.discount[channel]
        for i in range(n_terms):
            weights[i] += gain[i] * error / growth
            for j in range(n_terms):
                covariance[i, j] = (covariance[i, j] - gain[i] * gain[j] / growth) * (discount[i] * discount[j])
    if visits == 0 and not np.isnan(value):
        profile[phase, 0], profile[phase, 1] = offset + value - fitted, 1.0
    elif model.period and learns and is_observed and not is_blind:
        profile[phase, 1] = min(visits + 1, _PROFILE_MEMORY)
        profile[phase, 0] += (expected + error - fitted) / profile[phase, 1]

    for lag in range(len(lags) - 1, -1, -1):
        for i in range(n_terms + 1):
            if lag:
                past[lag, i] = past[lag - 1, i]
            elif is_observed:
                past[0, i] = terms[i] if i < n_terms else expected + error - offset
            else:
                past[0, i] = ahead[i]
    return Prediction(expected, growth, noise, variance, count, share, residual, is_blind, is_outlier)


@kernel
def _take_rows(model: Any, estimates: Any, values: np.ndarray, first: int, out: np.ndarray) -> None:
    model, estimates = Model(*model), Estimates(*estimates)
    for row in range(len(values)):
        terms = terms_at(model.frequencies, float(first + row))
        for channel in range(values.shape[1]):
            value = values[row, channel]
            seen = take_value(model, estimates, channel, terms, value, row >= 0)
            error = (value - seen.expected) / np.sqrt(seen.growth * seen.share)
            out[0, row, channel], out[1, row, channel] = np.nan if seen.is_blind else error, seen.growth


def take_rows(model: Model, estimates: Estimates, values: np.ndarray, first: int) -> np.ndarray:
    """Take in rows from time ``first`` on. Return their errors, on the scale of e or NaN, and each one's growth."""
    errors = np.empty((2, *values.shape))
    arguments = tuple(model), tuple(estimates), np.array(values, order="C"), first, errors
    run(_take_rows, passes_a_row(model) * len(values), *arguments)
    return errors


def passes_a_row(model: Model) -> int:
    """Return about how many passes through inner loops one row takes."""
    n_channels, n_terms = model.start.shape
    return n_channels * (50 + 2 * n_terms * (n_terms + model.lags.shape[1]))

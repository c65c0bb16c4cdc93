"""Autoregressions: their fit, the lag-one correlation, and what red noise does to sums."""

import math

import numpy as np
from scipy import signal

from .scale import quantile

# The coefficients that are tried, ever closer towards 1.
_PHIS = np.tanh(np.arange(-200, 500) / 100)


def lag_one(residuals: np.ndarray, floor: float = 0.0, pooled: bool = False) -> np.ndarray:
    """Return the lag-one correlation about zero of each column, or of all ``pooled``; 0 where all values are 0.

    ``floor`` is added to the sum of squares, so that rounding error shows no correlation.
    """
    axis = None if pooled else 0
    squares = np.square(residuals).sum(axis) + floor
    return (residuals[1:] * residuals[:-1]).sum(axis) / np.maximum(squares, np.finfo(float).tiny)


def debiased(correlation: np.ndarray, n_obs: int, n_means: int = 1) -> np.ndarray:
    """Return a lag-one correlation without the downward bias, to first order, of having fitted ``n_means`` means."""
    return correlation + (n_means + 4 * correlation) / n_obs


def ar1_slope(series: np.ndarray) -> float:
    """Return the least-squares slope of each value on the one before. Unlike `lag_one`, it reaches 1 for a walk."""
    before = series[:-1] - series[:-1].mean()
    return float(before @ series[1:] / (before @ before or 1.0))


def variance_factor(correlation: float, length: float = math.inf) -> float:
    """Return the variance of a sum of ``length`` consecutive AR(1) rows over that of as many independent ones."""
    lost_at_ends = 2 * correlation * (1 - correlation**length) / (length * (1 - correlation) ** 2)
    return (1 + correlation) / (1 - correlation) - lost_at_ends


def red_noise(phi: float, n_series: int, n_obs: int, rng: np.random.Generator) -> np.ndarray:
    """Return stationary AR(1) series of variance 1, one a row."""
    shocks = rng.standard_normal((n_series, n_obs))
    shocks[:, 1:] *= np.sqrt(1 - phi**2)
    return signal.lfilter([1.0], [1.0, -phi], shocks)


def burg(values: np.ndarray, max_order: int, penalty: float) -> np.ndarray:
    """Return the filter ``[1, a1, ...]`` that whitens a series of mean zero, by Burg's method.

    The order is the one that minimises the deviance plus ``penalty`` a lag. Lagged vectors with NaN are skipped.
    """
    forward = backward = values
    best = current = np.ones(1)
    cost = least = 0.0
    noise_floor, has_gaps = 1e-16 * np.nansum(values**2), np.isnan(values).any()
    for order in range(1, max_order + 1):
        forward, backward = forward[1:], backward[:-1]
        whole = ~np.isnan(forward + backward) if has_gaps else slice(None)
        ahead, behind = forward[whole], backward[whole]
        energy = ahead @ ahead + behind @ behind
        if not energy > noise_floor or (has_gaps and len(ahead) < 5 * order):
            break
        reflection = min(max(-2 * (ahead @ behind) / energy, -1 + 1e-9), 1 - 1e-9)
        forward, backward = forward + reflection * backward, backward + reflection * forward
        current = np.append(current, 0.0)
        current += reflection * current[::-1]
        cost += (len(ahead) + order) * np.log1p(-(reflection**2)) + penalty
        if cost < least:
            best, least = current, cost
    return best


def carried(phi: float, steps: np.ndarray) -> np.ndarray:
    """Return the share of the value before that AR(1) noise keeps after ``steps`` of time: phi to that power."""
    carry, is_later = np.full(len(steps), phi), steps > 1
    carry[is_later] = max(phi, 0) ** steps[is_later]
    return carry


def fit_ar1(residuals: np.ndarray, steps: np.ndarray, starts: np.ndarray, weights: np.ndarray, price: float) -> float:
    """Return the likeliest coefficient of weighted AR(1) noise that begins afresh at m ``starts``.

    It minimises n ln S(phi) - m ln(1 - phi²), and is 0 unless that gains ``price``. Values that lie over one and a half
    ``steps`` after the one before are left out.
    """
    paired = weights * (steps < 1.5)
    paired[starts] = 0
    before, after, first = residuals[:-1], residuals[1:], weights[starts] @ residuals[starts] ** 2
    weighted = paired[1:] * before
    squares = paired[1:] @ after**2 + first - 2 * _PHIS * (weighted @ after) + _PHIS**2 * (weighted @ before - first)
    count = np.count_nonzero(paired) + len(starts)
    costs = count * np.log(squares.clip(0) + 1e-12 * count) - len(starts) * np.log1p(-(_PHIS**2)) + price * (_PHIS != 0)
    return float(_PHIS[costs.argmin()])


def local_ar1(values: np.ndarray, weights: np.ndarray, ties: float = 0.0) -> tuple[float, float]:
    """Return the coefficient and the innovation variance of AR(1) noise from differences, which steps hardly touch.

    With V(k) the clipped variance of differences k rows apart, phi = V(2) / V(1) - 1, as in Chakar, Lebarbier,
    Lévy-Leduc and Robin, "A robust approach for estimating change-points in the mean of an AR(1) process". It is taken
    two standard errors towards 0. ``ties`` is the share of differences that are 0.
    """
    variances = []
    for lag in 1, 2:
        steps = values[lag:] - values[:-lag] if len(values) > lag else np.zeros(1)
        squares = np.square((steps - quantile(steps)) * weights[-len(steps) :])
        # Three standard deviations are twenty times the median of a square.
        variances.append(np.minimum(squares, 20 * quantile(squares, (1 + ties) / 2)).mean())
    phi = min(variances[1] / (variances[0] + 1e-300) - 1, _PHIS[-1]) if variances[0] else 0.0
    phi = math.copysign(max(abs(phi) - 3 / math.sqrt(len(values)), 0), phi)
    return phi, variances[0] * (1 + phi) / 2


def unforeseen_share(values: np.ndarray, order: int) -> float:
    """Return the variance of the innovations of the best autoregression of up to ``order`` over that of AR(1)."""
    centred = values - values.mean()
    filters = burg(centred, 1, 0.0), burg(centred, order, 2 * math.log(len(values)))
    first, best = (np.square(np.convolve(centred, weights, "valid")).mean() for weights in filters)
    return float(np.clip(best / (first + 1e-300), 1e-6, 1))


def long_run_ratio(shocks: np.ndarray, n_means: int) -> tuple[float, float]:
    """Return how many times more sums of standardised ``shocks`` vary than independent ones would, and its error.

    This is Bartlett's HAC estimate over about the root of n lags, for shocks from which
    ``n_means`` means have been taken. The standard error is relative.
    """
    n_obs, width = len(shocks), max(round(0.7 * math.sqrt(len(shocks))), 1)
    sums = np.cumsum(np.append(0, shocks - shocks.mean()))
    ratio = np.mean(np.square(sums[width:] - sums[:-width])) / (width * max(shocks.var(), 1))
    ratio /= max(1 - width * n_means / n_obs, 0.5)
    return float(ratio), math.sqrt(4 * width / (3 * n_obs))

"""Autoregressions: their fit, the lag-one correlation, and what red noise does to sums."""

import math

import numpy as np
from scipy import signal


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

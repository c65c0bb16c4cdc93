"""The decision: each rule turns the scan into a statistic and the limits between which it should stay.

A rule takes the next steps of the scan and its own memory of earlier ones, which is empty at a start or restart.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from .geometry import Geometry, observation_weights
from .scan import Scan

Memory = dict[str, Any]
# Ratios are held within this factor of 1, so that a series without noise still has finite scores.
_MAX_RATIO = 1e100


class Verdict(NamedTuple):
    """The statistic at each step, and its limits. An alarm is due outside them; 0 is no lower limit."""

    statistic: np.ndarray
    lower: np.ndarray
    upper: np.ndarray


def _ratio(numerator: np.ndarray, denominator: np.ndarray, floor: np.ndarray) -> np.ndarray:
    """Divide two distances. Where both are rounding error the answer is 1."""
    numerator = np.maximum(numerator, np.maximum(floor, np.finfo(float).tiny))
    denominator = np.maximum(denominator, np.maximum(floor, np.finfo(float).tiny))
    return np.maximum(numerator / np.maximum(denominator, numerator / _MAX_RATIO), 1 / _MAX_RATIO)


def _trailing_mean(values: np.ndarray, length: int, count: int) -> np.ndarray:
    """Return the mean of up to ``length`` values that end at each of the last ``count``. No sum runs on."""
    padded = np.concatenate([np.zeros(length - 1), values])[len(values) - count :]
    sizes = np.minimum(np.arange(len(values) - count, len(values)) + 1, length)
    return np.convolve(padded, np.ones(length), "valid") / sizes


def _one_sided(statistic: np.ndarray, limit: float) -> Verdict:
    return Verdict(statistic, np.zeros(len(statistic)), np.full(len(statistic), limit))


def calibrated_rule(steps: Scan, memory: Memory, limits: np.ndarray) -> tuple[Verdict, Memory]:
    """D over the recent mean of the base samples' own distance.

    ``limits`` has a row of lower and upper limit for each number of steps in that mean, and so sets its length.
    """
    history = np.concatenate([memory.get("history", []), steps.base])
    count = len(steps.test)
    statistic = _ratio(steps.test, _trailing_mean(history, len(limits), count), steps.floor)
    lower, upper = limits[np.minimum(np.arange(len(history) - count, len(history)), len(limits) - 1)].T
    return Verdict(statistic, lower, upper), {"history": history[-len(limits) :].copy()}


def angle_rule(steps: Scan, limit: float) -> tuple[Verdict, Memory]:
    """The angle itself, which needs no scale."""
    return _one_sided(steps.angle, limit), {}


def ratio_rule(steps: Scan, memory: Memory, limit: float, base_length: int, recent: bool) -> tuple[Verdict, Memory]:
    """Equations 4 and 5 of Moskvina and Zhigljavsky: D over the mean of the D that lie at least m/2 steps back."""
    lag, length = base_length // 2 + 1, 3 * base_length // 2 - base_length // 2
    waiting = np.concatenate([memory.get("waiting", []), steps.test])
    ready, waiting = waiting[:-lag], waiting[-lag:].copy()
    history = np.concatenate([memory.get("history", []), ready])
    totals = np.cumsum(np.concatenate([[memory.get("total", 0.0)], ready]))
    counts = memory.get("count", 0) + np.arange(len(ready) + 1)
    statistic = np.full(len(steps.test), np.nan)
    if len(ready):
        mean = _trailing_mean(history, length, len(ready)) if recent else totals[1:] / counts[1:]
        statistic[-len(ready) :] = _ratio(steps.test[-len(ready) :], mean, steps.floor[-len(ready) :])
    memory = {"waiting": waiting, "history": history[-length:].copy(), "total": totals[-1], "count": counts[-1]}
    return _one_sided(statistic, limit), memory


def cusum_rule(steps: Scan, memory: Memory, limit: float, geometry: Geometry) -> tuple[Verdict, Memory]:
    """Pepelyshev's W. His recursion adds differences of S, so W is the rise of S above its drifting minimum."""
    # His base distance leaves out the last base vector.
    base = (geometry.n_base * steps.base - steps.last) / (geometry.n_base - 1)
    ratio = _ratio(steps.test, base, steps.floor)
    drift = np.arange(1, len(ratio) + 1) / (3 * geometry.window_length * geometry.n_test)
    least = np.minimum(np.minimum.accumulate(ratio - drift), memory.get("least", np.inf))
    return _one_sided(ratio - drift - least, limit), {"least": least[-1] + drift[-1]}


def ratio_threshold(geometry: Geometry, alpha: float, n_channels: int) -> float:
    """Return h = 1 + t C of equation 16, or that of section 3.3 for centred samples."""
    return 1 - float(ndtri(alpha)) * _variation(geometry) / np.sqrt(n_channels)


def cusum_threshold(geometry: Geometry, alpha: float, n_channels: int) -> float:
    """Return Pepelyshev's h, which is t C for a difference of two independent values of S."""
    return -float(ndtri(alpha)) * _variation(geometry._replace(center=False)) * np.sqrt(2 / n_channels)


def _variation(geometry: Geometry) -> float:
    """Return C = sqrt(2 tr B²) / tr B, where D = e'Be for white noise e."""
    g = geometry
    weights = np.zeros(g.span)
    weights[g.test_start : g.test_start + g.test_length] = observation_weights(g.window_length, g.n_test)
    trace, square = weights.sum(), weights @ weights
    if g.center:
        # B = diag(weights) + cross' means + means' cross, where each row of means gives one lag's base mean.
        offsets = np.arange(g.span) - np.arange(g.window_length)[:, None]
        means = ((offsets >= 0) & (offsets < g.n_base)) / g.n_base
        cross = g.n_test / 2 * means - ((offsets >= g.test_start) & (offsets < g.test_stop))
        diagonal, mixed = 2 * (cross * means).sum(axis=0), cross @ means.T
        trace += diagonal.sum()
        square += 2 * (weights @ diagonal + (mixed * mixed.T).sum() + ((cross @ cross.T) * (means @ means.T)).sum())
    return float(np.sqrt(2 * square) / trace)

"""The decision: each rule turns the scan into a statistic and the limits between which it should stay."""

from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from ...runtime.jit import kernel
from .geometry import Geometry, observation_weights

#: The columns that `decide` gives. The score is the factor by which the statistic lies beyond its nearer limit.
VERDICT = ("statistic", "threshold", "lower_threshold", "score")
# Ratios are held within this factor of 1, so that a series without noise still has finite scores.
_MAX_RATIO = 1e100
_TINY = float(np.finfo(float).tiny)
# What D is divided by: the distance of the base, that without its last vector, or earlier D. An angle needs nothing.
_BASE, _BASE_BUT_LAST, _TEST, _ANGLE = range(4)


class Rule(NamedTuple):
    """D over a mean of the ``reference``: the ``length`` latest values, or all if that is 0, after a ``lag``.

    With a ``drift``, the statistic is the rise of that ratio above its drifting minimum. ``limits`` has a row of lower
    and upper limit for each number of steps since the start; the last row holds from then on.
    """

    reference: int
    lag: int
    length: int
    drift: float
    limits: np.ndarray
    n_base: int


def make_rule(name: str, angle: bool, limits: Any, geometry: Geometry) -> Rule:
    """Return the rule that is "calibrated", "cusum", or the ratio with the "past" or the "recent" mean."""
    g, table = geometry, np.array(limits if np.ndim(limits) else [[0.0, limits]], float, order="C")
    if name == "calibrated":
        return Rule(_ANGLE if angle else _BASE, 0, len(table), 0.0, table, g.n_base)
    if name == "cusum":
        # Pepelyshev's recursion for W adds differences of S, less this drift.
        return Rule(_BASE_BUT_LAST, 0, 1, 1 / (3 * g.window_length * g.n_test), table, g.n_base)
    # Equations 4 and 5 of Moskvina and Zhigljavsky take the D that lie at least m/2 steps back.
    return Rule(_TEST, g.base_length // 2 + 1, g.base_length if name == "recent" else 0, 0.0, table, g.n_base)


def first_memory(rule: Rule) -> np.ndarray:
    """Return what a rule keeps, as at a start: its age, a sum or a least ratio, and the latest references."""
    return np.zeros(2 + rule.lag + max(rule.length, 1))


@kernel
def decide(rule: Any, memory: np.ndarray, step: np.ndarray) -> tuple[float, float, float, float]:
    """Return the ``VERDICT`` on one ``step``, which holds the fields of `Scan`. ``memory`` is altered in place."""
    kind, lag, length, drift, limits, n_base = rule
    test, reference, floor = step[0], step[0 if kind == _TEST else 1], step[3]
    if kind == _ANGLE:
        test, reference, floor = step[4], 1.0, 0.0
    elif kind == _BASE_BUT_LAST:
        reference = (n_base * reference - step[2]) / (n_base - 1)
    references = memory[2:]
    push(references, 1)
    references[-1] = reference
    memory[0] += 1
    age = int(memory[0])
    lower, upper = limits[min(age, len(limits)) - 1, 0], limits[min(age, len(limits)) - 1, 1]
    if age <= lag:
        return np.nan, upper, lower, np.nan
    if length:
        # No sum runs on, so a spike that has left the mean leaves no rounding error behind.
        mean = references[:length].sum() / min(length, age - lag)
    else:
        memory[1] += references[0]
        mean = memory[1] / (age - lag)
    # Where both distances are rounding error the ratio is 1.
    distance = max(test, floor, _TINY)
    statistic = max(distance / max(mean, floor, _TINY, distance / _MAX_RATIO), 1 / _MAX_RATIO)
    if drift:
        memory[1] = statistic if age == 1 else min(memory[1] + drift, statistic)
        statistic -= memory[1]
    return statistic, upper, lower, max(statistic / upper, lower / statistic) if lower else statistic / upper


@kernel
def push(entries: np.ndarray, count: int) -> None:
    """Move the entries of a 1-D array up by ``count`` places."""
    later = entries[count:]
    for i in range(len(later)):
        entries[i] = later[i]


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

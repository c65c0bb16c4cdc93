"""How much better two autoregressions fit a short stretch than one does, each about a trend of its own."""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from ...runtime.jit import kernel

MAX_ORDER = 6
#: The highest degree of trend on each side, and in the whole. The whole's is so much higher that two lines never beat
#: it on a smooth curve.
SIDE_DEGREE, WHOLE_DEGREE = 1, 6
#: Each parameter needs this many values, or a fit could be near perfect by chance.
VALUES_PER_PARAMETER = 3
#: Relative to the variance of the stretch. It keeps the likelihood of noise-free data finite.
MIN_VARIANCE = 1e-10


@kernel
def _residual_squares(gram: np.ndarray, degree: int, unused: int, last: int, factor: np.ndarray) -> tuple[float, float]:
    """Return the residual sum of squares of variable ``last`` on all before it, and on all but the one just before.

    Variables are counted without the ``unused`` powers of time that follow ``degree``.
    """
    pivot = 0.0
    for i in range(last + 1):
        row = i + unused * (i > degree)
        pivot = gram[row, row]
        for j in range(i):
            total = gram[row, j + unused * (j > degree)]
            for k in range(j):
                total -= factor[i, k] * factor[k, j]
            # An LDL factorisation: L times D below the diagonal, L transposed above it, and 1 / D on it.
            factor[i, j], factor[j, i] = total, total * factor[j, j]
            pivot -= total * factor[j, i]
        pivot = max(pivot, 0.0) + MIN_VARIANCE * gram[0, 0]
        factor[i, i] = 1.0 / pivot
    return pivot, pivot + factor[last, last - 1] * factor[last - 1, last]


@kernel
def _prefix_costs(values: np.ndarray, wanted: np.ndarray, max_degree: int, price: float) -> np.ndarray:
    """Return, at each wanted t, the penalised deviance of the best trend and order for ``values[: t + 1]``.

    Each further lag is credited with what it explains of the values that have so many observed predecessors. So all
    orders are judged on the same values, those at the start and after a gap included.
    """
    size = max_degree + MAX_ORDER + 2
    row, factor = np.ones(size), np.empty((size, size))
    running, costs = np.zeros((len(values), max_degree + 1)), np.full(len(values), np.inf)
    for order in range(MAX_ORDER + 1):
        gram, last, depth = np.zeros((size, size)), max_degree + order + 1, -1
        for t in range(len(values)):
            depth = -1 if np.isnan(values[t]) else depth + 1
            if depth >= order:
                for power in range(1, max_degree + 1):
                    row[power] = row[power - 1] * (2 * t / len(values) - 1)
                for lag in range(1, order + 1):
                    row[max_degree + lag] = values[t - lag]
                row[last] = values[t]
                for i in range(last + 1):
                    for j in range(i + 1):
                        gram[i, j] += row[i] * row[j]
            count = gram[0, 0]
            for degree in range(max_degree + 1):
                n_parameters = degree + order + 1
                if not wanted[t] or count < VALUES_PER_PARAMETER * n_parameters:
                    break
                squares, without_lag = _residual_squares(gram, degree, max_degree - degree, n_parameters, factor)
                before = without_lag / (count - n_parameters + 1) if order else 1.0
                running[t, degree] += count * np.log(squares / (count - n_parameters) / before)
                costs[t] = min(costs[t], running[t, degree] + price * (degree + order))
    return costs


def _costs(values: np.ndarray, lengths: np.ndarray, max_degree: int, price: float) -> np.ndarray:
    """Return, for each length, the penalised deviance of the best model of ``values[:length]``."""
    wanted = np.zeros(len(values), dtype=bool)
    wanted[lengths - 1] = True
    return _prefix_costs(np.ascontiguousarray(values[: lengths.max()]), wanted, max_degree, price)[lengths - 1]


def split_gains(values: np.ndarray, splits: np.ndarray) -> np.ndarray:
    """Return by how much, in deviance, two models that meet at each split beat one. NaN marks a gap.

    Each model has its own mean and variance, and pays the BIC's price for each lag and each power of time. The gain is
    -inf where a side has too few values.
    """
    observed = values[~np.isnan(values)]
    if len(observed) < 2 * VALUES_PER_PARAMETER or observed.min() == observed.max():
        return np.full(len(splits), -np.inf)
    low, spread = observed.min(), np.ptp(observed)
    unit = (observed - low) / spread
    values, price = ((values - low) / spread - unit.mean()) / unit.std(), np.log(len(observed))
    # A stationary Gaussian process has the same likelihood read backwards.
    whole = sum(_costs(way, np.array([len(values)]), WHOLE_DEGREE, price) for way in (values, values[::-1])) / 2
    before = _costs(values, splits, SIDE_DEGREE, price)
    return whole - before - _costs(values[::-1], len(values) - splits, SIDE_DEGREE, price)


@lru_cache(maxsize=512)
def _shuffle(length: int) -> np.ndarray:
    return np.random.default_rng(0).permutation(length)


def normal_scores(values: np.ndarray) -> np.ndarray:
    """Replace each value by the normal quantile of its rank. Gaps stay gaps.

    Ties are broken in a fixed, shuffled order: left tied, a few dry days in a row would be a regime without variance.
    """
    observed = np.flatnonzero(~np.isnan(values))
    shuffled = observed[_shuffle(len(observed))]
    ranked = shuffled[np.argsort(values[shuffled], kind="stable")]
    scores = np.full(len(values), np.nan)
    scores[ranked] = ndtri((np.arange(len(ranked)) + 0.5) / len(ranked))
    return scores


def _without_steep_trend(values: np.ndarray) -> np.ndarray:
    """Subtract the usual slope where most values rise, or most fall: there a step would hardly change the ranks."""
    lag = max(1, len(values) // 8)
    rises = values[lag:] - values[:-lag]
    rises = rises[~np.isnan(rises)]
    if abs(np.sign(rises).sum()) <= 0.6 * len(rises):
        return values
    return values - np.median(rises) / lag * np.arange(len(values))


def _dithered(values: np.ndarray) -> np.ndarray:
    """Spread coarsely rounded values over their rounding interval, so that a flat run is not a regime of its own."""
    steps = np.diff(np.sort(values[~np.isnan(values)]))
    distinct = steps[steps > 1e-6 * steps.sum()]
    if not 0 < len(distinct) < len(steps) / 2:
        return values
    return values + distinct.min() * np.random.default_rng(0).uniform(-0.5, 0.5, len(values))


def _far_apart(values: np.ndarray, splits: np.ndarray) -> np.ndarray:
    """Return, for each split, whether the room between its two sides' values is wider than either side's range."""
    low, high = np.fmin.accumulate(values)[splits - 1], np.fmax.accumulate(values)[splits - 1]
    later_low, later_high = (
        np.fmin.accumulate(values[::-1])[::-1][splits],
        np.fmax.accumulate(values[::-1])[::-1][splits],
    )
    return np.maximum(later_low - high, low - later_high) > np.maximum(high - low, later_high - later_low)


def cautious_gains(values: np.ndarray, splits: np.ndarray) -> np.ndarray:
    """Return the lesser of the gains of the values and of their normal scores, and at least 0.

    Skewed or heavy-tailed noise inflates the first, and a smooth signal, which ranking bends, the second. Ranks cannot
    show how large a step is, so the first stands alone where the two sides lie far apart, as no such noise would.
    """
    gains = split_gains(_dithered(values), splits).clip(min=0.0)
    if not gains.any():
        return gains
    by_ranks = split_gains(normal_scores(_without_steep_trend(values)), splits).clip(min=0.0)
    return np.where(_far_apart(values, splits), gains, np.minimum(gains, by_ranks))

"""How much better two autoregressions fit a short stretch than one does, each about a trend of its own."""

import numpy as np
from scipy.special import ndtri

from ..jit import kernel

MAX_ORDER = 6
#: The highest degree of trend on each side, and in the whole. The whole's is so much higher that two lines never beat
#: it on a smooth curve.
SIDE_DEGREE, WHOLE_DEGREE = 1, 6
#: Each parameter needs this many values, or a fit could be near perfect by chance.
VALUES_PER_PARAMETER = 3
#: Relative to the variance of the stretch. It keeps the likelihood of noise-free data finite.
MIN_VARIANCE = 1e-10


@kernel
def _residual_squares(gram: np.ndarray, last: int, factor: np.ndarray) -> tuple[float, float]:
    """Return the residual sum of squares of variable ``last`` on all before it, and on all but the one just before."""
    for i in range(last + 1):
        for j in range(i + 1):
            total = gram[i, j]
            for k in range(j):
                total -= factor[i, k] * factor[j, k]
            factor[i, j] = total / factor[j, j] if j < i else np.sqrt(max(total, 0.0) + MIN_VARIANCE * gram[0, 0])
    return factor[last, last] ** 2, factor[last, last] ** 2 + factor[last, last - 1] ** 2


@kernel
def _lower_costs(values: np.ndarray, wanted: np.ndarray, degree: int, price: float, costs: np.ndarray) -> None:
    """Lower ``costs[t]``, where wanted, to the penalised deviance of the best order for ``values[: t + 1]``.

    Each further lag is credited with what it explains of the values that have so many observed predecessors. So all
    orders are judged on the same values, those at the start and after a gap included.
    """
    size = degree + MAX_ORDER + 2
    row, factor, running = np.ones(size), np.empty((size, size)), np.zeros(len(values))
    for order in range(MAX_ORDER + 1):
        gram, n_parameters, depth = np.zeros((size, size)), degree + order + 1, -1
        for t in range(len(values)):
            depth = -1 if np.isnan(values[t]) else depth + 1
            if depth >= order:
                for power in range(1, degree + 1):
                    row[power] = row[power - 1] * (2 * t / len(values) - 1)
                for lag in range(1, order + 1):
                    row[degree + lag] = values[t - lag]
                row[n_parameters] = values[t]
                for i in range(n_parameters + 1):
                    for j in range(i + 1):
                        gram[i, j] += row[i] * row[j]
            count = gram[0, 0]
            if wanted[t] and count >= VALUES_PER_PARAMETER * n_parameters:
                squares, without_lag = _residual_squares(gram, n_parameters, factor)
                before = without_lag / (count - n_parameters + 1) if order else 1.0
                running[t] += count * np.log(squares / (count - n_parameters) / before)
                costs[t] = min(costs[t], running[t] + price * (degree + order))


def _prefix_costs(values: np.ndarray, lengths: np.ndarray, max_degree: int, price: float) -> np.ndarray:
    """Return, for each length, the penalised deviance of the best model of ``values[:length]``."""
    wanted, costs = np.zeros(len(values), dtype=bool), np.full(len(values), np.inf)
    wanted[lengths - 1] = True
    values = np.ascontiguousarray(values[: lengths.max()])
    for degree in range(max_degree + 1):
        _lower_costs(values, wanted, degree, price, costs)
    return costs[lengths - 1]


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
    whole = sum(_prefix_costs(way, np.array([len(values)]), WHOLE_DEGREE, price) for way in (values, values[::-1])) / 2
    before = _prefix_costs(values, splits, SIDE_DEGREE, price)
    return whole - before - _prefix_costs(values[::-1], len(values) - splits, SIDE_DEGREE, price)


def normal_scores(values: np.ndarray) -> np.ndarray:
    """Replace each value by the normal quantile of its rank. Gaps stay gaps.

    Ties are broken in a fixed, shuffled order: left tied, a few dry days in a row would be a regime without variance.
    """
    shuffled = np.random.default_rng(0).permutation(np.flatnonzero(~np.isnan(values)))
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


def cautious_gains(values: np.ndarray, splits: np.ndarray) -> np.ndarray:
    """Return the lesser of the gains of the values and of their normal scores, and at least 0.

    Skewed or heavy-tailed noise inflates the first, and a smooth signal, which ranking bends, the second.
    """
    gains = split_gains(_dithered(values), splits).clip(min=0.0)
    if not gains.any():
        return gains
    return gains.clip(max=split_gains(normal_scores(_without_steep_trend(values)), splits).clip(min=0.0))

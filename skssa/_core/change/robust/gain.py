"""The gain of a split between two autoregressions about trends, guarded against noise that is not Gaussian."""

from functools import lru_cache, partial

import numpy as np
from scipy.special import ndtri

from ..costs import trend_costs
from ..gain import split_gains
from .tuning import TUNING


def trend_gains(values: np.ndarray, splits: np.ndarray) -> np.ndarray:
    """Return `split_gains` for regimes that each have their own trend, lags and variance."""
    cost = partial(trend_costs, max_order=TUNING.max_order)
    return split_gains(
        values, splits, partial(cost, max_degree=TUNING.side_degree), partial(cost, max_degree=TUNING.whole_degree)
    )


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
    if abs(np.sign(rises).sum()) <= TUNING.steep_share * len(rises):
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
    later_low, later_high = (extreme.accumulate(values[::-1])[::-1][splits] for extreme in (np.fmin, np.fmax))
    return np.maximum(later_low - high, low - later_high) > np.maximum(high - low, later_high - later_low)


def robust_gains(values: np.ndarray, splits: np.ndarray) -> np.ndarray:
    """Return the lesser of the gains of the values and of their normal scores, and at least 0.

    Skewed or heavy-tailed noise inflates the first, and a smooth signal, which ranking bends, the second. Ranks cannot
    show how large a step is, so the first stands alone where the two sides lie far apart, as no such noise would.
    """
    gains = trend_gains(_dithered(values), splits).clip(min=0.0)
    if not gains.any():
        return gains
    by_ranks = trend_gains(normal_scores(_without_steep_trend(values)), splits).clip(min=0.0)
    return np.where(_far_apart(values, splits), gains, np.minimum(gains, by_ranks))

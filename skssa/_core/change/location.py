"""The date of a change and its interval, from a profile of gains: twice the log likelihood ratio of each split."""

import math

import numpy as np


def locate(splits: np.ndarray, gains: np.ndarray, default: int = 0, median: bool = False) -> int:
    """Return the split with the highest gain, or ``default`` if no gain is finite.

    With ``median``, return the median of the posterior instead, which errs less than its peak on weak evidence.
    """
    if not np.isfinite(gains).any():
        return default
    best = gains.max()
    if median:
        weights = np.cumsum(np.exp((gains - best) / 2))
        return int(splits[np.searchsorted(weights, weights[-1] / 2)])
    # Rounding must not choose between equal peaks.
    return int(splits[np.argmax(gains >= best - 1e-12 * abs(best))])


def plausible_splits(gains: np.ndarray, confidence: float = 0.95, n_parameters: int = 1) -> np.ndarray:
    """Mark the splits whose likelihood is not significantly below that of the best, when ``n_parameters`` change.

    The gains must allow for dependent noise: model it, or divide them by `stats.autoregression.variance_factor`.
    """
    best = gains.max()
    # Around the true split the gain is a two-sided random walk with drift, whose maximum has this quantile.
    cutoff = -2 * math.log(1 - math.sqrt(confidence))
    # Each further parameter adds noise to the walk but no drift, and adds to the peak more than its mean of one.
    drift = best - (n_parameters - 1) - math.sqrt(2 * (n_parameters - 1))
    if n_parameters == 1:
        return gains >= best - cutoff
    return gains >= best - cutoff * best / drift if drift > 0 else np.full(len(gains), True)


def date_interval(
    splits: np.ndarray, gains: np.ndarray, iloc: int, confidence: float = 0.95, n_parameters: int = 1
) -> tuple[int, int]:
    """Return the first and the last of the `plausible_splits`, widened if need be to hold the date ``iloc``."""
    dates = np.append(splits[plausible_splits(gains, confidence, n_parameters)], iloc)
    return int(dates.min()), int(dates.max())

"""The gain of a split: how much better two regimes fit a stretch than one does."""

from collections.abc import Callable

import numpy as np

#: Takes standardised values and some lengths, and returns the penalised deviance of each ``values[:length]``.
Cost = Callable[[np.ndarray, np.ndarray], np.ndarray]
_FEWEST_VALUES = 6


def split_gains(values: np.ndarray, splits: np.ndarray, cost: Cost, later_cost: Cost | None = None) -> np.ndarray:
    """Return by how much, in deviance, two regimes that meet at each split beat one. NaN marks a gap.

    A ``later_cost`` is that of the second regime, and leaves the whole to ``cost``. Columns are channels, whose gains
    add up. The gain is -inf where no channel can be split: it is constant, or a side has too few values.
    """
    if values.ndim > 1:
        gains = np.array([split_gains(channel, splits, cost, later_cost) for channel in values.T])
        known = np.isfinite(gains)
        return np.where(known.any(axis=0), np.where(known, gains, 0).sum(axis=0), -np.inf)
    observed, n_obs = values[~np.isnan(values)], len(values)
    if not len(splits) or len(observed) < _FEWEST_VALUES or (low := observed.min()) == (high := observed.max()):
        return np.full(len(splits), -np.inf)
    unit = (observed - low) / (high - low)
    values = ((values - low) / (high - low) - unit.mean()) / unit.std()
    gains = np.zeros(len(splits))
    # A stationary Gaussian process has the same likelihood read backwards, so the second regime is a prefix too.
    if later_cost is not None:
        costs = cost(values, np.append(splits, n_obs))
        return costs[-1] - costs[:-1] - later_cost(values[::-1], n_obs - splits)
    for way, lengths in (values, splits), (values[::-1], n_obs - splits):
        costs = cost(way, np.append(lengths, n_obs))
        gains += costs[-1] / 2 - costs[:-1]
    return gains

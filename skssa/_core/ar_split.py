"""Where in a short stretch one autoregression gives way to another."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

# Relative to the variance of the stretch. It keeps the likelihood of noise-free data finite.
_MIN_VARIANCE = 1e-10


def _prefix_costs(values: np.ndarray, lengths: np.ndarray, max_order: int, penalty: float) -> np.ndarray:
    """Return, for each length, the penalised deviance of the best autoregression of ``values[:length]``.

    A value with too few observed predecessors, at the start or after a gap, is predicted from those that it has.
    """
    lagged = sliding_window_view(np.r_[np.full(max_order, np.nan), values], max_order + 1)[:, ::-1]
    depth = np.cumprod(~np.isnan(lagged), axis=1).sum(axis=1) - 1
    design = np.column_stack([np.ones(len(values)), np.nan_to_num(lagged)])
    best, shallower = np.full(len(lengths), np.inf), np.zeros(len(lengths))
    for order in range(max_order + 1):
        rows = design[:, [0, *range(2, order + 2), 1]] * (depth >= order)[:, None]
        gram = np.cumsum(rows[:, :, None] * rows[:, None, :], axis=0)[lengths - 1]
        count = gram[:, 0, 0]
        ridge = _MIN_VARIANCE * np.maximum(count, 1)[:, None, None] * np.eye(order + 2)
        squares = np.linalg.cholesky(gram + ridge)[:, -1, -1] ** 2
        log_variance = np.log(squares / np.maximum(count - order - 1, 1))
        cost = shallower + count * log_variance + penalty * order
        # With fewer values a fit could be near perfect by chance.
        best = np.where(count >= 3 * (order + 1), np.minimum(best, cost), best)
        shallower = shallower + np.cumsum(depth == order)[lengths - 1] * log_variance
    return best


def split_gains(values: np.ndarray, splits: np.ndarray, max_order: int) -> np.ndarray:
    """Return by how much, in deviance, two autoregressions that meet at each split beat one.

    Each side has its own mean, variance and order, and pays the BIC's price for each lag. NaN marks a gap. The gain is
    -inf where a side has too few values.
    """
    observed = values[~np.isnan(values)]
    if len(observed) < 6 or observed.min() == observed.max():
        return np.full(len(splits), -np.inf)
    values = (values - observed.mean()) / np.ptp(observed)
    values /= np.nanstd(values)
    penalty = np.log(len(observed))
    before = _prefix_costs(values, np.r_[splits, len(values)], max_order, penalty)
    # A stationary Gaussian process has the same likelihood read backwards.
    after = _prefix_costs(values[::-1], np.r_[len(values) - splits, len(values)], max_order, penalty)
    return (before[-1] + after[-1]) / 2 - before[:-1] - after[:-1]

"""Where the change behind an alarm began."""

import numpy as np

from ..ar_split import split_gains

_MAX_ORDER = 8


def joint_gains(values: np.ndarray, splits: np.ndarray, max_order: int) -> np.ndarray:
    """Return `split_gains` summed over the channels that vary; -inf where none of them can be split."""
    gains = np.array([split_gains(channel, splits, max_order) for channel in values.T])
    known = np.isfinite(gains)
    return np.where(known.any(axis=0), np.where(known, gains, 0).sum(axis=0), -np.inf)


def locate(values: np.ndarray, earliest: int) -> int:
    """Return the row, from ``earliest`` on, at which a new regime most likely begins. The alarm is at the last row."""
    splits = np.arange(earliest, len(values))
    gains = joint_gains(values, splits, _MAX_ORDER)
    if not np.isfinite(gains).any():
        return len(values) - 1
    # The median of the posterior errs less than its peak.
    weights = np.cumsum(np.exp((gains - gains.max()) / 2))
    return int(splits[np.searchsorted(weights, weights[-1] / 2)])

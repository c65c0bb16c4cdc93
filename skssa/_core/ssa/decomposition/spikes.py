"""Spikes, which least squares would spread over a window to either side, and which belong in the residual."""

from collections.abc import Callable

import numpy as np

from ...stats.interpolation import interpolate
from ...stats.outliers import mask_outliers

# In standard deviations. A smaller spike does little harm, and a long window spreads even a larger one thin.
_CUTOFF = 7.0
# More than this share are the nature of the series, as showers are of rain, and count in its trend.
_MOST = 0.05
_ROUNDS = 3


def _may_hold_spikes(series: np.ndarray, cutoff: float) -> bool:
    """Return whether any value lies far beyond both of those two rows away. This is much quicker than a search."""
    if len(series) < 5 or np.isnan(series).any():
        return True
    padded, steps = np.vstack([series[2:4], series, series[-4:-2]]), np.diff(series[: 10**4], axis=0)
    before, after = series - padded[:-4], series - padded[4:]
    heights = np.maximum(np.minimum(before, after).max(axis=0), -np.maximum(before, after).min(axis=0))
    return bool((heights > cutoff * np.median(np.abs(steps), axis=0)).any())


def _count_showers(channel: np.ndarray, cutoff: float) -> int:
    """Return how many values lie ``cutoff`` of its least moves off the level at which a channel mostly rests."""
    values = channel[~np.isnan(channel)]
    steps = np.abs(np.diff(values))
    if not steps.any() or np.median(steps) > 0:
        return 0
    return int((np.abs(values - np.median(values)) > cutoff * steps[steps > 0].min()).sum())


def without_spikes(series: np.ndarray, window_length: int, expected: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
    """Return ``(n_obs, n_channels)`` with each spike replaced by what the model and the values beside it suggest.

    ``expected`` returns the model's fit to a series. A peak that it mostly explains, as a season's, is no spike.
    """
    cutoff = max(_CUTOFF, np.sqrt(window_length) / 2)
    if not _may_hold_spikes(series, cutoff):
        return series
    spikes = np.isnan(np.column_stack([mask_outliers(channel, cutoff=cutoff) for channel in series.T]))
    spikes &= ~np.isnan(series)
    if not spikes.any():
        return series

    def replaced(fit: np.ndarray) -> np.ndarray:
        return np.where(spikes, fit + interpolate(np.where(spikes, np.nan, series - fit)), series)

    heights = np.abs(series - replaced(np.zeros(1)))
    spikes &= np.abs(series - replaced(expected(series))) > heights / 2
    showers = [_count_showers(channel, cutoff) for channel in series.T]
    spikes &= np.maximum(spikes.sum(axis=0), showers) <= _MOST * len(series) + 1
    if not spikes.any():
        return series
    cleaned = replaced(np.zeros(1))
    for _ in range(_ROUNDS):
        cleaned = replaced(expected(cleaned))
    return cleaned

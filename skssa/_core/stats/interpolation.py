"""Straight lines across gaps."""

import numpy as np


def interpolate(series: np.ndarray) -> np.ndarray:
    """Return a copy of ``(n_obs,)`` or ``(n_obs, n_channels)`` without NaN.

    A gap at an end repeats the nearest value, and a channel that holds nothing becomes 0.
    """
    filled = np.array(series, dtype=float)
    for channel in filled.T if filled.ndim > 1 else [filled]:
        gaps = np.isnan(channel)
        if gaps.any():
            channel[gaps] = 0 if gaps.all() else np.interp(np.flatnonzero(gaps), np.flatnonzero(~gaps), channel[~gaps])
    return filled

"""Isolated outliers, told from steps by a running median."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

_FEWEST_VALUES = 16
# The median step between independent normal values, in standard deviations.
_MEDIAN_STEP = 0.954
# The larger of two local medians is seldom this many times the true one.
_CLEARLY = 1.5


def _beyond(values: np.ndarray, width: int, limits: np.ndarray) -> np.ndarray:
    return np.abs(values - ndimage.median_filter(values, width, mode="mirror")) > limits


def mask_outliers(series: np.ndarray, cutoff: float = 4.5) -> np.ndarray:
    """Return a copy of one channel with NaN for the outliers of `winsorise`: runs of up to three, or more if common."""
    rows, masked = np.flatnonzero(~np.isnan(series)), series.copy()
    masked[rows[winsorise(series[rows], cutoff, cutoff).is_outlier]] = np.nan
    return masked


class Winsorised(NamedTuple):
    """The clipped ``values``, and their ``noise`` about the running median."""

    values: np.ndarray
    is_outlier: np.ndarray
    noise: np.ndarray

    @property
    def reach(self) -> float:
        return float(np.abs(self.noise).max())


def _usual_steps(steps: np.ndarray) -> np.ndarray:
    """Return the size of a usual step at each value: in the whole series, or on either side if that is clearly more."""
    moves = steps[steps > 0]
    # Where a series mostly stands still its moves set the scale, unless they are so few that it has no noise at all.
    usual = np.median(np.r_[moves, np.zeros(min(len(steps) - len(moves), 10))])
    local, at = ndimage.median_filter(steps, 41, mode="mirror"), np.arange(len(steps) + 1)
    return np.maximum(usual, np.maximum(local.take(at - 21, mode="clip"), local.take(at + 20, mode="clip")) / _CLEARLY)


def winsorise(values: np.ndarray, clip: float, cutoff: float, weights: np.ndarray | None = None) -> Winsorised:
    if len(values) < _FEWEST_VALUES:
        return Winsorised(values, np.zeros(len(values), bool), np.zeros(len(values)))
    weights = np.ones(len(values)) if weights is None else weights
    sigma = _usual_steps(np.abs(np.diff(values)) * weights[1:]) / _MEDIAN_STEP / weights + 1e-14 * np.abs(values)
    # Single spikes go first, or the values between one and a step nearby would look like a spike themselves.
    single = _beyond(values, 3, cutoff * sigma)
    share = max(single.sum() - 2, 0) / len(values)
    half = next(
        (half for half in range(3, 20) if len(values) * special.bdtrc(half, 2 * half + 1, 1.3 * share) < 0.01), 20
    )
    kept = ~single
    baseline = ndimage.median_filter(values[kept], 2 * half + 1, mode="mirror")[(kept.cumsum() - 1).clip(0)]
    left = values - baseline
    is_outlier = np.abs(left) > cutoff * sigma
    left = np.where(is_outlier, 0, left.clip(-clip * sigma, clip * sigma))
    return Winsorised(baseline + left, is_outlier, left)

"""Putting the channels of a series on one footing, so that units and offsets have no say."""

import numpy as np


def level_and_scale(series: np.ndarray, standardize: bool = True) -> tuple[np.ndarray, np.ndarray]:
    """Return what to subtract from each channel of ``(n_obs, n_channels)``, and what to divide it by. NaN is skipped.

    These are the mean and the standard deviation. Without ``standardize`` they are 0 and one common scale, which
    changes no result of SSA but keeps squares within the range of floats.
    """
    if not standardize:
        return np.zeros(series.shape[1]), np.full(series.shape[1], np.nanmax(np.abs(series)) or 1.0)
    # Measured from the least value and in units of the range, a constant is exactly 0 and no square overflows.
    least, seen = np.fmin.reduce(series), ~np.isnan(series)
    spread, count = np.fmax.reduce(series) - least, np.maximum(seen.sum(axis=0), 1)
    unit = np.where(seen, series - least, 0) / np.where(spread > 0, spread, 1)
    mean = unit.sum(axis=0) / count
    deviation = np.sqrt((np.square(unit - mean) * seen).sum(axis=0) / count)
    return least + spread * mean, np.where(spread > 0, spread * deviation, 1)


def robust_scale(residuals: np.ndarray) -> np.ndarray:
    """Return each column's median absolute value, scaled to estimate the standard deviation of normal noise."""
    return 1.4826 * np.median(np.abs(residuals), axis=0)


def quantile(values: np.ndarray, share: float = 0.5) -> float:
    """Return the value that has this share of a vector below it. On short ones, NumPy's takes ten times as long."""
    rank = min(int(share * len(values)), len(values) - 1)
    return float(np.partition(values, rank)[rank])

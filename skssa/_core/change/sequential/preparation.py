"""Fixed maps that give a series the steady white noise for which the distance is meant."""

import numpy as np

from .tuning import TUNING

_SHORTEST_BLOCK = 12
_FEWEST_BLOCKS, _MOST_BLOCKS = 6, 100
_ROUNDING = 1e-12


def spread_against_level(channel: np.ndarray) -> tuple[float, float, float]:
    """Fit a noise that grows in step with the level, by Tukey's plot of spread against level on blocks of rows.

    Return its gain in deviance over a steady noise, the level at which it would vanish, and half the way from there to
    the data.
    """
    values = channel[~np.isnan(channel)]
    n_blocks = min(len(values) // _SHORTEST_BLOCK, _MOST_BLOCKS)
    if n_blocks < _FEWEST_BLOCKS or not (size := np.abs(values).max()):
        return 0.0, np.nan, np.nan
    blocks = values[: len(values) // n_blocks * n_blocks].reshape(n_blocks, -1) / size
    levels, roughness = np.median(blocks, axis=1), np.abs(np.diff(blocks, 2))
    spreads = np.minimum(roughness, TUNING.cutoff * np.median(roughness, axis=1, keepdims=True)).mean(axis=1)
    if not (spreads.min() > 1e-13 * np.abs(levels[spreads.argmin()]) and np.ptp(levels)):
        return 0.0, np.nan, np.nan
    # An outlier may lie below the origin, but the noise may not.
    least = np.sort(blocks, axis=1)[:, 1].min()
    gaps = np.geomspace(spreads.min(), max(10 * np.ptp(levels), spreads.min()), 200)
    misfits = np.log(spreads / (levels - least + gaps[:, None])).var(axis=1)
    gain = n_blocks * np.log((np.log(spreads).var() + _ROUNDING) / (misfits.min() + _ROUNDING))
    gap = gaps[misfits.argmin()]
    return float(gain), size * (least - gap), size * gap / 2


def fit_logarithms(values: np.ndarray) -> np.ndarray | None:
    """Return the origins and reaches for `to_logarithms`, or None if no channel's noise grows with its level."""
    fits = np.array([spread_against_level(channel) for channel in values.T]).T
    is_clear = fits[0] > TUNING.log_gain
    return np.where(is_clear, fits[1:], np.nan) if is_clear.any() else None


def to_logarithms(values: np.ndarray, origin: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """Return the logarithm of each channel's height above its origin, continued by a line within ``reach`` of it.

    Channels whose origin is NaN stay as they are.
    """
    height = (values - origin) / reach
    return np.where(np.isnan(origin), values, np.log(np.maximum(height, 1)) + np.minimum(height - 1, 0))


def from_logarithms(values: np.ndarray, origin: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """Undo `to_logarithms`."""
    logs = np.where(np.isnan(origin), 0, values)
    return np.where(np.isnan(origin), values, origin + reach * (np.exp(logs.clip(0)) + logs.clip(max=0)))


def whiten(values: np.ndarray, filters: np.ndarray | None) -> np.ndarray:
    """Apply one filter to each channel. The first rows, whose past is unknown, are left out."""
    if filters is None or filters.shape[1] == 1:
        return values
    if len(values) < filters.shape[1]:
        return values[:0]
    out = np.empty((len(values) - filters.shape[1] + 1, len(filters)))
    for channel, weights in enumerate(filters):
        out[:, channel] = np.correlate(values[:, channel], weights[::-1])
    return out

"""What is done to a channel before regimes are compared: an even spread, and no units, spikes, rounding or seasons."""

import numpy as np
from scipy.ndimage import median_filter

from ...stats.outliers import mask_outliers
from ...stats.scale import level_and_scale
from ...stats.seasons import find_seasons, frequencies
from ...stats.sinusoids import fit_sinusoids, sinusoids
from ...stats.spread import power_transform, stabilising_power
from .tuning import TUNING


def channel_forms(series: np.ndarray) -> np.ndarray:
    """Return, as rows, the standardised channel with NaN for its spikes and, if it has seasons, the same without."""
    masked = mask_outliers(power_transform(series, stabilising_power(series)))
    if np.isnan(masked).all():
        return masked[None]
    (level,), (scale,) = level_and_scale(masked[:, None])
    values = _dithered((masked - level) / scale)
    seasons = find_seasons(values)
    if not seasons or _is_switching(frequencies(seasons[:1]), len(values)):
        return values[None]
    times, lines = np.arange(len(values)), frequencies(seasons)
    return np.array([values, values - sinusoids(times, lines, fit_sinusoids(values, times, lines))])


def _is_switching(lines: np.ndarray, n_obs: int) -> bool:
    """Return whether a season's lines are those of a slow, sharp and seldom repeated one: steps at equal distances."""
    is_sharp = len(lines) > 2 and lines[-1] > TUNING.sharp_harmonic * lines[0]
    return bool(is_sharp and lines[0] < min(0.5 / TUNING.shortest_window, TUNING.many_cycles / n_obs))


def _dithered(values: np.ndarray) -> np.ndarray:
    """Spread coarsely rounded noise over its rounding interval, so that a flat run is not a regime of its own."""
    observed = values[~np.isnan(values)]
    steps = np.diff(np.sort(observed))
    distinct = steps[steps > 1e-6 * steps.sum()]
    # Steps and ramps without noise pass a running median unchanged.
    if not 0 < len(distinct) < len(steps) / 2 or (median_filter(observed, 3, mode="nearest") == observed).all():
        return values
    return values + distinct.min() * np.random.default_rng(0).uniform(-0.5, 0.5, len(values))

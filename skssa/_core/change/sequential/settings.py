"""The automatic windows and rank."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...linalg.noise_floor import noise_edge
from ...stats.scale import level_and_scale
from ...stats.spectrum import peak_frequencies, spectrum
from .cleaning import interpolated
from .geometry import Geometry

# Longer samples see smaller changes, but changes must lie this far apart.
_USUAL_BASE = 100
_LONGEST_BASE = 1000
_LONGEST_WINDOW = 40
_SAMPLED_BASES = 25
# A component counts when it stands this far above the largest that white noise gives.
_MARGIN = 1.5


def auto_base_length(values: np.ndarray) -> int:
    """Return a fifth of the series, up to 100 rows; or more, to hold whole cycles of a slow season."""
    room = max(len(values) // 5, 4)
    if room <= _USUAL_BASE:
        return room
    level, scale = level_and_scale(values)
    found = spectrum(interpolated((values - level) / scale))
    peaks = peak_frequencies(found)
    peaks = peaks[peaks * _LONGEST_BASE >= 1]
    period = 1 / peaks[np.interp(peaks, found.frequencies, found.power).argmax()] if len(peaks) else 0.0
    return round(period) if _USUAL_BASE < period <= room else _USUAL_BASE


def auto_window_length(base_length: int) -> int:
    """Return a third of the base: enough to part signal from noise, and it leaves many vectors to learn from."""
    return int(np.clip(base_length // 3, 2, _LONGEST_WINDOW))


def auto_components(values: np.ndarray, geometry: Geometry) -> int:
    """Return how many components of a typical centred base sample stand clear of the noise."""
    g = geometry
    starts = np.unique(np.linspace(0, len(values) - g.base_length, _SAMPLED_BASES).astype(int))
    side = min(g.window_length, (g.n_base - 1) * values.shape[1])
    edge = _MARGIN * noise_edge(g.base_length, g.window_length)
    ranks = []
    for start in starts:
        vectors = sliding_window_view(values[start : start + g.base_length], g.window_length, axis=0)
        energies = np.linalg.svd((vectors - vectors.mean(axis=0)).reshape(-1, g.window_length), compute_uv=False) ** 2
        energies = np.maximum(energies[:side], 1e-12 * energies[0])
        rest = np.cumsum(energies[:0:-1])[::-1] / np.arange(side - 1, 0, -1)
        ranks.append(np.flatnonzero((energies[:-1] > edge * rest)[: side // 2]).max(initial=-1) + 1)
    return int(np.quantile(ranks, 0.5, method="higher"))

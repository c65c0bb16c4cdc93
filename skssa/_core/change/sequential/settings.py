"""The automatic windows and rank."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...linalg.noise_floor import noise_edge
from .geometry import Geometry
from .tuning import TUNING

_SAMPLED_BASES = 15


def auto_base_length(n_obs: int) -> int:
    """Return a fifth of the series, up to 100 rows."""
    return int(np.clip(n_obs // 5, 4, TUNING.usual_base))


def auto_window_length(base_length: int) -> int:
    """Return a third of the base: enough to part signal from noise, and it leaves many vectors to learn from."""
    return int(np.clip(base_length // 3, 2, TUNING.longest_window))


def auto_components(values: np.ndarray, geometry: Geometry) -> int:
    """Return how many components of a typical centred base sample stand clear of the noise."""
    g = geometry
    starts = np.unique(np.linspace(0, len(values) - g.base_length, _SAMPLED_BASES).astype(int))
    side = min(g.window_length, (g.n_base - 1) * values.shape[1])
    edge = TUNING.rank_margin * noise_edge(g.base_length, g.window_length)
    vectors = sliding_window_view(values - values[0], g.window_length, axis=0)[starts[:, None] + np.arange(g.n_base)]
    vectors = (vectors - vectors.mean(axis=1, keepdims=True)).reshape(len(starts), -1, g.window_length)
    energies = np.linalg.eigvalsh(vectors.mT @ vectors)[:, ::-1][:, :side]
    energies = np.maximum(energies, 1e-12 * energies[:, :1])
    rest = np.cumsum(energies[:, :0:-1], axis=1)[:, ::-1] / np.arange(side - 1, 0, -1)
    is_clear = (energies[:, :-1] > edge * rest)[:, : side // 2]
    return int(np.quantile((is_clear * np.arange(1, side // 2 + 1)).max(axis=1, initial=0), 0.5, method="higher"))

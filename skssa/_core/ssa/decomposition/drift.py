"""Trend that the components leave behind, because it wanders and so has no low rank.

It is taken from the residual by a second SSA with a short window, projected on straight lines.
"""

import numpy as np

from ..reconstruction import causal_series, grouped_series
from .polynomial import polynomials

# The window, in cycles of the slowest season. STL smooths its trend over about as much.
_CYCLES = 4 / 3
_SHORTEST, _SHORTEST_WITHOUT_SEASON = 8, 16
# Lines take 2 / window of white noise. The residual must give this many times that, and at least the second share.
# The first was chosen with `examples/benchmarks/decomposition.py residual`.
EXCESS, _LEAST_SHARE = 1.2, 0.1


def drift_of(residual: np.ndarray, window: int, causal: bool = False) -> np.ndarray:
    """Return the slow part of ``(n_obs, n_channels)``, as ``(n_channels, n_obs)``."""
    return (causal_series if causal else grouped_series)(residual, polynomials(window, 2), [[0, 1]])[0]


def drift_window(residual: np.ndarray, period: float | None, window_length: int) -> int:
    """Return the window for `drift_of`, or 0 if the residual of a standardised series holds no trend."""
    if period is None:
        window = max(_SHORTEST_WITHOUT_SEASON, window_length // 3)
    else:
        window = max(_SHORTEST, round(_CYCLES * period))
    energy = np.square(residual).sum()
    if window > len(residual) * 2 // 3 or energy < 1e-16 * residual.size:
        return 0
    share = (drift_of(residual, window).T * residual).sum() / energy
    return window if share > max(EXCESS * 2 / window, _LEAST_SHARE) else 0

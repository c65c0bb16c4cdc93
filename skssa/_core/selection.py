"""The automatic window and rank."""

import numpy as np

from .solvers import leading_eigentriples


def auto_window(series: np.ndarray) -> int:
    """Return a window of at most half the series. It does not depend on units or offset."""
    return max(2, min(len(series) // 2, 200))


def auto_rank(series: np.ndarray, window_length: int) -> int:
    """Return how many leading components of the series as given, level included, stand above the noise."""
    side = min(window_length, len(series) - window_length + 1)
    values, _ = leading_eigentriples(series, window_length, side)
    return max(1, int((values > max(2.5 * np.median(values), 1e-10 * values[0])).sum()))

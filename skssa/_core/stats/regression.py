"""Regression on outside variables when what they leave is a series with trends and cycles of its own."""

import numpy as np
from scipy import signal

from .autoregression import burg
from .interpolation import interpolate
from .scale import level_and_scale

_MAX_ORDER = 50
_ROUNDS = 4


def _ridge(design: np.ndarray, target: np.ndarray, penalties: np.ndarray) -> np.ndarray:
    return np.linalg.solve(design.T @ design + np.diag(penalties), design.T @ target)


def _slopes(target: np.ndarray, columns: np.ndarray) -> np.ndarray:
    n_obs, n_columns = columns.shape
    # A line across a gap of the target holds the effects of the same line across the columns.
    columns, target = interpolate(np.where(np.isnan(target)[:, None], np.nan, columns)), interpolate(target)
    # A line of its own keeps a column that happens to rise from taking the credit for the trend.
    design = np.column_stack([columns, np.ones(n_obs), np.linspace(-1, 1, n_obs)])
    # A little ridge shares an effect among columns that repeat each other.
    penalties = np.r_[np.full(n_columns, 1e-6), 1e-9, 1e-9]
    slopes = _ridge(design, target, penalties)
    for _ in range(_ROUNDS):
        whitening = burg(target - design @ slopes, min(_MAX_ORDER, n_obs // 5), np.log(n_obs))[:, None]
        white = signal.oaconvolve(np.column_stack([design, target]), whitening, "valid", axes=0)
        slopes = _ridge(white[:, :-1], white[:, -1], penalties)
    # Each effect is then shrunk by its own uncertainty, so that idle columns add next to no noise.
    noise = np.square(white[:, -1] - white[:, :-1] @ slopes).sum() / max(len(white) - n_columns - 2, 1)
    for _ in range(_ROUNDS):
        penalties[:n_columns] = 1e-6 + noise / (slopes[:n_columns] ** 2 + 1e-12)
        slopes = _ridge(white[:, :-1], white[:, -1], penalties)
    return slopes[:n_columns]


def effects(series: np.ndarray, columns: np.ndarray) -> np.ndarray:
    """Return what one unit of each column adds to each channel of the series: ``(n_columns, n_channels)``.

    This is least squares after whitening by an autoregression of the residuals (Cochrane and Orcutt).
    """
    (level, scale), (middle, unit) = level_and_scale(series), level_and_scale(columns)
    slopes = [_slopes(channel, (columns - middle) / unit) for channel in ((series - level) / scale).T]
    return np.column_stack(slopes) * scale / unit[:, None]

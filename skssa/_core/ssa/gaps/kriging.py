"""Kriging in time: the expected value of an autoregression in its gaps, given the rest (Janssen, Veldhuis and Vries).

If the filter a turns the n values of one channel into white noise of variance 1, their precision matrix is banded:

    Q[i, j] = Σ_k a[k] a[k + j - i],  for i <= j and k from 0 to min(i, n - 1 - j)

The gaps g then have the mean -Q[g, g]⁻¹ Q[g, o] x[o] given the observed rows o, and the covariance Q[g, g]⁻¹.
"""

import numpy as np
from scipy import linalg

from ...runtime.jit import kernel, run
from ...stats.autoregression import burg

_MAX_ORDER = 40
_ROWS_A_LAG = 6
_MAX_ROWS = 30_000


def whitening_filter(values: np.ndarray, max_order: int = _MAX_ORDER) -> np.ndarray:
    """Return the filter, newest lag first, that leaves white noise of variance 1, at Akaike's order."""
    seen = np.flatnonzero(~np.isnan(values))[-_MAX_ROWS:]
    values = values[seen[0] : seen[-1] + 1]
    whitening = burg(values, min(max_order, len(seen) // _ROWS_A_LAG), penalty=2.0)
    shocks = np.convolve(values, whitening, "valid")
    return whitening / np.sqrt(np.nanmean(shocks**2) + 1e-24)


def _precision(whitening: np.ndarray, first: np.ndarray, second: np.ndarray, n_obs: int) -> np.ndarray:
    """Return Q at pairs of rows. It is 0 for a row outside the series."""
    order = len(whitening) - 1
    sums = np.cumsum(whitening[:, None] * linalg.hankel(np.append(whitening, 0))[:-1], axis=0)
    room = np.minimum(np.minimum(first, second), n_obs - 1 - np.maximum(first, second))
    return sums[room.clip(0, order), np.abs(first - second).clip(max=order + 1)] * (room >= 0)


def _gap_factor(values: np.ndarray, whitening: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows of the gaps, and the lower Cholesky factor of Q[g, g] in LAPACK's band storage."""
    rows = np.flatnonzero(np.isnan(values))
    later = np.append(rows, np.full(len(whitening), len(values)))
    bands = _precision(whitening, rows, np.lib.stride_tricks.sliding_window_view(later, len(rows))[:-1], len(values))
    bands[0] *= 1 + 1e-13
    return rows, linalg.cholesky_banded(bands[: len(rows)], lower=True)


def krige(values: np.ndarray, whitening: np.ndarray) -> np.ndarray:
    """Return one channel, which has gaps, with their expected values."""
    rows, factor = _gap_factor(values, whitening)
    filled = np.nan_to_num(values)
    near = rows + np.arange(1 - len(whitening), len(whitening))[:, None]
    pull = (_precision(whitening, rows, near, len(values)) * filled.take(near, mode="clip")).sum(axis=0)
    filled[rows] = -linalg.cho_solve_banded((factor, True), pull)
    return filled


@kernel
def _inverse_diagonal(factor: np.ndarray) -> np.ndarray:
    """Return the diagonal of the inverse of a banded matrix from its lower Cholesky factor (Takahashi)."""
    width, size = factor.shape
    inverse = np.zeros((width, size))
    for column in range(size - 1, -1, -1):
        reach = min(width, size - column)
        for lag in range(reach - 1, -1, -1):
            total = 1 / factor[0, column] if lag == 0 else 0.0
            for other in range(1, reach):
                total -= factor[other, column] * inverse[abs(other - lag), column + min(other, lag)]
            inverse[lag, column] = total / factor[0, column]
    return inverse[0]


def kriging_errors(values: np.ndarray, whitening: np.ndarray) -> np.ndarray:
    """Return the standard deviation of each value that `krige` fills, and 0 elsewhere."""
    rows, factor = _gap_factor(values, whitening)
    variances = np.zeros(len(values))
    variances[rows] = run(_inverse_diagonal, factor.size * len(factor), np.ascontiguousarray(factor))
    return np.sqrt(variances.clip(0))


def bridge(residual: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Return what an AR(1) process of ``(n_obs, n_channels)`` expects in each gap, and 0 elsewhere."""
    bridged = np.where(gaps, np.nan, residual)
    for at in np.flatnonzero(gaps.any(axis=0) & ~gaps.all(axis=0)):
        bridged[:, at] = krige(bridged[:, at], whitening_filter(bridged[:, at], 1))
    return np.nan_to_num(bridged) * gaps

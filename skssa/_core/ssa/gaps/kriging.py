"""Filling one channel's gaps from the recurrence of all its components, not just the leading ones.

Leading components hold what repeats. A flood that ebbs or a warm spell lies in the many weak ones, and together they
are an autoregression. The fill is the expected value of that process given the rest (Janssen, Veldhuis and Vries).
"""

import numpy as np
from scipy import linalg, signal

from ...linalg.hankel import lagged_vectors
from ...runtime.jit import kernel
from .subspace import complete_starts

_MAX_ORDER = 40
_VECTORS_A_LAG = 6
_MAX_VECTORS = 30_000
# Unknown rows added beyond an end that has a gap, so that the zeros still further out have no pull.
_MARGIN = 2000


def whitening_filter(values: np.ndarray) -> np.ndarray:
    """Return the filter, newest lag first, that leaves white noise of variance 1. Only complete vectors count.

    It is the least-squares recurrence of the vectors read both ways, at the order that Akaike's criterion prefers.
    """
    for order in range(min(_MAX_ORDER, len(values) - 1), -1, -1):
        starts = complete_starts(values[:, None], order + 1)[1]
        if len(starts) >= _VECTORS_A_LAG * order:
            break
    vectors = lagged_vectors(values, order + 1)[0, starts[:: 1 + len(starts) // _MAX_VECTORS]]
    gram = vectors.T @ vectors / max(len(vectors), 1)
    gram = (gram + gram[::-1, ::-1]) / 2 + (1e-9 * gram[0, 0] + 1e-24) * np.eye(order + 1)
    # Row k of the inverse factor predicts entry k from those before it.
    filters = linalg.solve_triangular(np.linalg.cholesky(gram), np.eye(order + 1), lower=True)
    best = np.argmax(len(vectors) * np.log(filters.diagonal()) - np.arange(order + 1))
    return filters[best, best::-1]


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


def krige(values: np.ndarray, whitening: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the values with their gaps filled, and the standard deviation of each fill (0 where observed)."""
    order = len(whitening) - 1
    margins = [_MARGIN * np.isnan(end).any() for end in (values[: order + 1], values[-order - 1 :])]
    padded = np.pad(values, margins, constant_values=np.nan)
    rows, deviations = np.flatnonzero(np.isnan(padded)), np.zeros(len(padded))
    if len(rows):
        couplings = np.correlate(whitening, whitening, "full")
        padded[rows] = 0
        pull = signal.convolve(padded, couplings)[order + rows]
        later = np.arange(min(order + 1, len(rows)))[:, None] + np.arange(len(rows))
        lags = np.r_[rows, np.full(order, 2 * len(padded) + order)][later] - rows
        bands = np.r_[couplings[order:], 0][lags.clip(max=order + 1)]
        bands[0] *= 1 + 1e-13
        factor = linalg.cholesky_banded(bands, lower=True)
        padded[rows] = -linalg.cho_solve_banded((factor, True), pull)
        deviations[rows] = np.sqrt(_inverse_diagonal(np.ascontiguousarray(factor)).clip(0))
    inside = slice(margins[0], margins[0] + len(values))
    return padded[inside], deviations[inside]

"""From eigenvectors back to series: projection of the lagged vectors, then diagonal averaging."""

import numpy as np
from scipy.signal import fftconvolve

from .hankel import HankelOperator, diagonal_counts


def elementary_series(series: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Return the part of the series along each row of ``basis``, with shape ``(len(basis), *series.shape)``."""
    if not len(basis):
        return np.zeros((0, *series.shape))
    scores = HankelOperator(series, basis.shape[1]).project(basis)
    parts = fftconvolve(scores, basis[:, None], axes=2) / diagonal_counts(len(series), basis.shape[1])
    return parts.swapaxes(1, 2).reshape(len(basis), *series.shape)


def reconstruct(series: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Return the part of the series in the span of the orthonormal rows of ``basis``, in the shape of the series."""
    return elementary_series(series, basis).sum(axis=0)

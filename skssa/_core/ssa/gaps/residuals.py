"""Predicting, inside gaps, the part of a series that SSA leaves out.

Leading components carry trends and seasons into a gap. A warm spell at its edge, or at the next station, is residual.
"""

import numpy as np

from ..reconstruction import reconstruct
from .kriging import bridge


def _from_other_channels(known: np.ndarray, gaps: np.ndarray, covariance: np.ndarray) -> np.ndarray:
    """Return, at each gap, the regression on the channels observed in its row, and 0 elsewhere."""
    predicted = np.zeros_like(known)
    partial = np.flatnonzero(gaps.any(axis=1) & ~gaps.all(axis=1))
    patterns, kinds = np.unique(gaps[partial], axis=0, return_inverse=True)
    for kind, absent in enumerate(patterns):
        rows = partial[kinds.ravel() == kind]
        slopes = np.linalg.solve(covariance[np.ix_(~absent, ~absent)], covariance[np.ix_(~absent, absent)])
        predicted[np.ix_(rows, absent)] = known[np.ix_(rows, ~absent)] @ slopes
    return predicted


def with_borrowed_residuals(filled: np.ndarray, gaps: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Add to each gap of ``(n_obs, n_channels)`` a prediction of what the subspace leaves there.

    The other channels give what they can, and the part that is the channel's own is bridged from the gap's edges.
    """
    residual, alone = filled - reconstruct(filled, basis), gaps.all(axis=1, keepdims=True)
    if (gaps == alone).all():
        return filled + bridge(residual, gaps)
    known = np.where(gaps, 0, residual)
    sizes = np.sqrt((~gaps).sum(axis=0).clip(1))
    covariance = known.T @ known / np.outer(sizes, sizes)
    # With few rows for the number of channels, chance correlations are large and have to be damped.
    covariance += np.diag(covariance.diagonal() * len(sizes) / len(gaps) + np.finfo(float).eps)
    shared = _from_other_channels(known, gaps, covariance)
    precision = np.linalg.inv(covariance)
    own = (known + shared) @ precision / precision.diagonal()
    return filled + np.where(alone, bridge(residual, gaps), shared + bridge(own, gaps))

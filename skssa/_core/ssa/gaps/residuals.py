"""Predicting, inside gaps, the part of a series that SSA leaves out.

Leading components carry trends and seasons into a gap. A warm spell at its edge, or at the next station, is residual.
"""

import numpy as np

from ...stats.autoregression import lag_one


def bridge(residual: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Return the expected value in each gap of an AR(1) process fitted to the observed rows, and 0 elsewhere."""
    known, bridged = np.where(gaps, 0, residual), np.zeros_like(residual)
    for channel in np.flatnonzero(gaps.any(axis=0) & ~gaps.all(axis=0)):
        values, seen = known[:, channel], ~gaps[:, channel]
        pairs = np.array([values[:-1], values[1:]])[:, seen[:-1] & seen[1:]]
        # A pair has two squares for its one product.
        phi = np.clip(2 * lag_one(pairs, pooled=True), 0, 1 - 1e-6)
        # An edge at infinity, beyond each end of the series, has no influence.
        edges, heights = np.r_[-np.inf, np.flatnonzero(seen), np.inf], np.r_[0, values[seen], 0]
        rows = np.flatnonzero(~seen)
        after = np.searchsorted(edges, rows)
        left, right = phi ** (rows - edges[after - 1]), phi ** (edges[after] - rows)
        pull = left * (1 - right**2) * heights[after - 1] + right * (1 - left**2) * heights[after]
        bridged[rows, channel] = pull / (1 - (left * right) ** 2)
    return bridged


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


def borrowed_residuals(residual: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Return the residual predicted at each gap, and 0 elsewhere. Both arguments are ``(n_obs, n_channels)``.

    The other channels give what they can, and the part that is the channel's own is bridged from the gap's edges.
    """
    alone = gaps.all(axis=1, keepdims=True)
    if (gaps == alone).all():
        return bridge(residual, gaps)
    known = np.where(gaps, 0, residual)
    sizes = np.sqrt((~gaps).sum(axis=0).clip(1))
    covariance = known.T @ known / np.outer(sizes, sizes)
    # With few rows for the number of channels, chance correlations are large and have to be damped.
    covariance += np.diag(covariance.diagonal() * len(sizes) / len(gaps) + np.finfo(float).eps)
    shared = _from_other_channels(known, gaps, covariance)
    precision = np.linalg.inv(covariance)
    own = (known + shared) @ precision / precision.diagonal()
    return np.where(alone, bridge(residual, gaps), shared + bridge(own, gaps))

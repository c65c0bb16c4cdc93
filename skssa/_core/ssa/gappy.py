"""SSA of a series with gaps: NIPALS on the lagged vectors, which skips what is missing."""

from collections.abc import Sequence

import numpy as np

from ..linalg.hankel import average_diagonals, diagonal_counts, lagged_vectors
from ..linalg.nipals import nipals, project_observed
from ..linalg.solvers import Progress, with_fixed_signs
from .reconstruction import pad_start

_MAX_SWEEPS = 100
# A sweep that lowers the squared error by less than this share is fitting noise.
_MIN_GAIN = 1e-3


def nipals_eigentriples(
    series: np.ndarray, window_length: int, count: int, progress: Progress = None
) -> tuple[np.ndarray, np.ndarray, bool]:
    """Return the singular values, the basis, and whether the iteration converged."""
    matrix = lagged_vectors(series, window_length).reshape(-1, window_length)
    # With gaps the components are adjusted together afterwards, so each need not be exact.
    fit = nipals(matrix, count, tol=1e-4 if np.isnan(series).any() else 1e-9, progress=progress)
    values, basis = fit.singular_values, fit.right.T
    if values[0] > 0 and np.isnan(series).any():
        shares, basis = _adjusted_together(matrix / values[0], fit.left * (values / values[0]), basis, progress)
        values = shares * values[0]
    return values, with_fixed_signs(basis), fit.converged


def _adjusted_together(
    matrix: np.ndarray, scores: np.ndarray, basis: np.ndarray, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """Lower the squared error on the observed entries further; return the new singular values and basis.

    With gaps, components that are found one at a time are not the best set, and miss even a pure sine.
    """
    gaps = np.nonzero(np.isnan(matrix))
    misfit = np.inf
    for _ in range(_MAX_SWEEPS):
        fitted = scores @ basis
        # With no residual in the gaps, they pull on nothing.
        matrix[gaps] = fitted[gaps]
        before, misfit = misfit, float(np.square(fitted - matrix).sum())
        if misfit > (1 - _MIN_GAIN) * before:
            break
        left = np.linalg.qr(matrix @ basis.T)[0]
        rotation, values, basis = np.linalg.svd(left.T @ matrix, full_matrices=False)
        scores = left @ (rotation * values)
        if progress:
            progress(1)
    return values, basis


def gappy_series(
    series: np.ndarray,
    basis: np.ndarray,
    groups: Sequence[Sequence[int]],
    duals: np.ndarray | None = None,
    causal: bool = False,
) -> np.ndarray:
    """As `grouped_series` or `causal_series`, with each lagged vector fitted on its observed entries.

    The parts carry on through the gaps. They are NaN only where no window holds an observed value.
    """
    window_length = basis.shape[1]
    span = np.linalg.qr(basis.T)[0]
    windows = lagged_vectors(pad_start(series, window_length) if causal else series, window_length)
    out = np.empty((len(groups), len(windows), len(series)))
    for channel, vectors in enumerate(windows):
        scores = project_observed(vectors, span) @ (span.T @ (basis if duals is None else duals).T)
        empty = np.isnan(vectors).all(axis=1)
        scores[empty] = 0
        if causal:
            seen = 1.0 - empty
        else:
            seen = np.convolve(~empty, np.ones(window_length)) / diagonal_counts(len(series), window_length)
        for at, group in enumerate(map(list, groups)):
            part = scores[:, group] @ basis[group, -1] if causal else average_diagonals(scores[:, group] @ basis[group])
            out[at, channel] = part / np.where(seen > 0, seen, np.nan)
    return out

"""NIPALS (Wold 1966): singular triples by alternating regressions that skip missing values."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.sparse.linalg

#: NIPALS holds the whole matrix, a mask and a residual: about 1 GB at this many entries.
MAX_ENTRIES = 30_000_000
# A component this small beside the whole matrix is rounding error, and iterating on it would never settle.
_NEGLIGIBLE = 1e-12
# A row whose observed entries carry less than this share of a component says nothing about its score.
_MIN_WEIGHT = 1e-10
# Up to this many rows or columns a dense eigensolver finds the start sooner than Lanczos does.
_DENSE_START = 200


class NipalsResult(NamedTuple):
    """The fit ``left * singular_values @ right.T``; both factors have orthonormal columns."""

    left: np.ndarray
    singular_values: np.ndarray
    right: np.ndarray
    n_iter: int
    converged: bool


def nipals(
    matrix: np.ndarray,
    n_components: int,
    max_iter: int = 500,
    tol: float = 1e-9,
    progress: Callable[[int], object] | None = None,
) -> NipalsResult:
    """Extract components one at a time from a matrix in which NaN marks a missing value.

    On complete data the result is the truncated SVD. Gaps cost the components their orthogonality, so the fitted
    matrix is rewritten in orthonormal factors at the end. Components beyond the rank have singular value zero, and a
    row or column with no observed value gets zero in every other component. The largest entry of each right vector is
    positive. ``n_iter`` is the most iterations that any component took, at most ``max_iter``. ``progress`` is called
    with 1 after each component.
    """
    _check(matrix, n_components, max_iter)
    observed = ~np.isnan(matrix)
    residual = np.where(observed, matrix, 0.0)
    # Working near 1 keeps the squares of very large or very small data in range.
    unit = float(np.abs(residual).max()) or 1.0
    residual /= unit
    weights = observed.astype(float)
    floor = _NEGLIGIBLE * np.linalg.norm(residual)
    scores = np.zeros((matrix.shape[0], n_components))
    loadings = np.zeros((matrix.shape[1], n_components))
    n_iter, converged = 0, True
    for component in range(n_components):
        if np.linalg.norm(residual) <= floor:
            break
        loading, used, settled = _leading_loading(residual, weights, max_iter, tol)
        scores[:, component] = _regress(residual, weights, loading)
        loadings[:, component] = loading
        residual -= np.outer(scores[:, component], loading)
        residual *= weights
        n_iter, converged = max(n_iter, used), converged and settled
        if progress is not None:
            progress(1)
    left, singular_values, right = _orthonormal_factors(scores, loadings)
    return NipalsResult(left, singular_values * unit, right, n_iter, converged)


def project_observed(matrix: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """Return ``matrix @ basis`` for an orthonormal basis, by least squares on the observed entries of each row.

    Directions of which a row shows next to nothing get a score of zero, and a row with no observed value gets NaN.
    """
    observed = ~np.isnan(matrix)
    scores = np.where(observed, matrix, 0.0) @ basis
    gappy = np.flatnonzero(~observed.all(axis=1))
    step = max(1, 2_000_000 // max(basis.size, 1))
    for start in range(0, len(gappy), step):
        rows = gappy[start : start + step]
        shares, directions = np.linalg.eigh((observed[rows, None, :] * basis.T) @ basis)
        # Dividing by a tiny share would turn the noise in a nearly empty row into a huge score.
        seen = shares > 1e-3 * shares[:, -1:].clip(min=_MIN_WEIGHT)
        along = np.einsum("rij,ri->rj", directions, scores[rows]) * seen / np.where(seen, shares, 1.0)
        scores[rows] = np.einsum("rij,rj->ri", directions, along)
    scores[~observed.any(axis=1)] = np.nan
    return scores


def check_size(n_rows: int, n_columns: int) -> None:
    """Refuse a matrix too large for NIPALS; call this before building the matrix."""
    if n_rows * n_columns > MAX_ENTRIES:
        raise ValueError(
            f"NIPALS holds the whole {n_rows:,} x {n_columns:,} matrix in memory, and its limit is {MAX_ENTRIES:,} "
            "entries. Use a shorter window_length or fewer rows, or fill the gaps with SSAImputer and use another "
            "solver."
        )


def _check(matrix: np.ndarray, n_components: int, max_iter: int) -> None:
    check_size(*matrix.shape)
    if not 1 <= n_components <= min(matrix.shape):
        raise ValueError(
            f"n_components={n_components} is out of range: a {matrix.shape[0]} x {matrix.shape[1]} matrix has "
            f"between 1 and {min(matrix.shape)} components."
        )
    if max_iter < 1:
        raise ValueError(f"max_iter={max_iter} must be at least 1.")
    if np.isinf(matrix).any():
        raise ValueError("NIPALS cannot take infinite values. Replace them with NaN to have them skipped.")
    if np.isnan(matrix).all():
        raise ValueError("Every value is missing, so NIPALS has nothing to fit.")


def _regress(residual: np.ndarray, weights: np.ndarray, predictor: np.ndarray) -> np.ndarray:
    """Return the slope of each row on the predictor, over that row's observed entries."""
    squares = predictor**2
    seen = weights @ squares
    usable = seen > _MIN_WEIGHT * squares.sum()
    return np.divide(residual @ predictor, seen, out=np.zeros(len(residual)), where=usable)


def _sweep(residual: np.ndarray, weights: np.ndarray, loading: np.ndarray) -> tuple[np.ndarray, float]:
    """Regress rows and then columns; return the new unit loading and the sum of squares that the old one explains."""
    score = _regress(residual, weights, loading)
    improved = _regress(residual.T, weights.T, score)
    return improved / (np.linalg.norm(improved) or 1.0), float(score @ (residual @ loading))


def _start(residual: np.ndarray) -> np.ndarray:
    """Return the leading right singular vector with gaps counted as zero.

    The textbook start, one column, fails if that column is zero, and takes thousands of iterations to part the two
    nearly equal singular values of a sine.
    """
    n_rows, n_columns = residual.shape
    if min(n_rows, n_columns) > _DENSE_START:
        seed = np.random.default_rng(0).standard_normal(min(n_rows, n_columns))
        return scipy.sparse.linalg.svds(residual, k=1, v0=seed)[2][0]
    if n_columns <= n_rows:
        return scipy.linalg.eigh(residual.T @ residual)[1][:, -1]
    loading = scipy.linalg.eigh(residual @ residual.T)[1][:, -1] @ residual
    return loading / np.linalg.norm(loading)


def _leading_loading(
    residual: np.ndarray, weights: np.ndarray, max_iter: int, tol: float
) -> tuple[np.ndarray, int, bool]:
    """Iterate to a fixed point of `_sweep`, extrapolating as in Varadhan and Roland's SQUAREM."""
    loading = _start(residual)
    for iteration in range(1, max_iter + 1):
        once, _ = _sweep(residual, weights, loading)
        step = once - loading
        if np.linalg.norm(step) <= tol:
            return once, iteration, True
        twice, explained = _sweep(residual, weights, once)
        bend = twice - once - step
        stride = float(np.linalg.norm(step) / max(np.linalg.norm(bend), 1e-6 * np.linalg.norm(step)))
        origin, loading = loading, twice
        while stride > 1.5:
            leap, explained_by_leap = _sweep(residual, weights, origin + 2 * stride * step + stride**2 * bend)
            if explained_by_leap >= explained * (1 - 1e-14):
                loading = leap
                break
            stride /= 4
    return loading, max_iter, False


def _orthonormal_factors(scores: np.ndarray, loadings: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the SVD of ``scores @ loadings.T`` without forming it."""
    left_basis, left_factor = np.linalg.qr(scores)
    right_basis, right_factor = np.linalg.qr(loadings)
    left, singular_values, right_rows = np.linalg.svd(left_factor @ right_factor.T)
    left, right = left_basis @ left, right_basis @ right_rows.T
    signs = np.sign(right[np.abs(right).argmax(axis=0), np.arange(right.shape[1])])
    return left * signs, singular_values, right * signs

"""SSA with projection on polynomials (Golyandina and Shlemov, "Semi-nonparametric singular spectrum analysis with
projection").

The rows of the trajectory matrix are projected on polynomials in time, then what is left of the columns on polynomials
in the lag, and only the rest is decomposed. With r and c polynomials, they take up any trend of degree r + c - 1.
"""

from collections.abc import Sequence

import numpy as np

from ...linalg.convolution import Convolver
from ...linalg.hankel import HankelOperator, diagonal_counts, lagged_vectors
from ...linalg.lanczos import Progress, leading_eigenpairs
from ...linalg.solvers import dense_eigenpairs, prefers_dense, unit_of, with_fixed_signs
from ..reconstruction import grouped_series


def polynomials(length: int, count: int) -> np.ndarray:
    """Return the orthonormal polynomials of the ``count`` lowest degrees, as rows."""
    terms = np.polynomial.legendre.legvander(np.linspace(-1, 1, length), max(count - 1, 0))[:, :count]
    columns, triangle = np.linalg.qr(terms)
    return columns.T * np.sign(triangle.diagonal())[:, None]


def _without(vectors: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return vectors - vectors @ rows.T @ rows


def _row_loadings(series: np.ndarray, in_time: np.ndarray) -> np.ndarray:
    """Return Xq for each polynomial q and each channel's matrix X: ``(len(in_time), n_channels, window_length)``."""
    return HankelOperator(series, in_time.shape[1]).project(in_time)


def projected_eigentriples(
    series: np.ndarray, window_length: int, count: int, counts: tuple[int, int], solver: str, progress: Progress = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the norms and the vectors of the row polynomials, the column polynomials, and the rest's eigentriples.

    Each channel has its own vector for a row polynomial. The one given is the direction that they share most.
    """
    unit, n_windows = unit_of(series), len(series) - window_length + 1
    series = series / unit
    in_time, in_lag = polynomials(n_windows, counts[0]), polynomials(window_length, counts[1])
    loadings = _row_loadings(series, in_time)
    shared = np.linalg.svd(loadings, full_matrices=False)[2][:, 0]
    scores = _without(HankelOperator(series, window_length).project(in_lag), in_time)
    norms = np.sqrt([np.square(one).sum() for one in (*loadings, *scores)])
    # The rest is the same without the polynomial trend, whose rounding errors could swamp it.
    rest = _without(series.T, polynomials(len(series), sum(counts))).T
    squares, basis = _leading(rest, in_time, in_lag, count - sum(counts), solver, progress)
    # Past the rank a vector is arbitrary, and must not take a second share of the polynomials.
    basis = np.linalg.qr(np.vstack([in_lag, basis]).T)[0].T[len(in_lag) :]
    basis = with_fixed_signs(np.vstack([shared, in_lag, basis]))
    return unit * np.concatenate([norms, np.sqrt(squares.clip(0))]), basis


def _leading(
    series: np.ndarray, in_time: np.ndarray, in_lag: np.ndarray, count: int, solver: str, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    window_length = in_lag.shape[1]
    if not count:
        return np.empty(0), np.empty((0, window_length))
    if prefers_dense(window_length, series.shape[1] * in_time.shape[1], count, solver):
        matrices = _without(lagged_vectors(series, window_length).swapaxes(1, 2), in_time)
        return dense_eigenpairs(_without(matrices.swapaxes(1, 2).reshape(-1, window_length), in_lag), count)
    hankel = HankelOperator(series, window_length)

    def product(vector: np.ndarray) -> np.ndarray:
        scores = _without(hankel.project(_without(vector[None], in_lag)), in_time)
        return _without(hankel.combine(scores)[0], in_lag)

    return leading_eigenpairs(product, window_length, count, progress=progress)


def projected_series(
    series: np.ndarray,
    basis: np.ndarray,
    groups: Sequence[Sequence[int]],
    n_in_time: int,
    out: np.ndarray,
    progress: Progress = None,
) -> None:
    """Do what `grouped_series` does, where the first ``n_in_time`` components are row polynomials."""
    n_obs, window_length = len(series), basis.shape[1]
    in_time = polynomials(n_obs - window_length + 1, n_in_time)
    loadings, convolver = _row_loadings(series, in_time), Convolver(n_obs)
    others = [[member for member in group if member >= n_in_time] for group in groups]
    grouped_series(series, basis, others, None, out, progress)
    spectra = convolver.forward(in_time)[:, None]
    for group, rows, part in zip(groups, others, out, strict=True):
        # The other components have just taken their share of every row polynomial, and give it back here.
        own = loadings * np.isin(np.arange(n_in_time), group)[:, None, None] - loadings @ basis[rows].T @ basis[rows]
        sums = convolver.inverse((convolver.forward(own) * spectra).sum(axis=0))
        part += sums[:, :n_obs] / diagonal_counts(n_obs, window_length)

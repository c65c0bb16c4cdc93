"""The leading singular values and left singular vectors of a trajectory matrix."""

import math

import numpy as np
from scipy import linalg

from .hankel import HankelOperator, lagged_vectors
from .krylov import workspace_rows
from .lanczos import NoiseFloor, Progress, leading_eigenpairs
from .noise_floor import noise_edge, white_variance
from .short_lanczos import has_simple_spectrum, short_eigenpairs
from .toeplitz import gram_matrix, lag_covariances, short_gram_product, toeplitz_product

#: Entries of the trajectory matrix that the dense solver will form. LAPACK needs several copies.
MAX_DENSE_ENTRIES = 30_000_000
#: Values that the Lanczos solver will hold (4 GB).
MAX_LANCZOS_ENTRIES = 500_000_000
# Forming XX' squares the condition number. With singular values within this ratio, eight digits are left.
_GRAM_RANGE = 2e-4
# Up to this window XX' is formed outright when many components are wanted; LAPACK then needs a minute and 2 GB.
_MAX_GRAM_WINDOW = 8000
# From this window on, the components in the noise floor are found in single precision.
_SINGLE_FROM = 50_000
_NOISE_SAMPLE = 2**14
# From this length on, the general solver's split FFT and restarts pay.
_SHORT_SERIES = 60_000
# Eigenvalues and projected norms rank the vectors of Toeplitz SSA a little differently, so a few more are computed.
_TOEPLITZ_SPARE = 10


def max_components(shape: tuple[int, ...], window_length: int) -> int:
    """Return the shorter side of the trajectory matrix of a series of this shape."""
    return min(window_length, math.prod(shape[1:]) * (shape[0] - window_length + 1))


def _entries(shape: tuple[int, ...], window_length: int) -> int:
    return math.prod(shape[1:]) * (shape[0] - window_length + 1) * window_length


def affordable_components(window_length: int) -> int:
    """Return the most components whose workspace is within the limit, but at least 1."""
    rows = MAX_LANCZOS_ENTRIES // window_length
    return window_length if rows >= window_length else max(1, (rows - workspace_rows(0)) // 2)


def check_size(shape: tuple[int, ...], window_length: int, n_components: int, solver: str) -> None:
    """Refuse a decomposition beyond the solver's limit, before anything is allocated."""
    entries = _entries(shape, window_length)
    if solver == "dense" and entries > MAX_DENSE_ENTRIES:
        raise ValueError(
            f"solver='dense' would form a trajectory matrix of {entries:,} entries for {shape[0]:,} points and "
            f"window_length={window_length}, and its limit is {MAX_DENSE_ENTRIES:,}. Use solver='auto', which does not "
            "form the matrix."
        )
    held = min(window_length, workspace_rows(n_components)) * window_length
    if held > MAX_LANCZOS_ENTRIES:
        raise ValueError(
            f"n_components={n_components} with window_length={window_length} needs a workspace of {held:,} values, and "
            f"the limit is {MAX_LANCZOS_ENTRIES:,}. Ask for at most {affordable_components(window_length)}, or use a "
            "shorter window."
        )


def _prefers_lapack(side: int, count: int) -> bool:
    return side <= min(200 + 8 * count, _MAX_GRAM_WINDOW)


def prefers_dense(n_rows: int, n_columns: int, count: int, solver: str) -> bool:
    """Whether to form a variant's trajectory matrix, which has no cheap XX', or to iterate on its products."""
    if solver != "auto":
        return solver == "dense"
    return n_rows * n_columns <= MAX_DENSE_ENTRIES and min(n_rows, n_columns) <= 60 + 4 * count


def _top_eigenpairs(matrix: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    size = len(matrix)
    if 5 * count < size:
        values, columns = linalg.eigh(matrix, subset_by_index=(size - count, size - 1), check_finite=False)
    if 5 * count >= size or len(values) < count:
        # LAPACK's partial solver is slower for many vectors, and can come back short when eigenvalues are repeated.
        values, columns = np.linalg.eigh(matrix)
    return values[::-1][:count], columns.T[::-1][:count]


def _dense(series: np.ndarray, window_length: int, count: int) -> tuple[np.ndarray, np.ndarray]:
    return dense_eigenpairs(lagged_vectors(series, window_length).reshape(-1, window_length), count)


def dense_eigenpairs(matrix: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the leading squared singular values of a matrix with one lagged vector a row, and their basis."""
    if len(matrix) > 2 * matrix.shape[1]:
        matrix = np.asarray(np.linalg.qr(matrix, mode="r"))
    _, values, basis = np.linalg.svd(matrix, full_matrices=False)
    return values[:count] ** 2, basis[:count]


def _noise_floor(series: np.ndarray, hankel: HankelOperator) -> NoiseFloor:
    window_length, single = hankel.window_length, hankel.in_single_precision()
    # The quietest stretch decides, so that a loud one cannot have a signal elsewhere treated as noise.
    starts = np.linspace(0, len(series) - _NOISE_SAMPLE, 3, dtype=int)
    variance = min(white_variance(series[start : start + _NOISE_SAMPLE]) for start in starts)
    level = noise_edge(len(series), window_length) * max(window_length, hankel.n_windows) * variance
    if series[0].size == 1 and 0 <= hankel.n_windows - window_length <= 2:
        # With the usual window of half the series, the matrix is symmetric but for a column or two.
        return NoiseFloor(level, single.square, lagged_vectors(series, window_length)[0, window_length:])
    return NoiseFloor(level, single.gram)


def _lanczos(
    series: np.ndarray, window_length: int, count: int, start: np.ndarray | None, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    hankel = HankelOperator(series, window_length)
    noise = _noise_floor(series, hankel) if min(window_length, hankel.n_windows) >= _SINGLE_FROM else None
    if start is None:
        # Lagged vectors already lean towards the leading components, which saves a round of products.
        start = lagged_vectors(series, window_length)[0, [0, hankel.n_windows // 3, -1]]
    return leading_eigenpairs(hankel.gram, window_length, count, start, noise, progress)


def _fastest(
    series: np.ndarray, window_length: int, count: int, start: np.ndarray | None, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    side = max_components(series.shape, window_length)
    small = _prefers_lapack(side, count)
    values = None
    if small and window_length <= min(2 * side, _MAX_GRAM_WINDOW):
        values, basis = _top_eigenpairs(gram_matrix(series, window_length), count)
    elif len(series) > 8 * window_length:
        product = short_gram_product(series, window_length)
        values, basis = leading_eigenpairs(product, window_length, count, start, None, progress)
    elif series.size == len(series) < _SHORT_SERIES and count < side // 8:
        flat = series.ravel()
        # With this much noise, even the eigenvalues at its upper edge are within the range.
        if has_simple_spectrum(flat, window_length, _GRAM_RANGE**2 * side / 10):
            values, basis = short_eigenpairs(flat, window_length, count, progress) or (None, np.empty(0))
    if values is not None and values[-1] >= _GRAM_RANGE**2 * values[0]:
        return values, basis
    if small and _entries(series.shape, window_length) <= MAX_DENSE_ENTRIES:
        return _dense(series, window_length, count)
    return _lanczos(series, window_length, count, start, progress)


def unit_of(series: np.ndarray) -> float:
    """Return a power of two near the largest value. Dividing by it is exact, and keeps squares in range."""
    return math.ldexp(1.0, math.frexp(max(series.max(), -series.min()))[1] - 1)


def with_fixed_signs(basis: np.ndarray) -> np.ndarray:
    """Flip rows in place, so that every solver gives the same signs."""
    # The usual rule, largest entry positive, is a toss-up for the antisymmetric vectors that are common here.
    size = basis.shape[-1]
    basis[basis @ (np.arange(size) + max(size - 1.0, 1.0)) < 0] *= -1
    return np.ascontiguousarray(basis)


def leading_eigentriples(
    series: np.ndarray,
    window_length: int,
    n_components: int,
    solver: str = "auto",
    start: np.ndarray | None = None,
    progress: Progress = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the singular values, largest first, and the basis, of shape ``(n_components, window_length)``.

    ``solver`` is "dense" (the SVD of the matrix itself), "lanczos" (FFT products only) or "auto". ``start`` is the
    basis of a similar series, which an iteration may begin from. ``progress`` is called with 1 after each product.
    """
    check_size(series.shape, window_length, n_components, solver)
    unit = unit_of(series)
    if solver == "dense":
        squares, basis = _dense(series / unit, window_length, n_components)
    else:
        solve = _lanczos if solver == "lanczos" else _fastest
        squares, basis = solve(series / unit, window_length, n_components, start, progress)
    return unit * np.sqrt(squares.clip(0)), with_fixed_signs(basis)


def stacked_bases(matrices: np.ndarray, count: int) -> np.ndarray:
    """Return the leading left singular vectors, as rows, of each of a stack of small matrices with entries near 1."""
    squares, columns = np.linalg.eigh(matrices @ matrices.swapaxes(1, 2))
    bases = np.ascontiguousarray(columns.swapaxes(1, 2)[:, ::-1][:, :count])
    blurred = squares[:, -count] < _GRAM_RANGE**2 * squares[:, -1]
    if blurred.any():
        triangles = np.linalg.qr(matrices[blurred].swapaxes(1, 2), mode="r")
        bases[blurred] = np.linalg.svd(triangles, full_matrices=False)[2][:, :count]
    return bases


def toeplitz_eigentriples(
    series: np.ndarray, window_length: int, n_components: int, solver: str = "auto", progress: Progress = None
) -> tuple[np.ndarray, np.ndarray]:
    """As `leading_eigentriples`, with the eigenvectors of the lag-covariance matrix (Vautard and Ghil).

    A "singular value" is the norm of the trajectory matrix projected on the eigenvector.
    """
    check_size(series.shape, window_length, n_components, solver)
    unit = unit_of(series)
    series = series / unit
    row = lag_covariances(series, window_length)
    count = min(window_length, n_components + _TOEPLITZ_SPARE)
    if (solver == "dense" and window_length**2 <= MAX_DENSE_ENTRIES) or (
        solver == "auto" and _prefers_lapack(window_length, count)
    ):
        _, basis = _top_eigenpairs(linalg.toeplitz(row), count)
    else:
        _, basis = leading_eigenpairs(toeplitz_product(row, definite=True), window_length, count, progress=progress)
    hankel = HankelOperator(series, window_length)
    batches = hankel.convolver.batches(count, series[0].size)
    norms = np.concatenate([np.linalg.norm(hankel.project(basis[rows]), axis=(1, 2)) for rows in batches])
    order = np.argsort(-norms, kind="stable")[:n_components]
    return unit * norms[order], with_fixed_signs(basis[order])

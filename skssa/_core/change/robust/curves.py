"""Silva and Freitas's curves: how far the robust scores of a moving window lie from the ordinary ones."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed
from numpy.lib.stride_tricks import sliding_window_view

from ...linalg.l1_svd import MIN_SHARE, deflate, l1_scores, leading_pair, sum_of_squares, transposed
from ...runtime.jit import kernel, run, vector_kernel
from . import plain_curves

# Singular values below this share of the window's size are rounding error, even that of single precision.
_RANK_TOL = 1e-6
# Centring leaves errors of a few units in the last place of the uncentred values.
_CENTRING_TOL = 1e-14


class Settings(NamedTuple):
    """What defines the curves, besides the series."""

    base_length: int
    n_components: int
    center: bool = True
    max_iter: int = 500
    tol: float = 1e-4
    window_length: int | None = None
    align_signs: bool = True

    @property
    def n_rows(self) -> int:
        """The number of rows of a window's trajectory matrix."""
        return self.window_length or lag_count(self.base_length)

    @property
    def full_rank(self) -> int:
        """The rank of a window of noise; centring the columns costs one."""
        return min(self.n_rows - self.center, self.base_length - self.n_rows + 1)


def lag_count(base_length: int) -> int:
    """Return the authors' number of rows of a window's trajectory matrix."""
    return (base_length + 1) // 2


@vector_kernel
def _regress_l2(residual: np.ndarray, seen: np.ndarray, predictor: np.ndarray, slopes: np.ndarray) -> float:
    """Write each row's least-squares slope over its observed entries, and return the sum of squares explained."""
    full_weight = explained = 0.0
    for j in range(len(predictor)):
        full_weight += predictor[j] * predictor[j]
    for i in range(len(slopes)):
        weight = product = 0.0
        for j in range(len(predictor)):
            weight += seen[i, j] * predictor[j] * predictor[j]
            product += residual[i, j] * predictor[j]
        slopes[i] = product / weight if weight > MIN_SHARE * full_weight else 0.0
        explained += slopes[i] * product
    return explained


@kernel
def nipals_scores(
    residual: np.ndarray, seen: np.ndarray, n_components: int, negligible: float, max_iter: int, tol: float
) -> tuple[np.ndarray, int]:
    """As `l1_scores` with least squares: NIPALS compiled for the many small matrices of a moving window."""
    scores = np.zeros((n_components, residual.shape[0]))
    loading = np.empty(residual.shape[1])
    complete = sum_of_squares(seen) == seen.size
    n_iter = 0
    for component in range(n_components):
        remainder = sum_of_squares(residual)
        if remainder <= negligible:
            break
        score = scores[component]
        leading_pair(residual, score, loading)
        if not complete:
            by_column, seen_by_column = transposed(residual), transposed(seen)
            previous, iteration = -np.inf, 1
            while iteration <= max_iter:
                _regress_l2(by_column, seen_by_column, score, loading)
                explained = _regress_l2(residual, seen, loading, score)
                if explained - previous <= tol * remainder:
                    break
                previous, iteration = explained, iteration + 1
            n_iter = max(n_iter, iteration)
        deflate(residual, seen, score, loading)
    return scores, n_iter


@kernel
def _embed(window: np.ndarray, center: bool, matrix: np.ndarray, seen: np.ndarray) -> None:
    n_rows, n_columns = matrix.shape
    for j in range(n_columns):
        total = count = 0.0
        for i in range(n_rows):
            seen[i, j] = 0.0 if np.isnan(window[i + j]) else 1.0
            matrix[i, j] = window[i + j] if seen[i, j] else 0.0
            total += matrix[i, j]
            count += seen[i, j]
        if center and count:
            for i in range(n_rows):
                matrix[i, j] -= seen[i, j] * total / count


@kernel
def _window_curves(
    windows: np.ndarray,
    n_rows: int,
    center: bool,
    align: bool,
    max_iter: int,
    tols: tuple[float, float, float],
    curves: np.ndarray,
) -> int:
    """Fill one row of ``curves`` for each window, and return the most iterations needed, as `l1_scores` does."""
    shape = (n_rows, windows.shape[1] - n_rows + 1)
    matrix, seen = np.empty(shape), np.empty(shape)
    n_components, n_iter = curves.shape[1], 0
    tol, rank_tol, centring_tol = tols
    for h in range(len(windows)):
        _embed(windows[h], center, matrix, seen)
        negligible = max(rank_tol**2 * sum_of_squares(matrix), centring_tol**2 * matrix.size)
        ordinary, ordinary_iter = nipals_scores(matrix, seen, n_components, negligible, max_iter, tol)
        _embed(windows[h], center, matrix, seen)
        robust, robust_iter = l1_scores(matrix, seen, n_components, negligible, max_iter, tol)
        n_iter = max(n_iter, ordinary_iter, robust_iter)
        total = 0.0
        for component in range(n_components):
            same = opposite = 0.0
            for i in range(n_rows):
                same += (ordinary[component, i] - robust[component, i]) ** 2
                opposite += (ordinary[component, i] + robust[component, i]) ** 2
            # The sign of a component is arbitrary: aligning takes the one under which the two agree best.
            total += min(same, opposite) if align else same
            curves[h, component] = np.sqrt(total)
    return n_iter


def _unit_windows(windows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Scale each window, exactly, to a largest value just under 1, so that no power of it overflows."""
    exponents = np.frexp(np.fmax.reduce(np.abs(windows), axis=1, initial=0.0))[1][:, None]
    return np.ascontiguousarray(np.ldexp(windows, -exponents)), exponents


def usable_windows(series: np.ndarray, base_length: int) -> np.ndarray:
    """Return, for each window, whether more than half of its values are observed."""
    return 2 * np.convolve(np.isnan(series), np.ones(base_length), "valid") < base_length


def _chunk_curves(series: np.ndarray, settings: Settings) -> tuple[np.ndarray, int]:
    windows = sliding_window_view(series, settings.base_length)
    curves = np.full((len(windows), settings.n_components), np.nan)
    usable = usable_windows(series, settings.base_length)
    scaled, exponents = _unit_windows(windows[usable])
    found = np.empty((len(scaled), settings.n_components))
    tols = settings.tol, _RANK_TOL, _CENTRING_TOL
    how = settings.n_rows, settings.center, settings.align_signs, settings.max_iter, tols
    n_iter = run(
        _window_curves, found.size * settings.base_length**2, scaled, *how, found, plain=plain_curves.window_curves
    )
    curves[usable] = np.ldexp(found, exponents)
    return curves, n_iter


def d_curves(
    series: np.ndarray, settings: Settings, n_jobs: int | None = None, advance: Callable[[int], object] | None = None
) -> tuple[np.ndarray, int]:
    """Return D1 ... Dd (equation 12), one row a window, and the most iterations that a component needed.

    A count above ``max_iter`` means no convergence. A window with half or more of its values missing gives NaN.
    ``advance`` is told the size of each finished chunk.
    """
    m = settings.base_length
    # Chunks take some tens of milliseconds, so that threads share the work and an interrupt is seen soon.
    step = max(1, 1_000_000 // (settings.n_components * m**2))
    chunks = Parallel(n_jobs, require="sharedmem", return_as="generator")(
        delayed(_chunk_curves)(series[start : start + step + m - 1], settings)
        for start in range(0, len(series) - m + 1, step)
    )
    parts, n_iter = [], 0
    for curves, count in chunks:
        parts.append(curves)
        n_iter = max(n_iter, count)
        if advance is not None:
            advance(len(curves))
    return np.concatenate(parts), n_iter


def _all_have_full_rank(matrices: np.ndarray, settings: Settings) -> bool:
    """A quick test that errs towards False: most series pass it, and are spared a decomposition of every window."""
    rows = matrices[:, : settings.full_rank]
    floors = np.maximum(
        _RANK_TOL**2 * np.square(matrices).sum(axis=(1, 2)), (_CENTRING_TOL * settings.base_length) ** 2
    )
    try:
        np.linalg.cholesky(rows @ rows.mT - floors[:, None, None] * np.eye(settings.full_rank))
    except np.linalg.LinAlgError:
        return False
    return len(matrices) > 0


def lowest_rank(values: np.ndarray, settings: Settings) -> int:
    """Return the lowest rank, at least 1, among the trajectory matrices of the complete windows of all channels.

    Flat windows are passed over, so that one dead channel does not cut the curves of the others.
    """
    base_length = settings.base_length
    windows = sliding_window_view(values, base_length, axis=0)
    step = max(1, 1_000_000 // (values.shape[1] * base_length**2))
    ranks: set[int] = set()
    for start in range(0, len(windows), step):
        chunk = windows[start : start + step].reshape(-1, base_length)
        scaled, _ = _unit_windows(chunk[~np.isnan(chunk).any(axis=1)])
        matrices = sliding_window_view(scaled, settings.n_rows, axis=1).mT
        if settings.center:
            matrices = matrices - matrices.mean(axis=1, keepdims=True)
        if _all_have_full_rank(matrices, settings):
            ranks.add(settings.full_rank)
            continue
        singular_values = np.linalg.svd(matrices, compute_uv=False)
        floor = np.maximum(_RANK_TOL * singular_values[:, :1], _CENTRING_TOL * base_length)
        ranks.update(np.unique((singular_values > floor).sum(axis=1)).tolist())
    return min(ranks - {0}, default=1 if ranks else settings.full_rank)


def pool_channels(curves: list[np.ndarray], scales: np.ndarray) -> np.ndarray:
    """Return the root mean square of the channels' curves, each over its scale, leaving out those that are NaN."""
    if len(curves) == 1:
        return curves[0]
    squares = (np.array(curves) / scales[:, None, None]) ** 2
    counts = (~np.isnan(squares)).sum(axis=0)
    return np.sqrt(np.nansum(squares, axis=0) / np.where(counts, counts, np.nan))

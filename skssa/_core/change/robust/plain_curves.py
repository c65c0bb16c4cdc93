"""The kernels of `curves` on all windows at once, in NumPy: slower, but done before those would be compiled."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...linalg.l1_svd import HALF, MAX_SQUARINGS, MIN_SHARE, SIGN_MARGIN


def window_curves(
    windows: np.ndarray,
    n_rows: int,
    center: bool,
    align: bool,
    max_iter: int,
    tols: tuple[float, float, float],
    curves: np.ndarray,
) -> int:
    """Fill one row of ``curves`` for each window, and return the most iterations needed."""
    matrices = sliding_window_view(windows, n_rows, axis=1).mT
    seen, (tol, rank_tol, centring_tol) = ~np.isnan(matrices), tols
    matrices = np.where(seen, matrices, 0.0)
    if center:
        matrices -= seen * matrices.sum(axis=1, keepdims=True) / seen.sum(axis=1, keepdims=True).clip(1)
    negligible = np.maximum(rank_tol**2 * _squares(matrices), centring_tol**2 * n_rows * matrices.shape[2])
    residuals, total, n_iter = (matrices, matrices.copy()), np.zeros(len(windows)), 0
    for curve in curves.T:
        (ordinary, first), (robust, second) = (
            _take_component(residual, seen, negligible, is_robust, max_iter, tol)
            for is_robust, residual in zip((False, True), residuals, strict=True)
        )
        same, opposite = (np.square(ordinary - sign * robust).sum(axis=1) for sign in (1, -1))
        total += np.minimum(same, opposite) if align else same
        curve[:], n_iter = np.sqrt(total), max(n_iter, first, second)
    return n_iter


def _squares(matrices: np.ndarray) -> np.ndarray:
    return np.square(matrices).sum(axis=(1, 2))


def _take_component(
    residual: np.ndarray, seen: np.ndarray, negligible: np.ndarray, is_robust: bool, max_iter: int, tol: float
) -> tuple[np.ndarray, int]:
    """Deflate each matrix by its next component. Return the scores, and the most iterations needed."""
    remainder = _squares(residual)
    score, loading = np.zeros(residual.shape[:2]), np.zeros(residual.mT.shape[:2])
    at = np.flatnonzero(remainder > negligible)
    score[at], loading[at] = _leading_pairs(residual[at])
    at = at if is_robust else at[~seen[at].all(axis=(1, 2))]
    regress, previous, n_iter = _regress_l1 if is_robust else _regress_l2, np.full(len(residual), np.inf), 0
    least_gain = tol * (np.sqrt(remainder * np.prod(residual.shape[1:])) if is_robust else remainder)
    while len(at) and (n_iter := n_iter + 1) <= max_iter:
        left, mask = residual[at], seen[at]
        loading[at] = regress(left.mT, mask.mT, score[at, None], loading[at])
        score[at] = regress(left, mask, loading[at, None], score[at])
        errors = np.abs(left - mask * score[at, :, None] * loading[at, None])
        loss = errors.sum(axis=(1, 2)) if is_robust else _squares(errors)
        goes_on, previous[at] = previous[at] - loss > least_gain[at], loss
        at = at[goes_on]
    residual -= seen * score[:, :, None] * loading[:, None]
    sizes = np.sqrt((seen * loading[:, None] ** 2).sum(axis=2) * residual.shape[2] / seen.sum(axis=2).clip(1))
    return score * sizes, n_iter


def _leading_pairs(matrices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    power, at = matrices @ matrices.mT, np.arange(len(matrices))
    for _ in range(MAX_SQUARINGS):
        unit = power[at] / np.linalg.trace(power[at])[:, None, None]
        power[at] = unit @ unit
        at = at[np.linalg.trace(power[at]) <= 1 - 1e-6]
    score = power @ np.sqrt(np.arange(power.shape[1]) + 2.0)
    score /= np.linalg.norm(score, axis=1, keepdims=True)
    score[np.vecdot(score, matrices[:, :, 0]) < -SIGN_MARGIN] *= -1
    return score, (score[:, None] @ matrices)[:, 0]


def _regress_l2(residual: np.ndarray, seen: np.ndarray, predictor: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    weight = (seen * predictor**2).sum(axis=2)
    counts = weight > MIN_SHARE * np.square(predictor).sum(axis=2)
    return np.divide((residual * predictor).sum(axis=2), weight, out=np.zeros_like(slopes), where=counts)


def _regress_l1(residual: np.ndarray, seen: np.ndarray, predictor: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    ratios = residual * np.divide(1, predictor, out=np.zeros_like(predictor), where=np.abs(predictor) > 1e-100)
    order = np.argsort(ratios, axis=2)
    sums = np.take_along_axis(seen * np.abs(predictor), order, axis=2).cumsum(axis=2)
    # Where the weights tie at one half, the median is an interval, and the slope goes to its nearest point.
    ends = np.stack(
        [(sums < (1 - HALF) * sums[..., -1:]).sum(axis=2), (sums[..., :-1] <= HALF * sums[..., -1:]).sum(axis=2)], 2
    )
    low, high = np.moveaxis(np.take_along_axis(ratios, np.take_along_axis(order, ends, axis=2), axis=2), 2, 0)
    return np.where(sums[..., -1] > MIN_SHARE * np.abs(predictor).sum(axis=2), slopes.clip(low, high), 0.0)

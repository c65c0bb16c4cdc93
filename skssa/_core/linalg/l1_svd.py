"""The robust decomposition of Hawkins, Liu and Young: rank-one fits by alternating L1 regressions, then deflation.

The kernels take a residual that is zero at the gaps, and ``seen``, which is 1 where observed and 0 at the gaps.
"""

import numpy as np

from ..runtime.jit import kernel, vector_kernel

# Singular values closer than about 2**-20 are left mixed, so that rounding does not choose between them.
MAX_SQUARINGS = 20
# Equal weights tie exactly at one half; the margin keeps rounding from breaking the tie.
HALF = 0.5 + 1e-9
# An L1 fit can leave nothing but rounding error of a column, which must not choose a sign.
SIGN_MARGIN = 1e-13
#: A row whose observed entries carry less than this share of a component gets a slope of zero.
MIN_SHARE = 1e-6


@vector_kernel
def _outer_products(rows: np.ndarray, scale: float, out: np.ndarray) -> float:
    """Write ``scale * rows @ rows.T`` to ``out`` and return its trace."""
    trace = 0.0
    for i in range(rows.shape[0]):
        for j in range(i + 1):
            total = 0.0
            for k in range(rows.shape[1]):
                total += rows[i, k] * rows[j, k]
            out[i, j] = out[j, i] = total * scale
        trace += out[i, i]
    return trace


@vector_kernel
def leading_pair(residual: np.ndarray, score: np.ndarray, loading: np.ndarray) -> None:
    """Write the leading left singular vector to ``score``, and the right one times its value to ``loading``.

    Squaring the Gram matrix again and again is several times faster than an eigensolver at these sizes. The sign is
    the one that NIPALS gives if it starts from the first column.
    """
    n_rows, n_columns = residual.shape
    power, spare = np.empty((n_rows, n_rows)), np.empty((n_rows, n_rows))
    trace = _outer_products(residual, 1.0, power)
    for _ in range(MAX_SQUARINGS):
        trace = _outer_products(power, 1.0 / (trace * trace), spare)
        power, spare = spare, power
        if trace > 1.0 - 1e-6:
            break
    norm = first = 0.0
    for i in range(n_rows):
        total = 0.0
        for j in range(n_rows):
            # Irrational weights, so that no constant, alternating or symmetric vector is orthogonal to them.
            total += power[i, j] * np.sqrt(j + 2.0)
        score[i] = total
        norm += total * total
        first += total * residual[i, 0]
    for j in range(n_columns):
        loading[j] = 0.0
    for i in range(n_rows):
        score[i] /= -np.sqrt(norm) if first < -SIGN_MARGIN * np.sqrt(norm) else np.sqrt(norm)
        for j in range(n_columns):
            loading[j] += score[i] * residual[i, j]


@vector_kernel
def _regress_l1(
    residual: np.ndarray, seen: np.ndarray, predictor: np.ndarray, slopes: np.ndarray, work: np.ndarray
) -> float:
    """Move each row's slope to the nearest weighted median of its ratios, and return the sum of absolute errors.

    The old slope is seldom more than a step or two away, so walking from it beats sorting.
    """
    n_rows, n_columns = residual.shape
    inverse, ratios, weights = work[0], work[1], work[2]
    full_weight = 0.0
    for j in range(n_columns):
        inverse[j] = 1.0 / predictor[j] if abs(predictor[j]) > 1e-100 else 0.0
        full_weight += abs(predictor[j])
    loss = 0.0
    for i in range(n_rows):
        weight = 0.0
        for j in range(n_columns):
            ratios[j] = residual[i, j] * inverse[j]
            weights[j] = seen[i, j] * abs(predictor[j])
            weight += weights[j]
        slope = slopes[i] if weight > MIN_SHARE * full_weight else 0.0
        while weight > MIN_SHARE * full_weight:
            below = above = 0.0
            for j in range(n_columns):
                below += weights[j] if ratios[j] < slope else 0.0
                above += weights[j] if ratios[j] > slope else 0.0
            if below > HALF * weight:
                neighbour = -np.inf
                for j in range(n_columns):
                    neighbour = max(neighbour, ratios[j] if ratios[j] < slope else -np.inf)
            elif above > HALF * weight:
                neighbour = np.inf
                for j in range(n_columns):
                    neighbour = min(neighbour, ratios[j] if ratios[j] > slope else np.inf)
            else:
                break
            slope = neighbour
        slopes[i] = slope
        for j in range(n_columns):
            loss += seen[i, j] * abs(residual[i, j] - slope * predictor[j])
    return loss


@kernel
def transposed(matrix: np.ndarray) -> np.ndarray:
    """Return a contiguous transpose."""
    out = np.empty((matrix.shape[1], matrix.shape[0]))
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            out[j, i] = matrix[i, j]
    return out


@vector_kernel
def sum_of_squares(matrix: np.ndarray) -> float:
    """Return the squared Frobenius norm."""
    total = 0.0
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            total += matrix[i, j] * matrix[i, j]
    return total


@vector_kernel
def deflate(residual: np.ndarray, seen: np.ndarray, score: np.ndarray, loading: np.ndarray) -> None:
    """Subtract a component from the observed entries, and rescale ``score`` to go with a unit loading.

    The loading's size is judged in each row from the observed entries alone: nothing holds a fit down at a gap,
    where it may grow without bound.
    """
    for i in range(len(score)):
        squares = count = 0.0
        for j in range(len(loading)):
            residual[i, j] -= seen[i, j] * score[i] * loading[j]
            squares += seen[i, j] * loading[j] * loading[j]
            count += seen[i, j]
        score[i] *= np.sqrt(squares * len(loading) / max(count, 1.0))


@kernel
def l1_scores(
    residual: np.ndarray, seen: np.ndarray, n_components: int, negligible: float, max_iter: int, tol: float
) -> tuple[np.ndarray, int]:
    """Return the robust scores, one component a row, and the most iterations that any of them needed.

    ``residual`` is deflated in place. Each component starts from the ordinary leading singular pair of what is left,
    and stops when an iteration gains less than ``tol`` times that remainder's norm. Once its sum of squares is down
    to ``negligible``, the other components are zero. A count of ``max_iter + 1`` means no convergence.
    """
    scores = np.zeros((n_components, residual.shape[0]))
    loading = np.empty(residual.shape[1])
    work = np.empty((3, max(residual.shape[0], residual.shape[1])))
    seen_by_column = transposed(seen)
    n_iter = 0
    for component in range(n_components):
        remainder = sum_of_squares(residual)
        if remainder <= negligible:
            break
        score, by_column = scores[component], transposed(residual)
        leading_pair(residual, score, loading)
        previous, iteration = np.inf, 1
        while iteration <= max_iter:
            _regress_l1(by_column, seen_by_column, score, loading, work)
            loss = _regress_l1(residual, seen, loading, score, work)
            if previous - loss <= tol * np.sqrt(remainder * residual.size):
                break
            previous, iteration = loss, iteration + 1
        n_iter = max(n_iter, iteration)
        deflate(residual, seen, score, loading)
    return scores, n_iter

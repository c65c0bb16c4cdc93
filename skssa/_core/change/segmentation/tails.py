"""How heavy the tails are of the errors of a short recurrence."""

import numpy as np

from ...runtime.jit import vector_kernel


@vector_kernel
def _centred_vectors(x: np.ndarray, starts: np.ndarray, lags: int) -> np.ndarray:
    """Return the lagged vectors at ``starts`` as columns, less their mean."""
    vectors = np.empty((lags, len(starts)))
    for lag in range(lags):
        total = 0.0
        for k in range(len(starts)):
            vectors[lag, k] = x[starts[k] + lag]
            total += vectors[lag, k]
        for k in range(len(starts)):
            vectors[lag, k] -= total / len(starts)
    return vectors


@vector_kernel
def error_kurtosis(x: np.ndarray, starts: np.ndarray, lags: int, floor: float) -> float:
    """Return the kurtosis of what the earlier entries of the vectors at ``starts`` leave unexplained of the last.

    ``floor`` is added to the variance of every entry.
    """
    vectors, count = _centred_vectors(x, starts, lags), len(starts)
    gram = np.zeros((lags, lags))
    for i in range(lags):
        for j in range(i + 1):
            product = count * floor * (i == j)
            for k in range(count):
                product += vectors[i, k] * vectors[j, k]
            gram[i, j] = product
    # Gaussian elimination, with the same steps done to the vectors.
    for j in range(lags - 1):
        for i in range(j + 1, lags):
            factor = gram[i, j] / gram[j, j]
            for k in range(j + 1, i + 1):
                gram[i, k] -= factor * gram[k, j]
            for k in range(count):
                vectors[i, k] -= factor * vectors[j, k]
    second = fourth = 0.0
    for k in range(count):
        second += vectors[lags - 1, k] ** 2
        fourth += vectors[lags - 1, k] ** 4
    return fourth / count / ((second / count) ** 2 + 1e-300)

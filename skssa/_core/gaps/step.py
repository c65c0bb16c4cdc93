"""One step of gap filling: with the subspace held fixed, move the gaps so that the lagged vectors come nearer to it.

Copying the reconstruction into the gaps is a gradient step on that distance, and crawls in long gaps and at the ends.
Conjugate gradients have the same fixed point.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from ..hankel import diagonal_counts
from ..jit import kernel
from ..reconstruction import reconstruct

_CG_STEPS = 8
# Up to this many gaps, and this window, their couplings are cheaper to tabulate than to apply by FFT.
_MAX_TABULATED = 800


@kernel
def _couplings(projector: np.ndarray, rows: np.ndarray, channels: np.ndarray, n_obs: int) -> np.ndarray:
    """Sum the projector, which is overwritten, over the lagged vectors that hold both of two gaps. Rows ascend."""
    window_length = len(projector)
    for row in range(1, window_length):
        for column in range(row, window_length):
            projector[row, column] += projector[row - 1, column - 1]
    matrix = np.zeros((len(rows), len(rows)))
    for one in range(len(rows)):
        for other in range(one, len(rows)):
            lag = rows[other] - rows[one]
            if lag >= window_length:
                break
            if channels[one] == channels[other]:
                # The earlier gap takes the places after ``before``, up to ``last``, in those vectors.
                before, last = rows[one] - (n_obs - window_length) - 1, min(rows[one], window_length - 1 - lag)
                total = projector[last, last + lag] - (projector[before, before + lag] if before >= 0 else 0.0)
                matrix[one, other] = matrix[other, one] = total
    return matrix


def _coupling_product(basis: np.ndarray, gaps: np.ndarray, counts: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Return the map from values in the gaps, with 0 elsewhere, to ``counts`` times their reconstruction there."""
    if max(len(counts), basis.shape[1]) <= _MAX_TABULATED:
        rows, channels = map(np.ascontiguousarray, np.nonzero(gaps))
        return _couplings(basis.T @ basis, rows, channels, len(gaps)).dot
    series = np.zeros(gaps.shape)

    def by_fft(values: np.ndarray) -> np.ndarray:
        series[gaps] = values
        return counts * reconstruct(series, basis)[gaps]

    return by_fft


def step_towards(basis: np.ndarray, residual: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Return the change to the gaps, given what the subspace leaves of the series as it is filled now."""
    counts = diagonal_counts(len(gaps), basis.shape[1])[np.nonzero(gaps)[0]]
    weights, product = np.sqrt(counts), _coupling_product(basis, gaps, counts)

    def distance_gradient(scaled: np.ndarray) -> np.ndarray:
        # The small ridge keeps a value that the subspace leaves free where it is.
        return (1 + 1e-6) * scaled - product(scaled / weights) / weights

    operator = LinearOperator((len(weights),) * 2, distance_gradient, dtype=float)
    return cg(operator, -weights * residual[gaps], rtol=0.03, maxiter=_CG_STEPS)[0] / weights

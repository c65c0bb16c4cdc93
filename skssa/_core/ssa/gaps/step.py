"""One step of gap filling: with the subspace held fixed, move the gaps so that the lagged vectors come nearer to it.

Copying the reconstruction into the gaps is a gradient step on that distance, and crawls in long gaps and at the ends.
Conjugate gradients and a direct solution have the same fixed point.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import blas, solveh_banded
from scipy.sparse.linalg import LinearOperator, cg

from ...linalg.hankel import diagonal_counts
from ...runtime.jit import kernel
from ..reconstruction import reconstruct

#: Gaps times window in one channel, up to which they are solved for at once.
MAX_COUPLINGS = 20_000_000
_CG_STEPS = 8
# Up to this many gaps, and this window, their couplings are cheaper to tabulate than to apply by FFT.
_MAX_TABULATED = 800


@kernel
def _couplings(projector: np.ndarray, rows: np.ndarray, channels: np.ndarray, n_obs: int, bands: np.ndarray) -> None:
    """Sum the projector, which is overwritten, over the lagged vectors that hold both of two gaps. Rows ascend."""
    window_length = len(projector)
    for row in range(1, window_length):
        for column in range(row, window_length):
            projector[row, column] += projector[row - 1, column - 1]
    for one in range(len(rows)):
        for other in range(one, len(rows)):
            lag = rows[other] - rows[one]
            if lag >= window_length:
                break
            if channels[one] == channels[other]:
                # The earlier gap takes the places after ``before``, up to ``last``, in those vectors.
                before, last = rows[one] - (n_obs - window_length) - 1, min(rows[one], window_length - 1 - lag)
                total = projector[last, last + lag] - (projector[before, before + lag] if before >= 0 else 0.0)
                bands[one, other - one] = total


def _coupling_bands(basis: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Return the couplings among the gaps in LAPACK's lower band storage."""
    rows, channels = map(np.ascontiguousarray, np.nonzero(gaps))
    reach = np.searchsorted(rows, rows + basis.shape[1]) - np.arange(len(rows))
    bands = np.zeros((len(rows), reach.max()))
    _couplings(basis.T @ basis, rows, channels, len(gaps), bands)
    return bands.T


def _coupling_product(basis: np.ndarray, gaps: np.ndarray, counts: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Return the map from values in the gaps, with 0 elsewhere, to ``counts`` times their reconstruction there."""
    if max(len(counts), basis.shape[1]) <= _MAX_TABULATED:
        bands = _coupling_bands(basis, gaps)
        return lambda values: blas.dsbmv(len(bands) - 1, 1.0, bands, values, lower=1)
    series = np.zeros(gaps.shape)

    def by_fft(values: np.ndarray) -> np.ndarray:
        series[gaps] = values
        return counts * reconstruct(series, basis)[gaps]

    return by_fft


def step_towards(basis: np.ndarray, residual: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Return the change to the gaps, given what the subspace leaves of the series as it is filled now.

    It stops short of the least distance, which keeps noise from throwing a long gap far off.
    """
    if not gaps.any():
        return np.zeros(0)
    counts = diagonal_counts(len(gaps), basis.shape[1])[np.nonzero(gaps)[0]]
    weights, product = np.sqrt(counts), _coupling_product(basis, gaps, counts)

    def distance_gradient(scaled: np.ndarray) -> np.ndarray:
        # The small ridge keeps a value that the subspace leaves free where it is.
        return (1 + 1e-6) * scaled - product(scaled / weights) / weights

    operator = LinearOperator((len(weights),) * 2, distance_gradient, dtype=float)
    return cg(operator, -weights * residual[gaps], rtol=0.03, maxiter=_CG_STEPS)[0] / weights


def move_to_nearest(filled: np.ndarray, gaps: np.ndarray, basis: np.ndarray) -> None:
    """Move the gaps of ``filled`` all the way, in place. A row shorter than 1 counts as partly in the subspace."""
    counts = diagonal_counts(len(gaps), basis.shape[1])
    pull = counts[:, None] * (reconstruct(filled, basis) - filled)
    for channel in np.flatnonzero(gaps.any(axis=0)):
        absent = gaps[:, channel]
        bands = -_coupling_bands(basis, absent[:, None])
        bands[0] += (1 + 1e-12) * counts[absent]
        filled[absent, channel] += solveh_banded(bands, pull[absent, channel], lower=True, check_finite=False)

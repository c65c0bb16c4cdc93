"""Iterative gap filling (Kondrashov and Ghil): values for the gaps that their own SSA reconstruction reproduces.

A series is ``(n_obs, n_channels)``, with NaN or a boolean mask for its gaps.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from ..hankel import diagonal_counts
from ..reconstruction import reconstruct
from ..solvers import leading_eigentriples

_RANKS = (1, 2, 3, 4, 5, 6, 7, 9, 11, 13, 15, 17, 21, 25, 31, 39, 51, 65, 81)
_ROUNDS_PER_RANK = 3
_CG_STEPS = 8
# A fill that moves by less than this share of the noise is as good as it will get.
NOISE_SHARE = 0.02


def interpolate(series: np.ndarray) -> np.ndarray:
    """Bridge the gaps by straight lines, and continue the end values. A channel with no value becomes 0."""
    rows, filled = np.arange(len(series)), np.zeros_like(series)
    for channel, seen in enumerate(~np.isnan(series).T):
        if seen.any():
            filled[:, channel] = np.interp(rows, rows[seen], series[seen, channel])
    return filled


def _step_towards(basis: np.ndarray, residual: np.ndarray, gaps: np.ndarray) -> np.ndarray:
    """Return the change to the gaps that brings the lagged vectors nearer to the subspace.

    Copying the reconstruction into the gaps is a gradient step on that distance, and crawls in long gaps and at the
    ends. Conjugate gradients have the same fixed point.
    """
    weights = np.sqrt(diagonal_counts(len(gaps), basis.shape[1]))[np.nonzero(gaps)[0]]
    if not len(weights):
        return weights
    change = np.zeros(gaps.shape)

    def distance_gradient(scaled: np.ndarray) -> np.ndarray:
        change[gaps] = scaled / weights
        # The small ridge keeps a value that the subspace leaves free where it is.
        return (1 + 1e-6) * scaled - weights * reconstruct(change, basis)[gaps]

    operator = LinearOperator((len(weights),) * 2, distance_gradient, dtype=float)
    return cg(operator, -weights * residual[gaps], rtol=0.03, maxiter=_CG_STEPS)[0] / weights


def refine(
    filled: np.ndarray,
    gaps: np.ndarray,
    window_length: int,
    rank: int,
    tol: float,
    noise_share: float,
    max_iter: int,
    advance: Callable[[], object] = int,
) -> tuple[np.ndarray, int, bool]:
    """Improve the gaps of ``filled`` in place. Return the residual, the number of rounds, and whether they settled.

    They have settled once none moves by more than ``tol`` plus ``noise_share`` of the size of the residual.
    """
    basis = None
    for n_iter in range(1, max_iter + 1):
        strengths, basis = leading_eigentriples(filled, window_length, rank, start=basis)
        signal_basis = basis[strengths > 1e-11 * strengths[0]]
        residual = filled - reconstruct(filled, signal_basis)
        step = _step_towards(signal_basis, residual, gaps)
        filled[gaps] += step
        advance()
        if np.abs(step).max(initial=0) <= tol + noise_share * np.sqrt(np.mean(residual**2)):
            return residual, n_iter, True
    return residual, max_iter, False


def rising_ranks(series: np.ndarray, window_length: int, top: int) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Yield ``(rank, filled, residual)`` for ranks up to ``top``, each roughly settled from the one before.

    Starting at full rank would spend components on the error of the first guess, and then preserve it.
    """
    gaps, filled = np.isnan(series), interpolate(series)
    for rank in [*(rank for rank in _RANKS if rank < top), top]:
        yield rank, filled, refine(filled, gaps, window_length, rank, 1e-9, NOISE_SHARE, _ROUNDS_PER_RANK)[0]

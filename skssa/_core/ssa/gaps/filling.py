"""Iterative gap filling (Kondrashov and Ghil): values for the gaps that their own SSA reconstruction reproduces.

A series is ``(n_obs, n_channels)``, with NaN or a boolean mask for its gaps.
"""

from collections.abc import Callable, Iterator

import numpy as np

from ...linalg.solvers import leading_eigentriples
from ...stats.interpolation import interpolate
from ..finite_rank import NEGLIGIBLE
from ..reconstruction import reconstruct
from .least_misfit import nearest_fill

_RANKS = (1, 2, 3, 4, 5, 6, 7, 9, 11, 13, 15, 17, 21, 25, 31, 39, 51, 65, 81, 101, 129, 169)
_ROUNDS_PER_RANK = 2
# Copying the reconstruction into the gaps crawls where they are long. Solving for them has the same fixed point, and
# this much stiffness keeps noise from throwing a long gap far off.
_STIFFNESS = 0.03
# A round is worth taking if it lowers the sum of squared residuals by this many times their variance.
_WORTHWHILE = 1.0


def ranks_up_to(top: int) -> list[int]:
    """Return the ranks that are worth trying on the way to ``top``, and that one."""
    return [*(rank for rank in _RANKS if rank < top), top]


def refine(
    filled: np.ndarray,
    gaps: np.ndarray,
    window_length: int,
    rank: int,
    tol: float,
    max_iter: int,
    stop_at_noise: bool = False,
    advance: Callable[[], object] = int,
) -> tuple[np.ndarray, int, bool]:
    """Improve the gaps of ``filled`` in place. Return the residual, the number of rounds, and whether they settled.

    They have settled once none moves by more than ``tol``. With ``stop_at_noise`` it is enough that the fit improves
    by no more than chance would give: beyond that, a long gap drifts far for very little gain.
    """
    basis, misfit = None, np.inf
    for n_iter in range(1, max_iter + 1):
        strengths, basis = leading_eigentriples(filled, window_length, rank, start=basis)
        signal_basis = basis[strengths > NEGLIGIBLE * strengths[0]]
        residual = filled - reconstruct(filled, signal_basis)
        step = nearest_fill(filled, gaps, signal_basis, _STIFFNESS) - filled
        filled += step
        advance()
        before, misfit = misfit, np.square(residual).sum()
        within_noise = stop_at_noise and before - misfit < _WORTHWHILE * misfit / residual.size
        if within_noise or np.abs(step).max(initial=0) <= tol:
            return residual, n_iter, True
    return residual, max_iter, False


def rising_ranks(series: np.ndarray, window_length: int, top: int) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """Yield ``(rank, filled, residual)`` for ranks up to ``top``, each roughly settled from the one before.

    Starting at full rank would spend components on the error of the first guess, and then preserve it.
    """
    gaps, filled = np.isnan(series), interpolate(series)
    for rank in ranks_up_to(top):
        yield rank, filled, refine(filled, gaps, window_length, rank, 0.0, _ROUNDS_PER_RANK)[0]

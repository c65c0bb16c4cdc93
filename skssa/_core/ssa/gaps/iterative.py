"""Iterative gap filling (Kondrashov and Ghil): values for the gaps that their own SSA reconstruction reproduces.

    x[gaps] = reconstruct(x, leading eigenvectors of x)[gaps]

A series is ``(n_obs, n_channels)``.
"""

from collections.abc import Callable

import numpy as np

from ...linalg.solvers import leading_eigentriples
from ..finite_rank import NEGLIGIBLE
from ..reconstruction import reconstruct
from .least_misfit import nearest_fill

#: Copying the reconstruction into the gaps crawls where they are long. Solving for them has the same fixed point, and
#: this much stiffness keeps noise from throwing a long gap far off.
STIFFNESS = 0.03
_RANKS = (1, 2, 3, 4, 5, 6, 7, 9, 11, 13, 15, 17, 21, 25, 31, 39, 51, 65, 81, 101, 129, 169)


def ranks_up_to(top: int) -> list[int]:
    """Return the ranks that are worth trying, ever further apart."""
    return [rank for rank in _RANKS if rank <= top]


def iterate(
    guess: np.ndarray,
    gaps: np.ndarray,
    window_length: int,
    rank: int,
    tol: float,
    max_iter: int,
    stop_at_noise: bool = False,
    advance: Callable[[], object] = int,
) -> tuple[np.ndarray, np.ndarray, int, bool]:
    """Return the filled series, its subspace, the number of rounds, and whether the gaps settled.

    They have settled once none moves by more than ``tol``. With ``stop_at_noise`` it is enough that a round lowers the
    squared residuals by less than their variance: beyond that, a long gap drifts far for very little gain.
    """
    filled, start, misfit = guess, None, np.inf
    for n_iter in range(1, max_iter + 1):
        strengths, start = leading_eigentriples(filled, window_length, rank, start=start)
        basis = start[strengths > NEGLIGIBLE * strengths[0]]
        earlier_misfit, misfit = misfit, np.square(filled - reconstruct(filled, basis)).sum()
        earlier, filled = filled, nearest_fill(filled, gaps, basis, STIFFNESS)
        advance()
        is_noise = stop_at_noise and earlier_misfit - misfit < misfit / filled.size
        if is_noise or np.abs(filled - earlier).max() <= tol:
            return filled, basis, n_iter, True
    return filled, basis, max_iter, False

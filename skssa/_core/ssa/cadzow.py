"""Cadzow's iterations: SSA repeated until the series has the rank that was asked for."""

from collections.abc import Callable

import numpy as np

from ..linalg.solvers import leading_eigentriples
from .reconstruction import reconstruct


def cadzow(
    series: np.ndarray, window_length: int, rank: int, tol: float, max_iter: int, advance: Callable[[], object] = int
) -> tuple[np.ndarray, int, bool]:
    """Return the limit, the number of rounds, and whether the last moved no value by more than ``tol``.

    The rounds are not extrapolated: every series of this rank is a fixed point, so a jump would land on another limit.
    """
    basis = None
    for n_iter in range(1, max_iter + 1):
        _, basis = leading_eigentriples(series, window_length, rank, start=basis)
        previous, series = series, reconstruct(series, basis)
        advance()
        if np.abs(series - previous).max() <= tol:
            return series, n_iter, True
    return series, max_iter, False

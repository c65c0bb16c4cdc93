"""Telling a noise-free series of finite rank from any other, and how closely an iteration can come to one."""

import numpy as np

#: A component this much weaker than the first is rounding error, and its direction is arbitrary.
NEGLIGIBLE = 1e-11


def rank_at_cliff(strengths: np.ndarray) -> int | None:
    """Return how many singular values come before a fall to rounding error, or None if there is no such fall.

    Those of any smooth curve fade away too, but gradually.
    """
    rank = int(np.count_nonzero(strengths > 1e-7 * strengths[0]))
    if rank == len(strengths) or (rank and strengths[rank] > 1e-5 * strengths[rank - 1]):
        return None
    return rank


def absolute_tolerance(series: np.ndarray, tol: float) -> float:
    """Return ``tol`` standard deviations, but no less than rounding allows in a series of about unit size."""
    return max(tol * float(np.nanstd(series, axis=0).max()), NEGLIGIBLE)

"""The heterogeneity matrix (Golyandina, Nekrutkin and Zhigljavsky, chapter 3). A series is ``(n_obs, n_channels)``."""

from collections.abc import Iterable

import numpy as np

from ..linalg.hankel import HankelOperator, diagonal_counts
from ..linalg.solvers import leading_eigentriples
from .selection import auto_rank


def typical_rank(series: np.ndarray, base_length: int, window_length: int) -> int:
    """Return the median rank of base intervals spread along the series. That of the whole would count every regime."""
    starts = np.linspace(0, len(series) - base_length, 7).astype(int)
    rank = np.median([auto_rank(series[start : start + base_length], window_length) for start in starts])
    return int(min(rank, window_length - 1))


def _moving_sums(values: np.ndarray, starts: np.ndarray, length: int) -> np.ndarray:
    """Each sum is taken afresh: differences of a running total would lose a quiet stretch after a loud one."""
    edges = np.column_stack([starts, starts + length]).ravel()
    return np.add.reduceat(np.append(values, 0.0), edges)[::2]


def heterogeneity(
    series: np.ndarray,
    base_starts: Iterable[int],
    test_starts: np.ndarray,
    base_length: int,
    test_length: int,
    window_length: int,
    rank: int,
) -> np.ndarray:
    """Return the share of each test interval's lagged vectors (a column) outside each base interval's subspace (a row).

    Shares are of the squared norm. A test interval of zeros lies in every subspace, and gets 0.
    """
    hankel, n_vectors = HankelOperator(series, window_length), test_length - window_length + 1
    squares = np.square(series).sum(axis=1)
    counts = diagonal_counts(test_length, window_length)
    totals = np.array([squares[start : start + test_length] @ counts for start in test_starts])
    rows, basis = [], None
    for start in base_starts:
        strengths, basis = leading_eigentriples(series[start : start + base_length], window_length, rank, start=basis)
        # Past the rank of a noise-free interval the vectors are arbitrary, and would explain things by chance.
        along = np.zeros(hankel.n_windows)
        for vector in basis[strengths > 1e-11 * strengths[0]]:
            along += np.square(hankel.project(vector[None])[0]).sum(axis=0)
        inside = _moving_sums(along, test_starts, n_vectors)
        rows.append(1 - np.divide(inside, totals, out=np.ones_like(totals), where=totals > 0))
    return np.clip(rows, 0, 1)

"""Recognising a noise-free series of finite rank in spite of its gaps.

Cross-validation would overshoot its rank, and the spare components would then hold on to errors in the gaps.
"""

import numpy as np

from ..finite_rank import rank_at_cliff
from ..hankel import lagged_vectors
from .filling import interpolate, refine, rising_ranks

_MAX_PROBE = 200
_MAX_SEARCHED_RANK = 39


def _complete_vectors(series: np.ndarray, window_length: int) -> np.ndarray:
    """Return the first lagged vectors that have no gap, up to eight times as many as each is long."""
    channels, starts = np.nonzero(~lagged_vectors(np.isnan(series), window_length).any(axis=2))
    return lagged_vectors(series, window_length)[channels[: 8 * window_length], starts[: 8 * window_length]]


def _settled_misfit(filled: np.ndarray, gaps: np.ndarray, window_length: int, rank: int, misfit: float) -> float:
    """Improve the gaps of ``filled`` in place for as long as the misfit falls quickly, and return the last one."""
    earlier = np.inf
    while 1e-11 < misfit < 0.8 * earlier:
        earlier, misfit = misfit, refine(filled, gaps, window_length, rank, 0.0, 2)[0].std()
    return misfit


def _searched_rank(series: np.ndarray, window_length: int) -> int | None:
    """Fill the gaps at one rank after another, until nothing is left over."""
    gaps, filled = np.isnan(series), interpolate(series)
    # Each component has two free parameters, so a rank near half the number of values fits anything.
    top = min(_MAX_SEARCHED_RANK, window_length - 1, len(series) - window_length, (~gaps).sum(axis=0).max() // 3)
    misfit = 1.0
    for rank in range(1, top + 1):
        before, misfit = misfit, _settled_misfit(filled, gaps, window_length, rank, misfit)
        if misfit < 1e-8:
            # The misfit of any smooth curve fades away. That of a finite rank ends at a cliff.
            return rank if before > 1e4 * misfit else None
    return None


def exact_model(series: np.ndarray, windows: list[int]) -> tuple[int, int] | None:
    """Return one of the ascending ``windows`` and the rank, or None. The series is of about unit size."""
    window_length = max(length for length in windows if length <= max(_MAX_PROBE, windows[0]))
    complete = _complete_vectors(series, min(window_length, _MAX_PROBE))
    rank = rank_at_cliff(np.linalg.svd(complete, compute_uv=False)) if len(complete) else None
    if rank is not None:
        # These vectors may all come from a quiet stretch, so the rank has to hold for the whole series.
        *_, (rank, filled, _) = rising_ranks(series, window_length, max(rank, 1))
        if _settled_misfit(filled, np.isnan(series), window_length, rank, 1.0) < 1e-8:
            return window_length, rank
    elif len(complete) > _MAX_SEARCHED_RANK:
        return None
    rank = _searched_rank(series, window_length)
    return None if rank is None else (window_length, rank)

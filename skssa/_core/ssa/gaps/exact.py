"""Recognising and filling a noise-free series of finite rank in spite of its gaps.

Cross-validation would overshoot its rank, and the spare components would then hold on to errors in the gaps. Even at
the right rank, plain gap filling can settle on a wrong fill when many components are equally strong.
"""

import numpy as np

from ...linalg.hankel import lagged_vectors
from ...linalg.solvers import leading_eigentriples, max_components
from ...stats.interpolation import interpolate
from ..finite_rank import NEGLIGIBLE, rank_at_cliff
from ..reconstruction import reconstruct
from ..recurrence import has_recurrence
from .least_misfit import MAX_COUPLINGS, NO_STIFFNESS, nearest_fill
from .subspace import complete_starts
from .trials import fullest_stretch

#: The longest window in which a finite rank is looked for.
MAX_PROBE = 200
_MAX_ROUNDS = 120
# The rounds are slow to give up on noise, so they are spared where complete vectors of this length have full rank.
_SHORT_PROBE = 64


def _complete_vectors(series: np.ndarray, window_length: int) -> np.ndarray:
    """Return the first lagged vectors that have no gap, up to eight times as many as each is long."""
    channels, starts = complete_starts(series, window_length)
    return lagged_vectors(series, window_length)[channels[: 8 * window_length], starts[: 8 * window_length]]


def _has_full_rank(vectors: np.ndarray) -> bool:
    return len(vectors) >= vectors.shape[1] and rank_at_cliff(np.linalg.svd(vectors, compute_uv=False)) is None


def _at_cliff(strengths: np.ndarray, basis: np.ndarray) -> np.ndarray | None:
    """Return the rows before a cliff, unless they leave a value at either end free, as a wrong fill there does."""
    rank = rank_at_cliff(strengths)
    bound = rank is not None and has_recurrence(basis[:rank]) and has_recurrence(basis[:rank, ::-1])
    return basis[:rank] if bound else None


def _reweighted_basis(series: np.ndarray, window_length: int, top: int) -> np.ndarray | None:
    """Let the components fade in as a floor falls below them, which is reweighted least squares on the rank."""
    gaps, filled, floor = np.isnan(series), interpolate(series), 0.3
    for _ in range(_MAX_ROUNDS):
        strengths, basis = leading_eigentriples(filled, window_length, max_components(series.shape, window_length))
        found = _at_cliff(strengths, basis)
        # Evenly spaced gaps make the error of a fill finite in rank too, so nothing near the floor counts as final.
        unsure = (NEGLIGIBLE * strengths[0] < strengths) & (strengths < 10 * floor * strengths[0])
        if (found is not None and not unsure.any()) or floor < NEGLIGIBLE or strengths[top] > 10 * floor * strengths[0]:
            break
        before, shares = filled, strengths / np.hypot(strengths, floor * strengths[0])
        filled = nearest_fill(filled, gaps, basis * shares[:, None], NO_STIFFNESS)
        # A floor that fell below the error in the gaps would keep that error as a component.
        if np.abs(filled - before).max() < floor:
            floor /= 2
    return found if found is not None and len(found) <= top else None


def exact_basis(series: np.ndarray, window_length: int) -> np.ndarray | None:
    """Return the subspace that holds every lagged vector once the gaps are filled, or None if there is none."""
    series, window_length = fullest_stretch(series), min(window_length, MAX_PROBE)
    seen = ~np.isnan(series)
    # Each component has two free parameters, so a rank near half the number of values fits anything.
    most = int(0.4 * seen.sum(axis=0).max())
    complete = _complete_vectors(series, window_length)
    if len(complete):
        _, strengths, basis = np.linalg.svd(complete, full_matrices=False)
        found = _at_cliff(strengths, basis)
        # These vectors may all come from a quiet stretch, so the subspace has to hold for the whole series.
        if found is not None and len(found) <= most and _fill_within(series, found) is not None:
            return found
        if rank_at_cliff(strengths) is None and len(strengths) > min(most, window_length - 1):
            return None
    if window_length > _SHORT_PROBE and _has_full_rank(_complete_vectors(series, _SHORT_PROBE)):
        return None
    # Gaps at the ends say nothing about the subspace.
    rows = np.flatnonzero(seen.any(axis=1))
    inner = series[rows[0] : rows[-1] + 1]
    top = min(max_components(inner.shape, window_length) - 1, most)
    return _reweighted_basis(inner, window_length, top) if top >= 0 else None


def _fill_within(series: np.ndarray, basis: np.ndarray) -> np.ndarray | None:
    """Return the series, of about unit size, filled so that it lies in the subspace; or None if it cannot be."""
    gaps, filled = np.isnan(series), interpolate(series)
    if gaps.sum(axis=0).max() * basis.shape[1] > MAX_COUPLINGS:
        return None
    # Later passes take out the rounding error of the first, which is large in a long gap.
    for _ in range(3):
        filled = nearest_fill(filled, gaps, basis, NO_STIFFNESS)
    return filled if np.std(filled - reconstruct(filled, basis)) < 1e-7 else None


def exact_fill(series: np.ndarray, window_length: int, rank: int) -> np.ndarray | None:
    """Return the series filled so that its rank is at most the given one, or None if it cannot be."""
    basis = exact_basis(series, window_length)
    return None if basis is None or len(basis) > rank else _fill_within(series, basis)

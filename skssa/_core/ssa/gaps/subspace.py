"""Subspace gap filling (Golyandina and Osipov): the subspace comes from the complete lagged vectors alone.

No guess for a gap enters the estimate, so nothing is iterated. All gaps are then filled at once, with the values that
bring the incomplete vectors nearest to the subspace.
"""

import numpy as np

from ...linalg.hankel import lagged_vectors

_BATCH_VALUES = 4_000_000


def complete_starts(series: np.ndarray, window_length: int) -> tuple[np.ndarray, ...]:
    """Return the channel and the first row of each lagged vector that has no gap."""
    absent = np.concatenate([np.zeros((1, series.shape[1]), dtype=int), np.isnan(series).cumsum(axis=0)])
    return np.nonzero((absent[window_length:] == absent[:-window_length]).T)


def complete_basis(series: np.ndarray, window_length: int, rank: int) -> np.ndarray:
    """Return the leading left singular vectors, as rows, of the complete lagged vectors, or as many as they have."""
    channels, starts = complete_starts(series, window_length)
    gram, batch = np.zeros((window_length, window_length)), max(1, _BATCH_VALUES // window_length)
    for first in range(0, len(starts), batch):
        vectors = lagged_vectors(series, window_length)[channels[first : first + batch], starts[first : first + batch]]
        gram += vectors.T @ vectors
    squares, columns = np.linalg.eigh(gram)
    return np.ascontiguousarray(columns.T[squares > 1e-14 * squares[-1]][::-1][:rank])

"""Jarušková's statistics for one shift in the mean of vectors.

A curve has one value for each split k = 1 ... n - 1, so entry ``k - 1`` belongs to a new regime that starts at row k.
"""

import math

import numpy as np

STATISTICS = ("TNS", "TN", "MNS", "MN")
MIN_ROWS = 6
MAX_COLUMNS = 2_000
MAX_VALUES = 20_000_000

# A column that varies by less than this share of its magnitude varies by rounding alone.
_ROUNDING = 256 * np.finfo(float).eps
# Directions this much weaker than the strongest are what rounding leaves of an exact linear relation.
_RANK_TOLERANCE = 1e-6


def check_size(n_obs: int, n_columns: int) -> None:
    """Refuse a table too large to whiten and resample."""
    if n_columns > MAX_COLUMNS or n_obs * n_columns > MAX_VALUES:
        raise ValueError(
            f"A table of {n_obs:,} rows and {n_columns:,} columns is beyond the mean-shift test's limits of "
            f"{MAX_COLUMNS:,} columns and {MAX_VALUES:,} values. Average neighbouring rows, or reduce the columns with "
            "FourierReducer, PCAReducer or BlockMeanReducer."
        )


def whiten(rows: np.ndarray) -> np.ndarray:
    """Return the centred rows in coordinates whose sample covariance is the identity, shape (n, rank)."""
    magnitude = np.abs(rows).max(axis=0)
    scaled = np.ldexp(rows, -np.frexp(magnitude)[1])
    scaled = scaled[:, np.ptp(scaled, axis=0) > _ROUNDING]
    if scaled.shape[1] == 0:
        return scaled
    # The first row goes first: that subtraction is exact under a large offset, where the mean is not.
    centred = scaled - scaled[0]
    centred -= centred.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    left, singular_values, _ = np.linalg.svd(centred / lengths, full_matrices=False)
    noise_floor = np.finfo(float).eps * math.sqrt(len(rows)) * np.linalg.norm(1 / lengths)
    rank = max(1, np.count_nonzero(singular_values > max(_RANK_TOLERANCE * singular_values[0], noise_floor)))
    return np.ascontiguousarray(left[:, :rank]) * math.sqrt(len(rows) - 1)


def rows_needed(rank: int) -> int:
    """Return the fewest rows that can be tested: with rank + 1 of them, every order gives the same statistics."""
    return max(MIN_ROWS, rank + 2)


def first_split(n_obs: int, trim: float) -> int:
    """Return the smallest k that TNS looks at. The largest is ``n_obs`` minus this."""
    return min(max(1, math.ceil(trim * n_obs - 1e-9)), n_obs // 2)


def split_weights(n_obs: int) -> np.ndarray:
    """Return n² / (k (n - k)), which turns the unweighted curve into the weighted one."""
    k = np.arange(1.0, n_obs)
    return n_obs**2 / (k * (n_obs - k))


def curves(white: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the weighted and the unweighted curve of whitened rows (..., n, rank), each of shape (..., n - 1)."""
    n_obs = white.shape[-2]
    sums = np.cumsum(white[..., :-1, :], axis=-2)
    unweighted = np.einsum("...j,...j->...", sums, sums) / n_obs
    return unweighted * split_weights(n_obs), unweighted


def statistics(white: np.ndarray, trim: float) -> np.ndarray:
    """Return TNS, TN, MNS and MN of whitened rows (..., n, rank), along a last axis."""
    n_obs = white.shape[-2]
    weighted, unweighted = curves(white)
    first = first_split(n_obs, trim)
    trimmed = weighted[..., first - 1 : n_obs - first]
    four = trimmed.max(axis=-1), unweighted.max(axis=-1), weighted.sum(axis=-1) / n_obs, unweighted.sum(axis=-1) / n_obs
    return np.stack(four, axis=-1)

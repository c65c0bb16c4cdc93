"""Jarušková's statistics for one shift in the mean of vectors.

A curve has one value for each split k = 1 ... n - 1, so entry ``k - 1`` belongs to a new regime that starts at row k.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.stats import rankdata

from .tuning import TUNING

#: Gives, for a number of rows and a rank, the weight of a diagonal matrix that is mixed into the covariance.
Shrinkage = Callable[[int, int], float]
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


def whiten(rows: np.ndarray, shrinkage: Shrinkage | None = None, ranks: bool = False) -> np.ndarray:
    """Return the centred rows, or their ``ranks``, in coordinates whose sample covariance is the identity: (n, rank).

    With ``shrinkage`` the coordinates have variances of one and less. Nothing here depends on the order of the rows,
    so permutations of the result give an exact test.
    """
    exponents = np.frexp(np.abs(rows).max(axis=0))[1]
    scaled = np.ldexp(rows, -exponents)
    varies = np.ptp(scaled, axis=0) > _ROUNDING
    scaled, exponents = scaled[:, varies], exponents[varies]
    if scaled.shape[1] == 0:
        return scaled
    if ranks:
        scaled, exponents = rankdata(scaled, axis=0) / len(rows), 0 * exponents
    # The first row goes first: that subtraction is exact under a large offset, where the mean is not.
    centred = scaled - scaled[0]
    centred -= centred.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    left, singular_values, _ = np.linalg.svd(centred / lengths, full_matrices=False)
    noise_floor = np.finfo(float).eps * math.sqrt(len(rows)) * np.linalg.norm(1 / lengths)
    rank = max(1, int(np.count_nonzero(singular_values > max(_RANK_TOLERANCE * singular_values[0], noise_floor))))
    if shrinkage and (weight := shrinkage(len(rows), rank)):
        # A shift adds to the variance of its column. Divided by that in full, it would be lost among the others.
        sizes = np.log2(lengths) + exponents
        emphasis = 2 ** np.clip(sizes - np.median(sizes), 0, math.log2(TUNING.max_emphasis))
        left, singular_values, _ = np.linalg.svd(centred / lengths * emphasis, full_matrices=False)
        shares = (singular_values / singular_values[0]) ** 2
        left = left * np.sqrt(shares / ((1 - weight) * shares + weight))
    return np.ascontiguousarray(left[:, :rank]) * math.sqrt(len(rows) - 1)


def effective_rank(white: np.ndarray) -> float:
    """Return the total variance of whitened rows, which without shrinkage is their rank."""
    return round(float(np.square(white).sum()) / max(len(white) - 1, 1), 9)


def has_few_rows(n_obs: int, rank: int) -> bool:
    """Return whether a covariance of this rank is known too poorly to be used without shrinkage."""
    return n_obs <= TUNING.rows_per_dimension * (rank + 1)


def rows_needed(rank: int) -> int:
    """Return the fewest rows that can be tested unshrunk: with rank + 1, every order gives the same statistics."""
    return max(MIN_ROWS, rank + 2)


def is_testable(white: np.ndarray) -> bool:
    """Return whether the rows are enough for their order to matter."""
    return len(white) >= MIN_ROWS and effective_rank(white) < len(white) - 1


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

"""The nearest neighbours of blocks of lagged vectors, in any stretch of a matrix of distances.

A column holds the distances from one block. Non-negative floats sort as their bits do, so a distance whose lowest bits
are replaced by its row is one integer key. Ranking keys takes no branches, and so is done for many columns at once.
"""

import numpy as np

from ...runtime.jit import kernel

#: One lagged vector in this many looks for neighbours, and finds at most one in each block of this many.
BLOCK = 8
#: The most rows that a key can name. That leaves a distance 12 binary places; closer ties go to the earlier block.
MAX_BLOCKS = 2048
_FAR = np.float32(np.inf).view(np.int32)


@kernel
def least_in_blocks(squares: np.ndarray, least: np.ndarray) -> None:
    """Fill each row of ``least`` with the least of the next `BLOCK` rows of ``squares``."""
    for j in range(len(least)):
        for i in range(least.shape[1]):
            best = squares[BLOCK * j, i]
            for k in range(1, BLOCK):
                best = min(best, squares[BLOCK * j + k, i])
            # Rounding can put a tiny distance below zero.
            least[j, i] = abs(best)


@kernel
def into_keys(distances: np.ndarray, exclusion: int) -> np.ndarray:
    """Overwrite single-precision distances with their keys, and return those.

    Blocks that overlap a column's own are put infinitely far, and so are those that are merely beside a nearer block.
    """
    keys, size = distances.view(np.int32), len(distances)
    for j in range(size):
        for i in range(max(j - exclusion, 0), min(j + exclusion + 1, size)):
            keys[j, i] = _FAR
    before, beyond = np.full(size, _FAR), np.full(size, _FAR)
    for j in range(size):
        row, after = keys[j], keys[j + 1] if j + 1 < size else beyond
        for i in range(size):
            bits = row[i]
            row[i] = bits & -MAX_BLOCKS | j if (bits < before[i]) & (bits <= after[i]) else _FAR
            before[i] = bits
    return keys


@kernel
def nearest_blocks(keys: np.ndarray, first: int, stop: int) -> np.ndarray:
    """Return for each block of a stretch its four nearest, nearest first, or -1 where there are too few."""
    size = stop - first
    one, two, three, four = np.full(size, _FAR), np.full(size, _FAR), np.full(size, _FAR), np.full(size, _FAR)
    for j in range(first, stop):
        row = keys[j, first:stop]
        for i in range(size):
            key, a, b, c = row[i], one[i], two[i], three[i]
            one[i] = min(a, key)
            two[i] = min(b, max(a, key))
            three[i] = min(c, max(b, key))
            four[i] = min(four[i], max(c, key))
    found = np.empty((size, 4), np.int64)
    for i in range(size):
        for rank, key in enumerate((one[i], two[i], three[i], four[i])):
            found[i, rank] = key % MAX_BLOCKS - first if key < _FAR else -1
    return found

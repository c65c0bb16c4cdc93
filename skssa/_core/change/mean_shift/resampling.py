"""The four statistics of samples without a change, in chunks, so that memory does not grow with their number."""

import math
from collections.abc import Iterator

import numpy as np

from ...runtime.jit import run, vector_kernel
from .statistic import first_split, split_weights, statistics

FIRST_RESAMPLES = 64

# Values handled between two returns to Python: enough to hide the overhead, few enough to stay in the cache.
_CHUNK_VALUES = 2**17


def permuted_statistics(
    white: np.ndarray, block_length: int, trim: float, n_resamples: int, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Yield, in chunks, the four statistics of the rows with their blocks in random order."""
    n_obs, rank = white.shape
    weights, first = split_weights(n_obs), first_split(n_obs, trim)

    def plain_statistics(white: np.ndarray, orders: np.ndarray, *_: object) -> np.ndarray:
        return statistics(white[orders], trim)

    for count in _chunk_sizes(n_resamples, n_obs * (1 + rank // 16)):
        draws = rng.random((count, math.ceil(n_obs / block_length) + 1))
        orders = run(shuffled_orders, count * n_obs, draws, n_obs, block_length, plain=plain_orders)
        yield run(reordered_statistics, orders.size * rank, white, orders, weights, first, plain=plain_statistics)


def simulated_statistics(
    n_obs: int, rank: int, trim: float, n_resamples: int, rng: np.random.Generator
) -> Iterator[np.ndarray]:
    """Yield, in chunks, the four statistics of Gaussian samples, each whitened by its own covariance as data are."""
    for count in _chunk_sizes(n_resamples, n_obs * rank):
        samples = rng.standard_normal((count, rank, n_obs))
        samples -= samples.mean(axis=2, keepdims=True)
        factors = np.linalg.cholesky(samples @ samples.mT / (n_obs - 1))
        yield statistics((np.linalg.inv(factors) @ samples).mT, trim)


def _chunk_sizes(total: int, values_each: int) -> Iterator[int]:
    """Split ``total`` into chunks that start small, since a test that is far from significant can stop early."""
    largest = max(1, _CHUNK_VALUES // values_each)
    size = min(FIRST_RESAMPLES, largest)
    while total > 0:
        yield min(size, total)
        total -= size
        size = min(4 * size, largest)


def plain_orders(draws: np.ndarray, n_obs: int, length: int) -> np.ndarray:
    """Return what `shuffled_orders` does, without compiling."""
    each, n_blocks = np.arange(len(draws)), draws.shape[1] - 1
    blocks = np.zeros((len(draws), n_blocks), np.intp)
    for i, j in enumerate((draws[:, :-1] * np.arange(1, n_blocks + 1)).astype(np.intp).T):
        blocks[:, i] = blocks[each, j]
        blocks[each, j] = i
    rows = blocks[:, :, None] * length + np.arange(length)
    origins = (draws[:, -1:] * n_obs).astype(np.intp) * (length > 1)
    return ((rows[rows < n_obs].reshape(-1, n_obs) + origins) % n_obs).astype(np.uint32)


@vector_kernel
def shuffled_orders(draws: np.ndarray, n_obs: int, length: int) -> np.ndarray:
    """Turn each row of uniform ``draws`` into a random order of the rows that keeps blocks of ``length`` together.

    A row of draws has one entry a block, and a last one for where on the circle of rows the first block starts.
    """
    n_blocks = draws.shape[1] - 1
    orders = np.empty((len(draws), n_obs), np.uint32)
    blocks = np.empty(n_blocks, np.uint32)
    for r in range(len(draws)):
        shuffled = orders[r] if length == 1 else blocks
        for i in range(n_blocks):
            j = np.uint32(draws[r, i] * (i + 1))
            shuffled[i] = shuffled[j]
            shuffled[j] = i
        if length > 1:
            origin = int(draws[r, n_blocks] * n_obs)
            position = 0
            for block in blocks:
                for row in range(origin + block * length, origin + min((block + 1) * length, n_obs)):
                    orders[r, position] = row if row < n_obs else row - n_obs
                    position += 1
    return orders


@vector_kernel
def reordered_statistics(white: np.ndarray, orders: np.ndarray, weights: np.ndarray, first: int) -> np.ndarray:
    """Return TNS, TN, MNS and MN for each order of the rows. No order alters the covariance, so none is recomputed."""
    n_obs, rank = white.shape
    result = np.empty((len(orders), 4))
    sums = np.empty(rank)
    for r in range(len(orders)):
        for j in range(rank):
            sums[j] = 0.0
        tns = tn = mns = mn = leading = 0.0
        for k in range(n_obs - 1):
            row = orders[r, k]
            # The first coordinate stays in a register, which makes a single series several times faster.
            leading += white[row, 0]
            square = leading * leading
            for j in range(1, rank):
                sums[j] += white[row, j]
                square += sums[j] * sums[j]
            weighted = square * weights[k]
            if first - 1 <= k < n_obs - first:
                tns = max(tns, weighted)
            tn = max(tn, square)
            mns += weighted
            mn += square
        result[r, 0] = tns / n_obs
        result[r, 1] = tn / n_obs
        result[r, 2] = mns / n_obs / n_obs
        result[r, 3] = mn / n_obs / n_obs
    return result

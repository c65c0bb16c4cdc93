"""The nearest neighbours of the lagged vectors, in the space of their SSA components, at several window lengths.

Time is counted in blocks of rows. One vector of each block looks for neighbours, and finds at most one in a block.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ...stats.interpolation import interpolate
from ..structure.channel import Channel

_SHORTEST_WINDOW = 8
_MAX_WINDOWS = 7
# A longer window holds this many means of successive values.
_LAGS = 16
_VECTORS_A_BLOCK = 8
# Time grows as the square of the number of blocks. The number of a block must fit in the low bits of a key.
_MAX_BLOCKS = 1536
_INDEX_MASK = 2047
_KEPT = 64
_CACHED_ROWS = 32
_MAX_RANK = 24
# More channels than this are replaced by their leading principal components.
_MAX_SHAPES = 8
# Components are scaled by their variance to this negative power: 0.5 would whiten them, and 0 leave them alone.
_WHITEN = 0.25
# The jitter's size beside the first component, and beside the series itself. Patterns below it are not compared.
_JITTER = 0.01
_JITTER_OF_SERIES = 0.02
_FAR = np.float32(np.inf).view(np.int32)


class Graph(NamedTuple):
    """For each window and block, the nearest blocks, nearest first and then -1; and how near in time none may be."""

    block: int
    nearest: np.ndarray
    exclusions: np.ndarray


def auto_window(n_obs: int) -> int:
    """Return the largest power of two within a twelfth of the series, of which the halves still reach the shortest."""
    return min(max(1 << (n_obs // 12).bit_length() >> 1, 2), _SHORTEST_WINDOW << _MAX_WINDOWS - 1)


@functools.cache
def _fixed_noise() -> tuple[np.ndarray, np.ndarray]:
    rng, size = np.random.default_rng(0), _MAX_BLOCKS * _VECTORS_A_BLOCK
    return rng.random(size), rng.standard_normal((3, size), dtype=np.float32)


def components(shapes: np.ndarray, window: int, times: np.ndarray) -> np.ndarray:
    """Return the half-whitened SSA components of the vectors centred on ``times``, each less its own mean."""
    lags = min(_LAGS, window)
    step, n_obs = window // lags, shapes.shape[1]
    means = ndimage.uniform_filter1d(shapes, step) if step > 1 else shapes
    at = np.abs(times + step * (np.arange(lags)[:, None] - lags // 2) + step // 2)
    vectors = means[:, np.minimum(at, 2 * n_obs - 2 - at)]
    vectors = (vectors - vectors.mean(axis=1, keepdims=True)).reshape(-1, len(times))
    vectors -= vectors.mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(vectors @ vectors.T / len(times))
    top, kept = max(variances[-1], 1e-12), slice(-_MAX_RANK, None)
    scores = (axes[:, kept] * (variances[kept].clip(min=0) / top + 1e-4) ** -_WHITEN / np.sqrt(top)).T @ vectors
    # Exact ties, as in noise-free series, would all go to the earliest vector; a fixed jitter shares them out.
    jitter = max(_JITTER, _JITTER_OF_SERIES * np.sqrt(lags / top))
    return np.vstack([scores, jitter * _fixed_noise()[1][:, : len(times)]], dtype=np.float32)


def nearest_blocks(points: np.ndarray, n_blocks: int, exclusion: int, unseen: np.ndarray) -> np.ndarray:
    """Rank the blocks by their nearest of ``points`` (columns, the first of every block, then the second...).

    Blocks within ``exclusion``, those that are ``unseen``, and those merely beside a nearer block are left out.
    """
    norms, ones = np.einsum("ij,ij->j", points, points), np.ones(points.shape[1], np.float32)
    middle = points.shape[1] // n_blocks // 2 * n_blocks
    queries = np.vstack([-2 * points, ones, norms])[:, middle : middle + n_blocks].T.copy()
    targets, distances = np.vstack([points, norms, ones]), np.empty((n_blocks, n_blocks), np.float32)
    for first in range(0, n_blocks, _CACHED_ROWS):
        squares = queries[first : first + _CACHED_ROWS] @ targets
        squares.reshape(len(squares), -1, n_blocks).min(axis=1, out=distances[first : first + _CACHED_ROWS])
    # Non-negative floats sort as their bits do, so a distance with its block in the lowest bits is one integer key.
    keys, blocks = np.abs(distances, out=distances).view(np.int32), np.arange(n_blocks, dtype=np.int32)
    keys[blocks[:, None], (blocks[:, None] + np.arange(-exclusion, exclusion + 1)).clip(0, n_blocks - 1)] = _FAR
    keys[unseen], keys[:, unseen] = _FAR, _FAR
    rises, beside = keys[:, 1:] >= keys[:, :-1], np.zeros(keys.shape, bool)
    beside[:, 1:] = rises
    beside[:, :-1] |= ~rises
    keys &= ~_INDEX_MASK
    keys |= blocks
    np.maximum(keys, beside * _FAR, out=keys)
    if n_blocks > 4 * _KEPT:
        keys.partition(_KEPT)
    keys = np.sort(keys[:, : _KEPT if n_blocks > 4 * _KEPT else None])[:, :_KEPT]
    return np.where(keys < _FAR, keys & _INDEX_MASK, -1).astype(np.int16)


def shapes(channels: list[Channel], n_obs: int) -> np.ndarray:
    """Return the rows whose lagged vectors are compared. They keep season and spikes, which may be the pattern."""
    rows = np.full((len(channels), n_obs), np.nan)
    for row, channel in zip(rows, channels, strict=True):
        # Clipped, since one wild value would otherwise have a component to itself.
        row[channel.rows] = (channel.standard - channel.trend).clip(-20, 20)
    if len(rows) <= _MAX_SHAPES:
        return rows
    filled = np.nan_to_num(rows)
    return np.linalg.eigh(filled @ filled.T)[1].T[-_MAX_SHAPES:] @ filled


def neighbour_graph(shapes: np.ndarray, window_length: int) -> Graph:
    """Link the blocks of ``shapes`` (one row a channel) at ``window_length``, its half, its quarter and so on."""
    n_obs = shapes.shape[1]
    block = max(_VECTORS_A_BLOCK, -(-n_obs // _MAX_BLOCKS))
    n_blocks, halved = n_obs // block, (window_length >> halvings for halvings in reversed(range(_MAX_WINDOWS)))
    windows = [window for window in halved if _SHORTEST_WINDOW <= window <= n_obs // 5 and len(shapes)]
    exclusions = np.array([max(1, window // block) for window in windows], dtype=np.int64)
    nearest = np.empty((len(windows), n_blocks, min(_KEPT, n_blocks)), np.int16)
    gaps, unseen = np.isnan(shapes), np.zeros(n_blocks, bool)
    shapes = interpolate(shapes.T).T if (has_gaps := gaps.any()) else shapes
    for i, window in enumerate(windows):
        count = min(max(block // max(1, window // 32), 2), _VECTORS_A_BLOCK)
        # Evenly spaced samples of a cycle would drift slowly through its phases, and look like a changing pattern.
        shifts = _fixed_noise()[0][: count * n_blocks].reshape(count, n_blocks) * (block > count)
        times = block * (np.arange(n_blocks) + (np.arange(count)[:, None] + shifts) / count)
        if has_gaps:
            unseen = ndimage.uniform_filter1d(gaps.mean(axis=0), window)[block // 2 :: block][:n_blocks] > 0.45
        points = components(shapes, window, times.astype(int).ravel())
        nearest[i] = nearest_blocks(points, n_blocks, exclusions[i], unseen)
    return Graph(block, nearest, exclusions)

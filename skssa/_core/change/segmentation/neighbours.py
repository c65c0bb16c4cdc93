"""The gain of a split in how seldom a lagged vector has its nearest neighbours on the other side."""

import functools
import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from .arcs import crossing_scores
from .curve import Curve
from .nearest import BLOCK, MAX_BLOCKS, into_keys, least_in_blocks, nearest_blocks
from .prepare import MAX_LAGS, block_means

_MIN_WINDOW = 16
_MIN_SIDE = 6
# Distances take time and memory as the square of the length, so a long series is cut into tiles of this many blocks.
_TILE = MAX_BLOCKS // 2
# This many rows of distances stay in the processor's cache while they are worked on.
_CACHED_ROWS = 16
# Components are scaled by their variance to this negative power: 0.5 would whiten them, and 0 leave them alone.
_WHITEN = 0.25
_MAX_RANK = 32
_RANK_SHARE = 1e-4
# The jitter's size beside the first component, and beside the series itself; the larger one counts.
_JITTER = 0.01
_JITTER_OF_SERIES = 0.02
# The score against random arcs must reach this bar, and more in a stretch that is one of many.
_BAR = 6.3
_BAR_SLOPE = 0.4
# The score against a slow drift may be this many times lower.
_DRIFT = 1.5
# The middle window is tried first, and the others only if it has this share of the evidence that is needed.
_PROMISE = 0.4


@functools.cache
def _fixed_noise() -> np.ndarray:
    return np.random.default_rng(0).standard_normal((MAX_BLOCKS * BLOCK, 4)).T.copy()


def _component_scores(shapes: np.ndarray, lags: int) -> np.ndarray:
    """Return, for the vector centred on each point and less its own mean, its half-whitened SSA components."""
    padded = np.pad(shapes, [(0, 0), (lags // 2, (lags - 1) // 2)], mode="reflect")
    vectors = sliding_window_view(padded, shapes.shape[1], axis=1).copy()
    vectors -= vectors.mean(axis=1, keepdims=True)
    vectors = vectors.reshape(-1, shapes.shape[1])
    vectors -= vectors.mean(axis=1, keepdims=True)
    variances, axes = np.linalg.eigh(vectors @ vectors.T / vectors.shape[1])
    top = max(variances[-1], 1e-20)
    kept = np.flatnonzero(variances > _RANK_SHARE * top)[-_MAX_RANK:]
    scores = (axes[:, kept] * (variances[kept] / top) ** -_WHITEN / math.sqrt(top)).T @ vectors
    # Exact ties, as in noise-free series, would all go to the earliest vector; a fixed jitter shares them out.
    jitter = max(_JITTER, _JITTER_OF_SERIES * shapes.std() * math.sqrt(lags / top))
    return np.vstack([scores, jitter * _fixed_noise()[:, : shapes.shape[1]]], dtype=np.float32).T


def block_distances(shapes: np.ndarray, missing: np.ndarray, lags: int) -> np.ndarray:
    """Return the squared distance from the middle vector of each block (a column) to the nearest one of every block.

    Blocks whose vectors are mostly ``missing`` are infinitely far from all.
    """
    scores = _component_scores(shapes, lags)
    norms, ones = np.einsum("ij,ij->i", scores, scores), np.ones(len(scores), dtype=np.float32)
    targets, middle = np.column_stack([scores, norms, ones]), slice(BLOCK // 2, None, BLOCK)
    queries = np.ascontiguousarray(np.vstack([-2 * scores[middle].T, ones[middle], norms[middle]]))
    size = queries.shape[1]
    distances = np.empty((size, size), dtype=np.float32)
    for first in range(0, size, _CACHED_ROWS):
        squares = targets[first * BLOCK : (first + _CACHED_ROWS) * BLOCK] @ queries
        least_in_blocks(squares, distances[first : first + _CACHED_ROWS])
    unseen = ndimage.uniform_filter1d(missing, max(lags, BLOCK))[BLOCK // 2 :: BLOCK] > 0.45
    distances[unseen], distances[:, unseen] = np.inf, np.inf
    return distances


class NeighbourGain:
    """The evidence in all rows together, averaged over a window, its half and its quarter."""

    def __init__(self, shapes: np.ndarray, window_length: int, min_length: int) -> None:
        step = -(-window_length // MAX_LAGS)
        self.n_obs, self.unit = shapes.shape[1], BLOCK * step
        self.n_blocks = self.n_obs // self.unit if window_length >= _MIN_WINDOW and len(shapes) else 0
        self.lags = [window_length // step >> halvings for halvings in (1, 0, 2)]
        self.exclusions = [max(1, lags // BLOCK) for lags in self.lags]
        self.margin = max(_MIN_SIDE, -(-min_length // self.unit))
        self.shapes = block_means(shapes, step).copy()
        gaps, time = np.isnan(self.shapes), np.arange(self.shapes.shape[1])
        self.missing = gaps.sum(axis=0) / max(len(gaps), 1)
        for row, gap in zip(self.shapes, gaps, strict=True):
            row[gap] = 0 if gap.all() else np.interp(time[gap], time[~gap], row[~gap])
        tiled = self.n_blocks > 2 * _TILE
        self.tile_size, self.stride = (_TILE, _TILE // 2) if tiled else (self.n_blocks, self.n_blocks)
        self._tile: tuple[int, list[np.ndarray]] = (-1, [])

    def _keys(self, first: int) -> tuple[int, list[np.ndarray]]:
        """Return the first block of the tile for a stretch that starts at block ``first``, and its keys."""
        offset = min(first // self.stride * self.stride, self.n_blocks - self.tile_size)
        if offset != self._tile[0]:
            part = slice(offset * BLOCK, (offset + self.tile_size) * BLOCK)
            distances = (block_distances(self.shapes[:, part], self.missing[part], lags) for lags in self.lags)
            self._tile = offset, list(map(into_keys, distances, self.exclusions))
        return self._tile

    def curve(self, start: int, stop: int, around: int | None = None, needed: float = -np.inf) -> Curve | None:
        """Return the evidence along a stretch, or None if it plainly falls short of ``needed``.

        A stretch that is too long for a tile is judged ``around`` a point, if one is given.
        """
        first, last = -(-start // self.unit), min(stop // self.unit, self.n_blocks)
        if last - first > self.stride:
            if around is None:
                return None
            first = min(max(around // self.unit - self.stride // 2, first), last - self.stride)
            last = first + self.stride
        size = last - first
        if size < 2 * self.margin + 3:
            return None
        offset, tiles = self._keys(first)
        scores, bar = np.zeros((2, size - 1)), _BAR + _BAR_SLOPE * math.log(self.n_blocks / size)
        for i, (keys, exclusion) in enumerate(zip(tiles, self.exclusions, strict=True)):
            found = nearest_blocks(keys, first - offset, last - offset)
            scores += crossing_scores(found, exclusion, min(max(2, exclusion), size // 6))
            if i == 0 and scores[0].max() < _PROMISE * bar * needed:
                return None
        random, drifting = scores[:, self.margin - 1 : 1 - self.margin] / len(self.lags)
        positions = self.unit * (first + self.margin + np.arange(len(random)))
        return Curve(positions, np.minimum(random, _DRIFT * drifting) / bar, int(random.argmax()), 2 * self.unit)

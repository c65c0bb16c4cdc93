"""The best partition under a given additive cost: candidate dates, optimal partitioning, and each date moved alone.

``edges`` lists 0, the changes, and the number of rows.
"""

import bisect
import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...runtime.jit import kernel, run

#: Takes increasing rows, and the numbers among them of some segments' starts and stops. Returns the segments' costs.
Cost = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
# A seeded stretch is tried at the ends of so many equal parts.
_PARTS = 8
# About so many segments are compared in one pass, and at least this many end at each candidate.
_PAIRS, _NARROWEST = 40_000, 16
# The changes are together tried at about twice so many dates in one pass.
_DATES = 256


class Seeds(NamedTuple):
    """Stretches ``rows[firsts]:rows[lasts]``, each with a row of ``splits``."""

    rows: np.ndarray
    firsts: np.ndarray
    splits: np.ndarray
    lasts: np.ndarray

    @property
    def spans(self) -> np.ndarray:
        return np.column_stack([self.rows[self.firsts], self.rows[self.lasts]])


class Scan(NamedTuple):
    """The start and stop of each seeded stretch, the gain of its best split, and the row of that."""

    spans: np.ndarray
    gains: np.ndarray
    positions: np.ndarray


def union(*rows: np.ndarray) -> np.ndarray:
    """Return the distinct ``rows`` in order. On few values this is several times faster than NumPy's."""
    every = np.concatenate(rows, axis=None)
    every.sort()
    return every[np.concatenate([[True], every[1:] != every[:-1]])]


@functools.lru_cache(maxsize=4)
def seeds(n_obs: int) -> Seeds:
    """Return the whole series, then stretches of a half, a quarter and so on that overlap by half."""
    # Short stretches take most of the time, so the shortest grows with the series.
    shortest = min(max(n_obs // 256, 12), 96)
    n_levels = max((n_obs // shortest).bit_length(), 1)
    n_cells = _PARTS << n_levels - 1
    sizes = n_cells >> np.arange(n_levels)
    starts = [np.arange(0, n_cells - size + 1, size // 2) for size in sizes]
    firsts, sizes = np.concatenate(starts), np.repeat(sizes, [len(some) for some in starts])
    splits = firsts[:, None] + sizes[:, None] // _PARTS * np.arange(1, _PARTS)
    return Seeds(np.arange(n_cells + 1) * n_obs // n_cells, firsts, splits, firsts + sizes)


def split_gains(cost: Cost, rows: np.ndarray, firsts: np.ndarray, splits: np.ndarray, lasts: np.ndarray) -> np.ndarray:
    """Return how much less each stretch costs in two parts, for a row of ``splits`` each."""
    width, flat = splits.shape[1], splits.ravel()
    starts, stops = [firsts.repeat(width), flat, firsts], [flat, lasts.repeat(width), lasts]
    costs = cost(rows, np.concatenate(starts), np.concatenate(stops))
    return costs[2 * flat.size :, None] - costs[: 2 * flat.size].reshape(2, *splits.shape).sum(axis=0)


def scan(stretches: Seeds, gains: np.ndarray) -> Scan:
    """Keep the best of the `split_gains` of each stretch."""
    best = np.arange(len(gains)), gains.argmax(axis=1)
    return Scan(stretches.spans, gains[best], stretches.rows[stretches.splits[best]])


def strongest_splits(found: Scan, least: float) -> list[int]:
    """Accept the splits that gain over ``least``, strongest first, but none whose stretch holds one already.

    This is the greedy rule of Kovács, Bühlmann, Li and Munk, "Seeded binary segmentation". It returns edges.
    """
    spans, gains, positions = found
    edges, passed = [0, int(spans[0, 1])], np.flatnonzero(gains > least)
    passed = passed[np.argsort(-gains[passed], kind="stable")]
    for (start, stop), position in zip(spans[passed].tolist(), positions[passed].tolist(), strict=True):
        if edges[bisect.bisect_right(edges, start)] >= stop:
            bisect.insort(edges, int(position))
    return edges


@kernel
def _cheapest_path(costs: np.ndarray, firsts: np.ndarray, lasts: np.ndarray, n_segments: int) -> np.ndarray:
    """Mark the ends of the cheapest chain of segments, given in order of ``lasts``; of ``n_segments``, unless 0."""
    size, counted = lasts[-1] + 1, int(n_segments > 0)
    best, came_from = np.full((size, n_segments + 1), np.inf), np.zeros((size, n_segments + 1), np.int64)
    best[0, 0] = 0
    for i in range(len(costs)):
        for count in range(counted, n_segments + 1):
            total = best[firsts[i], count - counted] + costs[i]
            if total < best[lasts[i], count]:
                best[lasts[i], count], came_from[lasts[i], count] = total, firsts[i]
    chosen, edge, count = np.zeros(size, np.bool_), size - 1, n_segments
    chosen[0] = True
    while edge:
        chosen[edge] = True
        edge, count = came_from[edge, count], count - counted
    return chosen


def optimal_partition(cost: Cost, candidates: np.ndarray, n_changes: int | None = None) -> np.ndarray:
    """Return the cheapest edges among ``candidates``, by dynamic programming (Jackson and others).

    Among very many, a segment may pass over only so many at a time, and the chosen ones are searched again.
    """
    n_segments = 0 if n_changes is None else n_changes + 1
    while True:
        size = len(candidates)
        band = min(max(_PAIRS // size, _NARROWEST, 4 * size // n_segments if n_segments else 0), size - 1)
        lasts, lengths = np.nonzero(np.arange(size)[:, None] > np.arange(band)[::-1])
        firsts = lasts - band + lengths
        costs = cost(candidates, firsts, lasts)
        candidates = candidates[run(_cheapest_path, len(costs) * (n_segments + 1), costs, firsts, lasts, n_segments)]
        if n_segments or band == size - 1 or len(candidates) > 0.99 * size:
            return candidates


def profiles(cost: Cost, edges: np.ndarray, splits: np.ndarray) -> np.ndarray:
    """Return the gain of each change, between its neighbours, at its own row of ``splits``."""
    rows = union(edges, splits)
    at = rows.searchsorted(edges)
    return split_gains(cost, rows, at[:-2], rows.searchsorted(splits), at[2:])


def better_dates(cost: Cost, edges: np.ndarray) -> np.ndarray:
    """Return the best row for each change while the others stay, found on ever finer grids."""
    moved, lengths = edges.copy(), np.diff(edges)
    reach = np.maximum(lengths[:-1], lengths[1:]) // 2
    count = min(max(_DATES // len(reach), _NARROWEST), reach.max())
    while True:
        offsets = np.maximum(reach, count)[:, None] * np.arange(-count, count + 1) // max(count, 1)
        splits = (moved[1:-1, None] + offsets).clip(edges[:-2, None] + 1, edges[2:, None] - 1)
        moved[1:-1] = splits[np.arange(len(splits)), profiles(cost, edges, splits).argmax(axis=1)]
        if reach.max() <= count:
            return moved
        reach = 2 * reach // count

"""How few arcs between nearest neighbours cross a split: the arc curve of FLUSS (Gharghabi and others).

FLUSS compares with arcs drawn at random. Here they are compared with arcs of the same lengths placed at random, so a
pattern that drifts, whose arcs are short everywhere, is no change.
"""

import math

import numpy as np

from ...runtime.jit import kernel
from ..structure.tuning import Tuning

#: The fewest blocks on each side of a split.
FEWEST_BLOCKS = 8
# The fewest windows on each side; the arcs of a block; and the adjacent windows that are averaged.
_FEWEST_WINDOWS, _N_NEIGHBOURS, _N_WINDOWS = 4, 2, 3
# The most of the arcs that must be lacking.
_MAX_SEPARATION = 0.8


@kernel
def _random_crossings(degree: np.ndarray, total: float, exclusion: int) -> np.ndarray:
    """Return the crossings after each block that arcs drawn at random would have, given each block's ``degree``."""
    size = len(degree)
    weight, running, expected = np.empty(size), np.zeros(size + 1), np.empty(size)
    for i in range(size):
        weight[i] = degree[i] / math.sqrt(2 * total)
    # The chance of an arc is the product of two weights, scaled in turn until each block has its degree.
    for _ in range(4):
        for i in range(size):
            running[i + 1] = running[i] + weight[i]
        crossing = 0.0
        for i in range(size):
            before, after = running[max(i - exclusion, 0)], running[size] - running[min(i + exclusion + 1, size)]
            crossing += weight[i] * (after - before)
            expected[i] = max(crossing, 1e-9)
            weight[i] = math.sqrt(weight[i] * degree[i] / (before + after + 1e-9))
    return expected


@kernel
def arc_deficits(
    nearest: np.ndarray, exclusion: int, first: int, stop: int, n_neighbours: int, out: np.ndarray
) -> None:
    """Fill ``out`` with the lack of arcs before each block of a stretch: as a normal score, and as a share."""
    size = stop - first
    opened, degree, lengths, total = np.zeros(size), np.zeros(size), np.zeros(size), 1e-9
    for i in range(size):
        rank = 0
        for neighbour in nearest[first + i]:
            if first <= neighbour < stop:
                j, rank = int(neighbour) - first, rank + 1
                weight = 1 / math.sqrt(rank)
                opened[min(i, j)] += weight
                opened[max(i, j)] -= weight
                degree[i] += weight
                degree[j] += weight
                lengths[abs(i - j)] += weight
                total += weight
                if rank == n_neighbours:
                    break
    # Of the places for an arc of some length, min(length, size - length, distance to the nearer end) cross a split.
    by_reach = np.zeros(size)
    for length in range(1, size):
        by_reach[min(length, size - length)] += lengths[length] / (size - length)
    for reach in range(size - 2, 0, -1):
        by_reach[reach] += by_reach[reach + 1]
    for reach in range(2, size):
        by_reach[reach] += by_reach[reach - 1]
    random, crossing = _random_crossings(degree, total, exclusion), 0.0
    for split in range(1, size):
        crossing += opened[split - 1]
        share, expected = split / size * (1 - split / size), max(by_reach[min(split, size - split)], 1e-9)
        # Overlapping vectors choose alike, so arcs come in bundles as large as the exclusion.
        out[0, split] = (
            (expected - crossing) / share * math.sqrt(random[split - 1] / (2 * total * expected * exclusion))
        )
        out[1, split] = (expected - crossing) / (expected + 1)


@kernel
def arc_scores(
    nearest: np.ndarray, exclusions: np.ndarray, spans: np.ndarray, tuning: Tuning, curve: np.ndarray
) -> np.ndarray:
    """Return the best score of each stretch, its block, and the middle one of the windows that give it.

    A row of ``spans`` has a start, a stop, and the first and the last block allowed. A split must be significant, and
    separate its sides the better the shorter they are; 1 is just enough. Each run of adjacent windows is averaged, and
    the best counts. ``curve`` gets the score of each block of the stretch if it has room.
    """
    results, n_blocks = np.full((len(spans), 3), -np.inf), nearest.shape[1]
    for k in range(len(spans)):
        first, stop = spans[k, 0], spans[k, 1]
        size, n_windows = stop - first, 0
        low, high = max(spans[k, 2] - first, FEWEST_BLOCKS), min(spans[k, 3] - first, size - FEWEST_BLOCKS)
        if low > high:
            continue
        deficits = np.empty((len(nearest), 2, size))
        while n_windows < len(nearest) and size >= 4 * exclusions[n_windows] + 6:
            arc_deficits(nearest[n_windows], exclusions[n_windows], first, stop, _N_NEIGHBOURS, deficits[n_windows])
            n_windows += 1
        run = min(_N_WINDOWS, n_windows)
        for split in range(low, high + 1 if run else 0):
            shorter = min(split, size - split)
            needed = tuning.separation + tuning.separation_slope * math.log(n_blocks / 2 / shorter)
            needed = min(needed, _MAX_SEPARATION)
            for shortest in range(n_windows - run + 1):
                if shorter < _FEWEST_WINDOWS * exclusions[shortest + run // 2]:
                    break
                normal = share = 0.0
                for window in range(shortest, shortest + run):
                    normal, share = normal + deficits[window, 0, split], share + deficits[window, 1, split]
                score = min(normal / tuning.arc_score, share / needed) / run
                if len(curve):
                    curve[split] = max(curve[split], score)
                if score > results[k, 0]:
                    results[k, 0], results[k, 1], results[k, 2] = score, first + split, shortest + run // 2
    return results

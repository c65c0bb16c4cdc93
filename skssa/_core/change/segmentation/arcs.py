"""Arcs from lagged vectors to their nearest neighbours, and how few of them cross each split.

Time is counted in blocks of successive vectors.
"""

import numpy as np

from ...runtime.jit import vector_kernel


@vector_kernel
def _pulls(degree: np.ndarray, total: float, exclusion: int) -> tuple[np.ndarray, np.ndarray]:
    """Return pulls whose products, as chances of an arc, give each block its degree; and the crossings they expect."""
    size = len(degree)
    pull, running, expected = np.empty(size), np.zeros(size + 1), np.empty(size)
    for i in range(size):
        pull[i] = degree[i] / np.sqrt(total)
    for sweep in range(4):
        for i in range(size):
            running[i + 1] = running[i] + pull[i]
        crossing = 0.0
        for i in range(size):
            before, after = running[max(i - exclusion, 0)], running[size] - running[min(i + exclusion + 1, size)]
            crossing += pull[i] * (after - before)
            expected[i] = max(crossing, 1e-9)
            if sweep < 3:
                pull[i] = np.sqrt(pull[i] * degree[i] / (before + after + 1e-9))
    return pull, expected


@vector_kernel
def _dispersion(found: np.ndarray, pull: np.ndarray, cell: int) -> float:
    """Return the sum of squares of the arcs between cells of ``cell`` blocks about their chances.

    Overlapping vectors choose alike, so arcs come in bundles and vary more than independent ones would.
    """
    n_cells = (len(found) - 1) // cell + 1
    cell_pull, observed = np.zeros(n_cells), np.zeros((n_cells, n_cells), np.float32)
    for i in range(len(found)):
        cell_pull[i // cell] += pull[i]
    squares = 0.0
    for i in range(len(found)):
        for rank in range(found.shape[1]):
            if found[i, rank] >= 0:
                low, high = min(i, found[i, rank]) // cell, max(i, found[i, rank]) // cell
                weight = 1 / np.sqrt(rank + 1)
                squares += 2 * weight * (2 * observed[low, high] + weight - 2 * cell_pull[low] * cell_pull[high])
                observed[low, high] += weight
    second = fourth = 0.0
    for value in cell_pull:
        second += value**2
        fourth += value**4
    return squares + second**2 - fourth


@vector_kernel
def crossing_scores(found: np.ndarray, exclusion: int, cell: int) -> np.ndarray:
    """Return two rows of normal scores for the lack of arcs across the end of each block but the last.

    The first compares with arcs drawn at random. The second compares with arcs of the same lengths placed at random,
    which a slow drift passes, since its arcs are short everywhere.
    """
    size = len(found)
    opened, degree, lengths, total = np.zeros(size), np.zeros(size), np.zeros(size), 1e-9
    for i in range(size):
        for rank in range(found.shape[1]):
            j, weight = found[i, rank], 1 / np.sqrt(rank + 1)
            if j >= 0:
                opened[min(i, j)] += weight
                opened[max(i, j)] -= weight
                degree[i] += weight
                degree[j] += weight
                lengths[abs(i - j)] += weight
                total += 2 * weight
    pull, expected = _pulls(degree, total, exclusion)
    variance = max(_dispersion(found, pull, cell) / total, 1e-9)
    # Of the places for an arc of some length, min(length, size - length, distance to the nearer end) cross a split.
    drifting = np.zeros(size)
    for length in range(1, size):
        drifting[min(length, size - length)] += lengths[length] / (size - length)
    for reach in range(size - 2, 0, -1):
        drifting[reach] += drifting[reach + 1]
    for reach in range(2, size):
        drifting[reach] += drifting[reach - 1]
    scores, crossing = np.empty((2, size - 1)), 0.0
    for split in range(1, size):
        crossing += opened[split - 1]
        share, chance = split / size * (1 - split / size), expected[split - 1]
        spread, drift = np.sqrt(variance * chance * share), max(drifting[min(split, size - split)], 1e-9)
        scores[0, split - 1] = (chance - crossing) / spread
        scores[1, split - 1] = (drift - crossing) / spread * chance / np.sqrt(drift * total * share)
    return scores

"""The search: seeded binary segmentation (Kovács, Bühlmann, Li and Munk), then each change between its neighbours.

``edges`` lists 0, the changes, and the number of rows. The functions here change it in place.
"""

import bisect
import functools
import heapq
import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np


class Split(NamedTuple):
    """The best split of a stretch, with a score of -inf if there is none. ``signal`` is -1 if arcs placed it.

    ``detail`` is the AR(1) coefficient of a trend, the frequency of a season, or the window of the arcs. ``gain`` is
    the regression's, after all allowances. ``start`` and ``stop`` bound the stretch in which the split was placed.
    """

    score: float
    position: int
    start: int
    stop: int
    signal: int = -1
    model: int = -1
    detail: float = 0.0
    gain: float = np.nan
    by_explained_variance: bool = False


class Scan(NamedTuple):
    """For each seeded stretch of one signal: the best gain, its position, and the highest peak of any model."""

    gains: np.ndarray
    positions: np.ndarray
    peaks: np.ndarray


#: Takes the start and the stop of a stretch.
BestSplit = Callable[[int, int], Split]


@functools.lru_cache(maxsize=4)
def seeded_spans(n_obs: int, shortest: int) -> np.ndarray:
    """Return the whole series, then stretches of a half, a quarter and so on that overlap by half."""
    spans = [np.array([[0, n_obs]])]
    for level in range(1, (n_obs // shortest).bit_length()):
        edges = np.arange(2 ** (level + 1) + 1) * n_obs // 2 ** (level + 1)
        spans.append(np.column_stack([edges[:-2], edges[2:]]))
    return np.vstack(spans)


def seeded_edges(spans: np.ndarray, scores: np.ndarray, positions: np.ndarray, threshold: float) -> list[int]:
    """Accept the splits of ``spans`` above ``threshold``, strongest first, but none whose stretch holds one already."""
    edges, passed = [0, int(spans[0, 1])], np.flatnonzero(scores > threshold)
    passed = passed[np.argsort(-scores[passed], kind="stable")]
    for (start, stop), position in zip(spans[passed].tolist(), positions[passed].tolist(), strict=True):
        if edges[bisect.bisect_right(edges, start)] >= stop:
            bisect.insort(edges, int(position))
    return edges


def prune(edges: list[int], best: BestSplit, threshold: float, at_least: int = 0) -> None:
    """Remove the change with the lowest score, again and again, while that is not above ``threshold``."""
    scores = [best(start, stop).score for start, stop in zip(edges, edges[2:], strict=False)]
    while len(scores) > at_least and (lowest := min(scores)) <= threshold:
        weakest = scores.index(lowest)
        del edges[weakest + 1], scores[weakest]
        for i in range(max(weakest - 1, 0), min(weakest + 1, len(scores))):
            scores[i] = best(edges[i], edges[i + 2]).score


def move(edges: list[int], best: BestSplit) -> None:
    """Move each change in turn to the best split between its neighbours."""
    for i in range(1, len(edges) - 1):
        if (split := best(edges[i - 1], edges[i + 1])).score > -np.inf:
            edges[i] = split.position


def grow(edges: list[int], best: BestSplit, threshold: float, at_most: float = np.inf) -> None:
    """Split the segment with the highest score, again and again, while that is above ``threshold``."""
    heap: list[tuple[float, int, int, int]] = []
    new = list(itertools.pairwise(edges))
    while len(edges) - 2 < at_most:
        for start, stop in new:
            if (split := best(start, stop)).score > threshold:
                heapq.heappush(heap, (-split.score, start, split.position, stop))
        if not heap:
            return
        _, start, position, stop = heapq.heappop(heap)
        bisect.insort(edges, position)
        new = [(start, position), (position, stop)]

"""Changes of pattern: where few arcs between neighbouring lagged vectors cross, and how that enters the objective.

The neighbour search runs on its own, and gives each split a score s, where 1 is just enough. The one rule that joins it
to the model: a change at that split is credited with s times its price. So it is reported if the neighbours show it, if
the model does, or if the two together do.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from ...runtime.jit import run
from ..structure.objective import Objective
from ..structure.partition import Scan, profiles, seeds, strongest_splits
from ..structure.tuning import DISCOUNT
from .arcs import FEWEST_BLOCKS, arc_scores
from .neighbours import Graph

_NO_CURVE = np.empty(0)
_MAX_ROUNDS = 4


class Pattern(NamedTuple):
    """The best split of a stretch by the arcs, and about how many rows it may be off. No split has the score -inf."""

    score: float
    position: int
    error: int


def arc_splits(graph: Graph, objective: Objective, spans: np.ndarray, curve: np.ndarray = _NO_CURVE) -> np.ndarray:
    """Return the fields of a `Pattern` for each of ``spans``. ``curve``, if it has room, gets each block's score."""
    block, nearest, exclusions = graph
    if not len(nearest):
        return np.tile([-np.inf, 0, 0], (len(spans), 1))
    bounded = np.hstack(
        [spans + block // 2, spans + np.array([block - 1, 0]) + objective.lengths.inner * np.array([1, -1])]
    )
    blocks = np.minimum(bounded // block, nearest.shape[1])
    size = 40 * len(nearest) * int((blocks[:, 1] - blocks[:, 0]).sum())
    results = run(arc_scores, size, nearest, exclusions, blocks, objective.tuning, curve)
    # Noise often takes the arcs halfway to 1. A fourth power keeps that from helping a false change.
    for scores in results[:, 0], curve:
        scores *= scores.clip(1e-9, 1) ** 3
    results[:, 1:] = results[:, 1:].clip(min=0)
    results[:, 2] = np.maximum(exclusions[results[:, 2].astype(int)], 3)
    return results * [1, block, block]


def find_patterns(graph: Graph, objective: Objective) -> list[Pattern]:
    """Return the splits that pass the threshold between their neighbours, and the best that fails between each two."""
    threshold, spans = objective.threshold, seeds(objective.n_obs).spans

    @functools.cache
    def best(start: int, stop: int) -> Pattern:
        score, position, error = arc_splits(graph, objective, np.array([[start, stop]]))[0]
        return Pattern(score, int(position), int(error))

    spans = spans[spans[:, 1] - spans[:, 0] >= min(2 * FEWEST_BLOCKS * graph.block, objective.n_obs)]
    scores, positions, _ = arc_splits(graph, objective, spans).T
    edges = strongest_splits(Scan(spans, scores, positions), DISCOUNT * threshold)
    for _ in range(_MAX_ROUNDS):
        earlier = list(edges)
        while len(edges) > 2:
            weakest = min(range(1, len(edges) - 1), key=lambda i: best(edges[i - 1], edges[i + 1]).score)
            if best(edges[weakest - 1], edges[weakest + 1]).score > threshold:
                break
            del edges[weakest]
        found = []
        for i in range(1, len(edges) - 1):
            if (split := best(edges[i - 1], edges[i + 1])).score > -np.inf:
                edges[i] = split.position
                found.append(split)
        inside = [split for span in itertools.pairwise(edges) if (split := best(*span)).score > threshold / 4]
        edges = sorted(edges + [split.position for split in inside if split.score > threshold])
        if edges == earlier:
            break
    return sorted(found + inside, key=lambda split: split.position)


def credit_patterns(objective: Objective, patterns: list[Pattern]) -> dict[int, Pattern]:
    """Give each pattern its credit, at the row near it where the model gains most. Return the patterns by that row."""
    if not patterns:
        return {}
    scores, positions, errors = (np.array(field) for field in zip(*patterns, strict=True))
    edges, offsets = np.r_[0, positions, objective.n_obs], np.linspace(-2, 2, 97)
    splits = np.rint(positions[:, None] + errors[:, None] * offsets).astype(np.int64)
    splits = splits.clip(edges[:-2, None] + 1, edges[2:, None] - 1)
    gains = profiles(objective.misfit(objective.unchanged.fits), edges, splits) - (2 * offsets) ** 2
    rows = splits[np.arange(len(splits)), gains.argmax(axis=1)]
    passed = np.r_[0, positions[scores > objective.threshold], objective.n_obs]
    starts, stops = passed[passed.searchsorted(positions) - 1], passed[passed.searchsorted(positions, "right")]
    objective.credit(rows, scores * (objective.split_price(starts, positions, stops) + objective.allowance))
    return dict(zip(rows.tolist(), patterns, strict=True))

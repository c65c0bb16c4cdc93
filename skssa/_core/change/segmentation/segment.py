"""The segmenter's main path: prepare, score the splits, search, and describe what was found."""

import itertools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .alternation import alternation_bonuses, keep_switches
from .description import Change, describe_change
from .evidence import Evidence, Lengths, Progress
from .neighbours import Graph, neighbour_graph
from .patterns import confirm_patterns
from .prepare import Channel, prepare, refit_season, shapes, signals
from .search import grow, move, prune
from .tuning import TUNING, Tuning

_MAX_ROUNDS = 4


class Settings(NamedTuple):
    """The user's choices. ``is_wanted`` says which changes to report, if not all."""

    window_length: int
    lengths: Lengths
    threshold: float = 1.0
    n_changes: int | None = None
    is_wanted: Callable[[Change], bool] | None = None


class Segmentation(NamedTuple):
    """The changes to report, and all ``edges`` of the search. A constant series has no ``evidence``."""

    changes: list[Change]
    channels: list[Channel]
    edges: list[int]
    evidence: Evidence | None


def search(evidence: Evidence) -> list[int]:
    """Start from generous candidates, and keep those that pass the threshold between their neighbours."""
    edges, best, threshold = evidence.candidates(), evidence.best, evidence.threshold
    prune(edges, best, threshold)
    for _ in range(_MAX_ROUNDS):
        earlier = list(edges)
        move(edges, best)
        grow(edges, best, threshold)
        prune(edges, best, threshold)
        if edges == earlier:
            return edges
    move(edges, best)
    return edges


def find_edges(
    channels: list[Channel], graph: Graph, settings: Settings, tuning: Tuning, progress: Progress = iter
) -> tuple[list[Channel], Evidence, list[int]]:
    """Search, and search again if the season needs a new fit or the noise alternates."""
    shared = graph, settings.lengths, settings.threshold, tuning
    evidence = Evidence(signals(channels), *shared, progress=progress)
    edges = search(evidence)

    refitted = [refit_season(channel, edges) for channel in channels]
    if any(refitted):
        channels = [new or old for new, old in zip(refitted, channels, strict=True)]
        evidence = Evidence(signals(channels), *shared)
        edges = search(evidence)

    confirm_patterns(channels, evidence, edges)
    bonuses = alternation_bonuses(evidence, len(channels), edges)
    if bonuses.any():
        alternating = Evidence(evidence.signals[: evidence.n_fine], *shared, bonuses)
        if keep_switches(alternating, switches := search(alternating)):
            evidence, edges = alternating, switches
    return channels, evidence, edges


def segment(values: np.ndarray, settings: Settings, tuning: Tuning = TUNING, progress: Progress = iter) -> Segmentation:
    """Find and describe the changes of ``(n_obs, n_channels)``. NaN marks a gap."""
    channels, n_obs = prepare(values), len(values)
    if not channels:
        return Segmentation([], channels, [0, n_obs], None)
    if settings.window_length == 1:
        tuning = tuning._replace(order=0)
    graph = neighbour_graph(shapes(channels, n_obs), settings.window_length)
    channels, evidence, edges = find_edges(channels, graph, settings, tuning, progress)
    return Segmentation(_choose(channels, evidence, edges, settings), channels, edges, evidence)


def _describe(channels: list[Channel], evidence: Evidence, edges: list[int]) -> list[Change]:
    changes: list[Change] = []
    for start, at, stop in zip(edges, edges[1:], edges[2:], strict=False):
        if evidence.best(start, stop).score > -np.inf:
            change = describe_change(channels, evidence, start, at, stop)
            # Two patterns that are each dated anew can meet, and are then one change.
            if not changes or change.iloc - changes[-1].iloc >= evidence.lengths.inner:
                changes.append(change)
    return changes


def _choose(channels: list[Channel], evidence: Evidence, edges: list[int], settings: Settings) -> list[Change]:
    """Describe the wanted changes, after ``edges`` are removed or added until there are ``n_changes`` of those."""
    n_changes, is_wanted = settings.n_changes, settings.is_wanted
    if n_changes is not None and is_wanted is None:
        prune(edges, evidence.best, np.inf, n_changes)
        grow(edges, evidence.best, -np.inf, n_changes)
        move(edges, evidence.best)
    for attempt in itertools.count():
        changes = list(filter(is_wanted, _describe(channels, evidence, edges)))
        count, missing = len(edges), (n_changes or 0) - len(changes)
        if missing > 0 and attempt < _MAX_ROUNDS:
            grow(edges, evidence.best, -np.inf, count - 2 + missing)
        if len(edges) == count:
            break
    return sorted(sorted(changes, key=lambda change: -change.score)[:n_changes])


def score_curves(found: Segmentation) -> np.ndarray:
    """Return the score of the regression and of the arcs at every row, within the stretch around the nearest change."""
    edges = found.edges
    curves = np.full((2, edges[-1]), np.nan)
    if found.evidence:
        bounds = [0, *((left + right) // 2 for left, right in itertools.pairwise(edges[1:-1])), edges[-1]]
        stretches = zip(edges, edges[2:] or edges[1:], strict=False)
        for (start, stop), (first, last) in zip(stretches, itertools.pairwise(bounds), strict=True):
            curves[:, first:last] = found.evidence.curves(start, stop)[:, first - start : last - start]
    return curves

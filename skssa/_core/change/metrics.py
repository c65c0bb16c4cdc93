"""How well predicted changes match the true ones: segmentation covering, and F1 under one-to-one matching."""

import numpy as np


def covering_score(true: np.ndarray, predicted: np.ndarray, n_obs: int) -> float:
    """Mean over the rows of the best Jaccard overlap between the row's true segment and any predicted segment.

    ``true`` and ``predicted`` are change points in ``0 ... n_obs``, in any order.
    """
    true_edges = np.union1d(true, [0, n_obs])
    predicted_edges = np.union1d(predicted, [0, n_obs])
    true_sizes, predicted_sizes = np.diff(true_edges), np.diff(predicted_edges)

    # Two segments overlap in exactly one piece of the common refinement, so the pieces list every overlap.
    edges = np.union1d(true_edges, predicted_edges)
    overlaps = np.diff(edges)
    in_true = np.searchsorted(true_edges, edges[:-1], side="right") - 1
    in_predicted = np.searchsorted(predicted_edges, edges[:-1], side="right") - 1
    best = np.zeros(len(true_sizes))
    np.maximum.at(best, in_true, overlaps / (true_sizes[in_true] + predicted_sizes[in_predicted] - overlaps))
    return float(best @ true_sizes / n_obs)


def count_matches(true: np.ndarray, predicted: np.ndarray, margin: float) -> int:
    """The most pairs at most ``margin`` apart that can be made using no point twice. Both arrays are sorted."""
    # All windows have one width, so giving each true point the earliest free prediction in reach is optimal.
    first = np.searchsorted(predicted, true - margin, side="left")
    stop = np.searchsorted(predicted, true + margin, side="right")
    matches = free = 0
    for low, high in zip(first.tolist(), stop.tolist(), strict=True):
        if max(low, free) < high:
            matches, free = matches + 1, max(low, free) + 1
    return matches


def matched_f1(true: np.ndarray, predicted: np.ndarray, margin: float) -> float:
    """The harmonic mean of precision and recall under `count_matches`; 1 if there is nothing to match."""
    total = len(true) + len(predicted)
    return 2 * count_matches(true, predicted, margin) / total if total else 1.0

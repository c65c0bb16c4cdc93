"""Segmentation covering: how well predicted segments overlap the true ones."""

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

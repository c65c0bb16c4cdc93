"""One-to-one matching of true and predicted change points."""

import numpy as np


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

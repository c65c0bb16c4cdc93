"""How badly the regression describes a signal, measured on the stretches that hold no change."""

import math

import numpy as np

from .search import Scan, seeded_edges
from .tuning import Tuning


def misfit_factor(spans: np.ndarray, scan: Scan, penalty: float, n_seen: int, tuning: Tuning) -> float:
    """Return how many times the penalty must rise in a signal that the regression does not describe.

    Where it does, stretches that lie inside the segments gain only what noise gains. Where they gain more, the
    penalty rises, segments merge, and the stretches inside are measured again, until it settles.
    """
    factor, weights = 1.0, np.sqrt(spans[:, 1] - spans[:, 0]) * (scan.peaks > -np.inf)
    while True:
        edges = np.array(seeded_edges(spans, scan.gains, scan.positions, factor * penalty))
        inside = weights * (edges[edges.searchsorted(spans[:, 0], "right")] >= spans[:, 1])
        if not (total := inside.sum()):
            return factor
        mean, error = inside @ scan.peaks.clip(min=0) / total, tuning.misfit_error * math.sqrt(inside @ inside) / total
        excess = max(mean - error - tuning.usual_gain, 0) / tuning.usual_gain
        raised = 1 + tuning.misfit * math.sqrt(excess * n_seen / 1000)
        if raised < 1.02 * factor:
            return factor
        factor = raised

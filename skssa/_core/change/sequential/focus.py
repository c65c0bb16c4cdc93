"""FOCuS: the likelihood ratio of a shift in the latest scores, maximised over its size and over its start.

For independent scores of mean 0 and variance 1, whose latest n sum to S, the statistic is

    max over n of 2 n I(S / n),    I(m) = m² / 2,  or  ((1 + g m) ln(1 + g m) - g m) / g²  for scores of skewness g

The second form is the Poisson family's, which keeps rare events from passing for a shift. In either family the best
start is a corner of the convex hull of the cumulated scores, and that has about ln(n) corners. (Romano, Eckley,
Fearnhead and Rigaill, "Fast online changepoint detection via functional pruning CUSUM statistics".)
"""

import numpy as np
from scipy.optimize import brentq

from ...runtime.jit import kernel
from .tuning import TUNING

# Only scores that rise steadily, without noise, have so many corners. The two oldest edges are then merged.
_MOST_EDGES = 30


def empty_hulls(*shape: int) -> np.ndarray:
    """Return an array of hulls. Row 0 of each counts its edges, which are (n, S) from row 1 on."""
    return np.zeros((*shape, _MOST_EDGES + 1, 2))


@kernel
def extend_hull(hull: np.ndarray, count: float, total: float) -> None:
    """Add ``count`` scores that sum to ``total``, and keep the slopes of the edges positive and rising."""
    top = int(hull[0, 0])
    while top and total * hull[top, 0] <= hull[top, 1] * count:
        count += hull[top, 0]
        total += hull[top, 1]
        top -= 1
    if top == _MOST_EDGES:
        for field in range(2):
            hull[1, field] += hull[2, field]
            for edge in range(2, top):
                hull[edge, field] = hull[edge + 1, field]
        top -= 1
    if total > 0:
        top += 1
        hull[top, 0], hull[top, 1] = count, total
    hull[0, 0] = top


@kernel
def best_rise(hull: np.ndarray, skewness: float) -> tuple[float, float]:
    """Return the statistic, and the number of scores since the start that gives it."""
    best = length = count = total = 0.0
    for edge in range(int(hull[0, 0]), 0, -1):
        count += hull[edge, 0]
        total += hull[edge, 1]
        statistic = total**2 / count
        tilt = skewness * total / count
        if statistic > best and tilt > 1e-4:
            statistic *= 2 * ((1 + tilt) * np.log1p(tilt) - tilt) / tilt**2
        if statistic > best:
            best, length = statistic, count
    return best, length


def shift_limit(rate: float) -> float:
    """Return the limit b² that is passed ``rate`` times a row, up or down: rate = k b exp(-b² / 2).

    The form is that of Siegmund and Venkatraman, "Using the generalized likelihood ratio statistic for sequential
    detection of a change-point".
    """
    least = 4.0
    excess = np.log(TUNING.crossing_rate / rate)
    if excess + np.log(least) / 2 <= least / 2:
        return least
    return float(brentq(lambda limit: excess + np.log(limit) / 2 - limit / 2, least, 4 * excess + 20))

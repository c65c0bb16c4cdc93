"""Where one shift in the mean lies, and how sure that is."""

import math

import numpy as np

from .dependence import residual_correlation, variance_factor
from .statistic import curves, first_split


def locate(white: np.ndarray, statistic: str, trim: float) -> int:
    """Return the first row of the new regime: the peak of the curve that ``statistic`` summarises.

    MNS trims nothing, but the ends of the weighted curve rest on a few rows and often peak by chance. So its peak is
    sought in the trimmed range, unless the data rule that peak out at 95% confidence.
    """
    weighted, unweighted = curves(white)
    if statistic in ("TN", "MN"):
        return _peak(unweighted) + 1
    first = first_split(len(white), trim)
    inner = _peak(weighted[first - 1 : len(white) - first]) + first
    if statistic == "TNS" or white.shape[1] == 0 or _plausible(weighted, white.shape[1], 0.95)[inner - 1]:
        return inner
    return _peak(weighted) + 1


def location_interval(white: np.ndarray, iloc: int, confidence: float, dependent: bool) -> tuple[int, int]:
    """Return the first and last row at which the regime found at ``iloc`` may start, by likelihood ratio."""
    along_shift = white @ white[iloc:].mean(axis=0)
    inflation = variance_factor(residual_correlation(along_shift, iloc)) if dependent else 1.0
    plausible = np.flatnonzero(_plausible(curves(white)[0], white.shape[1], confidence, inflation)) + 1
    return min(iloc, int(plausible[0])), max(iloc, int(plausible[-1]))


def _peak(curve: np.ndarray) -> int:
    """Return the first position of the maximum, without letting rounding choose between equal peaks."""
    return int(np.argmax(curve >= curve.max() * (1 - 1e-12)))


def _plausible(weighted: np.ndarray, rank: int, confidence: float, inflation: float = 1.0) -> np.ndarray:
    """Mark the splits whose Gaussian likelihood is not significantly below that of the best."""
    n_obs = len(weighted) + 1
    unexplained = 1 - weighted / (n_obs - 1)
    ratio = -(n_obs - 1 - rank / 2) * np.log(np.maximum(unexplained, 1e-13)) / inflation
    best = ratio.max()
    # Around the true split the ratio is a two-sided random walk with drift, whose maximum has this quantile.
    cutoff = -2 * math.log(1 - math.sqrt(confidence))
    # Each further dimension adds noise to the walk but no drift, and adds to the peak more than its mean of one.
    drift = best - (rank - 1) - math.sqrt(2 * (rank - 1))
    return (best - ratio) * drift <= cutoff * best

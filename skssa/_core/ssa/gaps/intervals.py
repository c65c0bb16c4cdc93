"""Intervals for filled values: the shape from an autoregression, and the size from errors in trial gaps."""

import numpy as np
from scipy import special

from .blend import Fill, gap_classes, kriged, nearest_tried

#: Sets of trial gaps behind an interval.
N_FOLDS = 8
# The autoregression's own normal interval counts as this many trial gaps.
_PRIOR_GAPS = 4


def _multiples(
    stretch: np.ndarray, folds: list[np.ndarray], periods: list[float], fill: Fill, coverage: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the classes of gap that were tried, and for each the standard deviations that hold ``coverage``."""
    normal = special.ndtri((1 + coverage) / 2)
    if not folds:
        return np.zeros(1, dtype=int), np.array([normal])
    results = []
    for hidden in folds:
        trial = np.where(hidden, np.nan, stretch)
        gaps, (_, deviations, log) = np.isnan(trial), kriged(trial, periods)
        ratios = np.abs(log.apply(fill(trial)) - log.apply(stretch))[hidden] / deviations[hidden]
        results.append((ratios, *(part[hidden[gaps]] for part in gap_classes(gaps))))
    ratios, classes, shares = map(np.concatenate, zip(*results, strict=True))
    tried, multiples = np.unique(classes), []
    for one in tried:
        chosen = classes == one
        observed = np.quantile(ratios[chosen], coverage, method="weibull")
        multiples.append(np.average([observed, normal], weights=[shares[chosen].sum(), _PRIOR_GAPS]))
    return tried, np.array(multiples)


def fill_interval(
    series: np.ndarray,
    filled: np.ndarray,
    stretch: np.ndarray,
    folds: list[np.ndarray],
    periods: list[float],
    fill: Fill,
    coverage: float,
) -> np.ndarray:
    """Return the lower and upper series around ``filled``. ``fill`` is tried on the ``folds`` of the ``stretch``."""
    tried, multiples = _multiples(stretch, folds, periods, fill, coverage)
    gaps, (_, widths, log) = np.isnan(series), kriged(series, periods)
    widths[gaps] *= multiples[nearest_tried(gap_classes(gaps)[0], tried)]
    # A handful of values can fit an autoregression exactly, and a trial's error is then any multiple of its deviation.
    widths = np.minimum(widths, special.ndtri((1 + coverage) / 2) * np.ptp(log.apply(filled), axis=0))
    return log.invert(log.apply(filled) + np.array([-widths, widths]))

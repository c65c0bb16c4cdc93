"""A logarithm from an origin below the series, for seasons and noise that grow with the level.

The origin is set by the series' own range, not by zero, so units and offset have no say and any sign will do.
"""

from collections.abc import Callable

import numpy as np

from .stabiliser import ShiftedLog, shifted_log

_CURVATURES = np.array([0.0, 0.3, 1.0, 3.0, 10.0])


def fit_shifted_log(
    series: np.ndarray, surprises: Callable[[np.ndarray], np.ndarray], curvatures: np.ndarray = _CURVATURES
) -> ShiftedLog:
    """Return the logarithm under which the ``surprises`` of ``(n_obs, n_channels)`` are likeliest (Box and Cox).

    The curvature is a mean under a tempered likelihood, because a short series says little about it. NaN is skipped.
    """
    scores = []
    for curvature in curvatures:
        log = shifted_log(series, curvature)
        sizes = np.abs(surprises(log.apply(series)))
        size = np.nansum(sizes, axis=0) / (~np.isnan(sizes)).sum(axis=0).clip(1)
        scores.append(np.nanmean(np.log(log.slope(series)), axis=0) - np.log(size + 1e-12))
    tempered = np.sqrt((~np.isnan(series)).sum(axis=0)) * scores
    weights = np.exp(tempered - tempered.max(axis=0))
    return shifted_log(series, np.expm1(np.log1p(curvatures) @ weights / weights.sum(axis=0)))

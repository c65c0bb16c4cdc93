"""A logarithm from an origin below the series, for seasons and noise that grow with the level.

The origin is set by the series' own range, not by zero, so units and offset have no say and any sign will do.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

_CURVATURES = np.array([0.0, 0.3, 1.0, 3.0, 10.0])


class ShiftedLog(NamedTuple):
    """``log(1 + rate * (x - least)) / rate`` for each channel, up to ``least + reach``. A rate near 0 is a line.

    Outside that range the curve goes on straight, so a drift in the logarithm does not compound beyond what was seen.
    """

    least: np.ndarray
    rate: np.ndarray
    reach: np.ndarray

    def slope(self, values: np.ndarray) -> np.ndarray:
        """Return the derivative of `apply`."""
        return 1 / (1 + self.rate * (values - self.least).clip(0, self.reach))

    def apply(self, values: np.ndarray) -> np.ndarray:
        """Return the logarithms of ``(..., n_channels)``."""
        curved = (values - self.least).clip(0, self.reach)
        return (
            self.least + np.log1p(self.rate * curved) / self.rate + (values - self.least - curved) * self.slope(values)
        )

    def invert(self, logs: np.ndarray) -> np.ndarray:
        """Undo `apply`."""
        curved = (logs - self.least).clip(0, np.log1p(self.rate * self.reach) / self.rate)
        growth = np.expm1(self.rate * curved)
        return self.least + growth / self.rate + (logs - self.least - curved) * (1 + growth)


def shifted_log(series: np.ndarray, curvature: np.ndarray | float) -> ShiftedLog:
    """Return the logarithm that is ``1 + curvature`` times as steep at the least value as at the greatest."""
    least = np.nanmin(series, axis=0)
    spread = np.nanmax(series, axis=0) - least
    return ShiftedLog(least, np.maximum(curvature, 1e-30) / np.where(spread > 0, spread, 1), spread)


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

"""The transform that evens out the spread: a logarithm from an origin below the series (Box and Cox's shifted log).

    g(y) = ln(1 + c (y - min) / range)

A curvature c of 0 is a line. The origin is set by the series' own range, so any sign will do. For positive values the
plain logarithm is one of the choices.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from .sinusoids import fit_sinusoids, sinusoids

_CURVATURES = np.array([0.0, 0.3, 1.0, 3.0, 10.0, 30.0])
_FEWEST_MOVES = 20
# A long series is judged on so many runs of so many rows.
_RUNS, _RUN = 40, 250


class ShiftedLog(NamedTuple):
    """``log(1 + rate * (x - least)) / rate`` for each channel, up to ``least + reach``. A rate near 0 is a line.

    Outside that range the curve goes on straight, so a drift in the logarithm does not compound beyond what was seen.
    """

    least: np.ndarray
    rate: np.ndarray
    reach: np.ndarray

    @property
    def is_line(self) -> bool:
        return bool(np.all(self.rate * self.reach < 1e-9))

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


def fit_stabiliser(values: np.ndarray, times: np.ndarray, lines: np.ndarray, price: float) -> ShiftedLog:
    """Return the logarithm under which the differences of one channel, less its season, are likeliest.

    ``lines`` are the season's frequencies. A curve costs ``price``, and the plain logarithm half of it. Differences
    have Student's law with 4 degrees of freedom, and a scale that follows the running median, so that neither an outlier
    nor a step is taken for a spread that grows.
    """
    least, spread = values.min(), np.ptp(values)
    curvatures = np.append(_CURVATURES, [spread / least] if 0 < least < 4 * spread else [])[:, None]
    rows = np.flatnonzero(np.arange(len(values)) // _RUN % (1 + len(values) // (_RUNS * _RUN)) == 0)
    unit, times = (values[rows] - least) / spread, times[rows]
    moves = (np.diff(unit) != 0) & (np.diff(rows) == 1)
    if moves.sum() < _FEWEST_MOVES:
        return shifted_log(values, 0.0)
    logs = np.log1p(curvatures * unit)
    logs[0], season = unit, np.zeros(logs.shape)
    if len(lines):
        slow = ndimage.uniform_filter1d(logs, min(round(1 / lines.min()), len(rows)), mode="reflect")
        season = sinusoids(times, lines, fit_sinusoids((logs - slow).T, times, lines)).T
    # The log of the size that a difference should have, in the units of the values: at the row, and at its median.
    own, usual = logs, season + ndimage.median_filter(logs - season, (1, 5), mode="mirror")
    own, usual = ((both[:, 1:] + both[:, :-1])[:, moves] / 2 * (curvatures > 0) for both in (own, usual))
    steps = np.diff(logs - season)[:, moves] / np.where(curvatures > 0, curvatures, 1)
    steps -= ndimage.median_filter(steps, (1, 15), mode="mirror")
    squares = np.square(steps * np.exp(own - usual))
    scales = np.median(squares, axis=1, keepdims=True) / 0.55 + 1e-20
    costs = (5 * np.log1p(squares / scales / 4) + np.log(scales) + 2 * usual).sum(axis=1)
    costs[1:] += price
    costs[len(_CURVATURES) :] -= price / 2
    return shifted_log(values, curvatures[costs.argmin(), 0])


def averaged_stabiliser(
    series: np.ndarray, surprises: Callable[[np.ndarray], np.ndarray], steepest: float
) -> ShiftedLog:
    """Return the logarithm of ``(n_obs, n_channels)`` whose curvature is the mean under a tempered likelihood.

    A test needs a curve to prove itself; a prediction does better with the mean. The likelihood is Laplace's, of the
    ``surprises`` in the logarithms. NaN is skipped.
    """
    curvatures, scores = np.array([0, 0.3, 1, 3, 10, 30, 100, 300]), []
    curvatures = curvatures[curvatures <= steepest]
    for curvature in curvatures:
        log = shifted_log(series, curvature)
        sizes = np.abs(surprises(log.apply(series)))
        size = np.nansum(sizes, axis=0) / (~np.isnan(sizes)).sum(axis=0).clip(1)
        scores.append(np.nanmean(np.log(log.slope(series)), axis=0) - np.log(size + 1e-12))
    weights = special.softmax(np.sqrt((~np.isnan(series)).sum(axis=0)) * scores, axis=0)
    return shifted_log(series, np.expm1(np.log1p(curvatures) @ weights))

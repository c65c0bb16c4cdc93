"""The transform that evens out the spread: a logarithm from an origin below the series (Box and Cox's shifted log).

    g(y) = ln(1 + c (y - min) / range)

A curvature c of 0 is a line. The origin is set by the series' own range, so any sign will do. For positive values the
plain logarithm is one of the choices.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import ndimage, special

from .seasons import Season, frequencies
from .sinusoids import fit_sinusoids, rows_before, sinusoids

_CURVATURES = np.array([0.0, 0.3, 1.0, 3.0, 10.0])
_FEWEST_MOVES = 20
# A difference of so many scales says nothing more about the spread than that it is large.
_OUTLIER = 4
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


def _running_median(rows: np.ndarray, width: int) -> np.ndarray:
    # SciPy's filter is many times faster on one row at a time.
    return np.array([ndimage.median_filter(row, width, mode="mirror") for row in rows])


def _may_grow(unit: np.ndarray, moves: np.ndarray) -> bool:
    """Return whether the size of a difference is correlated with the level by more than one standard error."""
    levels, sizes = (unit[1:] + unit[:-1])[moves], np.sqrt(np.abs(np.diff(unit)))[moves]
    levels, sizes = levels - levels.mean(), sizes - sizes.mean()
    return bool(levels @ sizes > np.sqrt((levels @ levels) * (sizes @ sizes) / len(levels)))


def fit_stabiliser(values: np.ndarray, times: np.ndarray, seasons: list[Season], price: float) -> ShiftedLog:
    """Return the logarithm under which the differences of one channel, less its season, are likeliest.

    A curve costs ``price``, and the plain logarithm a quarter of it. Differences have Student's law with 4 degrees of
    freedom, and a scale that follows the running median, so that neither an outlier nor a step is taken
    for a spread that grows.
    """
    least, spread = values.min(), np.ptp(values)
    curvatures = np.append(_CURVATURES, [spread / least] if 0 < least < 4 * spread else [])[:, None]
    rows = np.flatnonzero(np.arange(len(values)) // _RUN % (1 + len(values) // (_RUNS * _RUN)) == 0)
    unit, times = (values[rows] - least) / spread, times[rows]
    moves = (np.diff(unit) != 0) & (np.diff(rows) == 1)
    if moves.sum() < _FEWEST_MOVES or not _may_grow(unit, moves):
        return shifted_log(values, 0.0)
    logs = np.log1p(curvatures * unit)
    logs[0], season = unit, np.zeros(logs.shape)
    if seasons:
        lines = frequencies(seasons)
        slow = ndimage.uniform_filter1d(logs, min(round(1 / lines.min()), len(rows)), mode="reflect")
        # Clipped, so that an outlier or a step does not pass into the season.
        reach = 4 * np.abs(logs - slow).mean(axis=1, keepdims=True) * max(len(lines) ** 0.5, 1)
        season = sinusoids(times, lines, fit_sinusoids((logs - slow).clip(-reach, reach).T, times, lines)).T
    # Each pair of values is expected at its running median, with its season and the running median of the drift.
    left = logs - season
    level, drift = (_running_median(rows, width) for rows, width in ((left, 9), (np.diff(left), 15)))
    level = (level[:, 1:] + level[:, :-1]) / 2
    ends = np.array([level + season[:, :-1] - drift / 2, level + season[:, 1:] + drift / 2])
    usual = ends.mean(axis=0).clip(0) * (curvatures > 0)
    ends[:, 1:] = np.expm1(ends[:, 1:]) / curvatures[1:]
    surprises = (np.diff(unit) - ends[1] + ends[0]) / np.exp(usual)
    if seasons:
        # A season that changes leaves the same surprise in each cycle.
        surprises -= surprises[:, rows_before(times[1:], seasons[0].period)]
    squares, usual = np.square(surprises[:, moves]), usual[:, moves]
    scales = np.median(squares, axis=1, keepdims=True) / 0.55 + 1e-20
    costs = (5 * np.log1p(np.minimum(squares / scales, _OUTLIER**2) / 4) + np.log(scales) + 2 * usual).sum(axis=1)
    costs[1 : len(_CURVATURES)] += price
    costs[len(_CURVATURES) :] += price / 4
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

"""Several fills of the same gaps, and the weighted mean of them that does best on trial gaps.

Leading components are best where a series repeats itself, and a straight line where it wanders. Between the two lies
a fill from the seasons and an autoregression. A series is standardised, ``(n_obs, n_channels)``, with NaN for its gaps.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from ...stats.interpolation import interpolate
from ...stats.shifted_log import ShiftedLog, fit_shifted_log
from ..periodic.profile import seasons_of, surprises
from ..periodic.search import find_periods
from .kriging import krige, whitening_filter
from .validation import gap_shapes, trial_gaps, validation_stretch

# A flood can be a hundred times the usual flow. A fill is not extrapolated far, so it can bear a steep logarithm.
_CURVATURES = np.array([0.0, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0])
# Convention: before any trial, the three fills weigh the same.
_PRIOR = np.full(3, 1 / 3)
# The prior counts as this many trial gaps.
_PRIOR_GAPS = 10

#: Returns a series with its gaps filled.
Fill = Callable[[np.ndarray], np.ndarray]


class Kriged(NamedTuple):
    """The autoregressive fill, and its standard deviation on the scale of ``log``."""

    filled: np.ndarray
    deviations: np.ndarray
    log: ShiftedLog


def _fitted_log(series: np.ndarray, periods: list[float]) -> ShiftedLog:
    return fit_shifted_log(series, lambda logs: surprises(logs, periods), _CURVATURES)


def periods_in(series: np.ndarray) -> list[float]:
    """Return the periods of the seasons of a series with gaps."""
    return find_periods(interpolate(_fitted_log(series, []).apply(series)))


def kriged(series: np.ndarray, periods: list[float]) -> Kriged:
    """Fill each channel from its seasons, a line and an autoregression of the rest."""
    log, gaps, time = _fitted_log(series, periods), np.isnan(series), np.linspace(-1, 1, len(series))
    logs, known = log.apply(series), np.zeros(series.shape)
    # The trend under a season is first bridged across whole cycles, and so is better the second time.
    for _ in range(2):
        known = seasons_of(interpolate(logs - known) + known, periods, gaps=gaps).values
    means, deviations = logs - known, np.zeros(series.shape)
    line = np.column_stack([np.ones(len(time)), time])
    for at in np.flatnonzero(gaps.any(axis=0)):
        seen = ~gaps[:, at]
        known[:, at] += line @ np.linalg.lstsq(line[seen], (logs - known)[seen, at])[0]
        rest = logs[:, at] - known[:, at]
        means[:, at], deviations[:, at] = krige(rest, whitening_filter(rest))
    means += known
    # Undoing a logarithm gives the median. Two points either side give the mean, which has the least squared error.
    return Kriged((log.invert(means + deviations) + log.invert(means - deviations)) / 2, deviations, log)


def gap_classes(gaps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return, for each missing value, the class of its gap's length (1 to 2, 3 to 8, ...) and its share of that gap."""
    edges = np.flatnonzero(np.diff(gaps.T, prepend=False, append=False))
    lengths = edges[1::2] - edges[::2]
    table = np.zeros(gaps.shape)
    table.T[gaps.T] = np.repeat(lengths, lengths)
    return (np.log(table[gaps] + 0.5) / np.log(3)).astype(int), 1 / table[gaps]


def nearest_tried(classes: np.ndarray, tried: np.ndarray) -> np.ndarray:
    """Return the position in the sorted ``tried`` of each class, or else of the next longer one, or of the longest."""
    return np.searchsorted(tried, classes).clip(max=len(tried) - 1)


def trial_series(
    series: np.ndarray, longest: float, rng: np.random.Generator, n_folds: int | None = None
) -> tuple[np.ndarray, list[np.ndarray]]:
    """Return a stretch that suits windows and periods up to ``longest``, and masks of values to hide in it."""
    stretch = validation_stretch(series, int(np.ceil(longest)))
    gaps = np.isnan(stretch)
    folds = trial_gaps(gaps, gap_shapes(np.isnan(series)), rng, n_folds)
    return stretch, [hidden for hidden in folds if not (hidden | gaps).all(axis=0).any()]


def candidates(series: np.ndarray, leading: np.ndarray, other: Kriged) -> np.ndarray:
    """Return the three fills, in the order of the weights."""
    return np.array([leading, other.filled, interpolate(series)])


def _stacked(errors: np.ndarray, n_gaps: float) -> np.ndarray:
    """Return the weights, none negative and 1 in all, with the least squared error near the prior (Breiman)."""
    errors = errors / np.sqrt(np.square(errors).sum(axis=0).min() + 1e-30)
    pull = np.sqrt(_PRIOR_GAPS / n_gaps)
    design = np.concatenate([errors, pull * (np.eye(len(_PRIOR)) - _PRIOR[:, None]), np.ones((1, len(_PRIOR)))])
    # All rows but the last are homogeneous, so the solution is the wanted one times a number.
    weights = optimize.nnls(design, np.r_[np.zeros(len(design) - 1), 1.0])[0]
    return weights / weights.sum()


class Blend(NamedTuple):
    """The classes of gap that were tried, and for each the weights of the three fills."""

    classes: np.ndarray
    weights: np.ndarray

    def mix(self, series: np.ndarray, fills: np.ndarray) -> np.ndarray:
        """Return the series with each gap filled by the weighted mean for its class."""
        gaps, filled = np.isnan(series), series.copy()
        weights = self.weights[nearest_tried(gap_classes(gaps)[0], self.classes)]
        filled[gaps] = (weights * fills[:, gaps].T).sum(axis=1)
        return filled


def fit_blend(stretch: np.ndarray, folds: list[np.ndarray], periods: list[float], leading: Fill) -> Blend:
    """Weigh the fills on trial gaps. ``leading`` fills a series from its leading components."""
    if not folds:
        return Blend(np.zeros(1, dtype=int), _PRIOR[None])
    results = []
    for hidden in folds:
        trial = np.where(hidden, np.nan, stretch)
        gaps, fills = np.isnan(trial), candidates(trial, leading(trial), kriged(trial, periods))
        results.append(((fills - stretch)[:, hidden].T, *(part[hidden[gaps]] for part in gap_classes(gaps))))
    errors, classes, shares = map(np.concatenate, zip(*results, strict=True))
    tried = np.unique(classes)
    return Blend(tried, np.array([_stacked(errors[classes == one], shares[classes == one].sum()) for one in tried]))

"""Filling gaps from the structural model of a series: g(y) = line + seasons + autoregression.

Leading components hold what repeats. A flood that ebbs or a warm spell lies in the many weak ones, and together they
are an autoregression. A series is standardised, ``(n_obs, n_channels)``, with NaN for its gaps.
"""

from typing import NamedTuple

import numpy as np

from ...stats.stabiliser import ShiftedLog
from ..periodic import seasonal_log, seasons_of
from .kriging import krige, kriging_errors, whitening_filter

# A flood can be a hundred times the usual flow. A fill is not extrapolated far, so it can bear a steep logarithm.
_STEEPEST = 300


class Structural(NamedTuple):
    """The seasons, and the mean and the standard deviation of the rest, all on the scale of ``log``."""

    season: np.ndarray
    means: np.ndarray
    deviations: np.ndarray
    log: ShiftedLog

    def at(self, n_deviations: float) -> np.ndarray:
        """Return the series at so many standard deviations above the mean."""
        return self.log.invert(self.season + self.means + n_deviations * self.deviations)

    @property
    def filled(self) -> np.ndarray:
        """The expected series. Undoing the logarithm would give the median; two points either side give the mean."""
        return (self.at(-1) + self.at(1)) / 2


def line_and_autoregression(series: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a series that has no season with its gaps filled, and the standard deviation of each value."""
    means, deviations, gaps = series.copy(), np.zeros(series.shape), np.isnan(series)
    design = np.vander(np.linspace(-1, 1, len(series)), 2)
    for at in np.flatnonzero(gaps.any(axis=0)):
        seen = ~gaps[:, at]
        line = design @ np.linalg.lstsq(design[seen], series[seen, at])[0]
        rest = series[:, at] - line
        whitening = whitening_filter(rest)
        means[:, at] = line + krige(rest, whitening)
        deviations[:, at] = kriging_errors(rest, whitening)
    return means, deviations


def structural_fill(series: np.ndarray, periods: list[float]) -> Structural:
    """Fit the model to each channel, and return what it expects."""
    log = seasonal_log(series, periods, _STEEPEST)
    logs = log.apply(series)
    season = seasons_of(logs, periods).values
    return Structural(season, *line_and_autoregression(logs - season), log)

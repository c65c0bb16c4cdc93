"""The fitted model of each segment of a channel, in the user's units: its trend and its season."""

import math
from typing import NamedTuple

import numpy as np

from ...stats.seasons import find_seasons, frequencies
from ...stats.sinusoids import fit_sinusoids, sinusoids
from ..structure.model import Model, channel_model, constant_model
from ..structure.objective import Objective


class SegmentModel(NamedTuple):
    """``fitted`` is ``trend`` with the season. ``std`` is that of what it leaves, without the outliers."""

    trend: np.ndarray
    fitted: np.ndarray
    slope: float
    std: float

    @property
    def level(self) -> float:
        return float(self.trend.mean())

    @property
    def amplitude(self) -> float:
        """The amplitude of the one sine that has the variance of the whole season."""
        return float(math.sqrt(2) * np.std(self.fitted - self.trend))


def segment_model(model: Model, number: int, values: np.ndarray, times: np.ndarray) -> SegmentModel:
    """Return one segment's model in the units of ``values``, with any season that the segment has alone."""
    rows = slice(*model.edges[number : number + 2])
    observed, times = np.where(model.is_outlier[rows], np.nan, values[rows]), times[rows]
    seen, trend, season = ~np.isnan(observed), model.trend[rows], model.season[rows]
    if not seen.any():
        return SegmentModel(trend, trend, math.nan, math.nan)
    left = model.stabiliser.apply(observed) - trend - season
    if len(model.edges) > 2 and np.nanvar(left) > 1e-4 * season.var():
        lines = frequencies(find_seasons(left, times))
        season = season + sinusoids(times, lines, fit_sinusoids(left, times, lines)) if len(lines) else season
    trend, fitted = model.stabiliser.invert(trend), model.stabiliser.invert(trend + season)
    # Undoing a logarithm gives medians, and clipped values lose a little of a long tail. This makes them means.
    slopes = 1 / model.stabiliser.slope(fitted)
    fitted = fitted + slopes * (observed - fitted)[seen].mean() / slopes[seen].mean()
    slopes = 1 / model.stabiliser.slope(trend)
    if not season.any():
        trend = fitted
    elif not model.stabiliser.is_line:
        trend = trend + slopes * (observed - trend)[seen].mean() / slopes[seen].mean()
    slope = (trend[-1] - trend[0]) / (times[-1] - times[0] or 1)
    return SegmentModel(trend, fitted, float(slope), float(np.nanstd(observed - fitted)))


def segment_models(
    values: np.ndarray, times: np.ndarray, edges: np.ndarray, columns: list[int], objective: Objective | None
) -> list[list[SegmentModel]]:
    """Return the models of each column of ``values``. Those not among the objective's ``columns`` are constant."""
    models = [constant_model(column, edges) for column in values.T]
    if objective is not None:
        for column, channel in zip(columns, objective.channels, strict=False):
            models[column] = channel_model(channel, edges, times, objective.tuning)
    each = zip(models, values.T, strict=True)
    return [[segment_model(model, i, column, times) for i in range(len(edges) - 1)] for model, column in each]

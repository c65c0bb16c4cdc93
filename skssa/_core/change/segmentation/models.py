"""The fitted model of one segment of one channel, in the user's units: a level or a line, and a season."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from ...stats.autoregression import lag_one, variance_factor
from .prepare import Channel, segment_lines
from .season import fit_season, season_frequencies


class SegmentModel(NamedTuple):
    """``fitted`` is ``trend`` with the season. ``std`` is that of what it leaves, without the spikes."""

    trend: np.ndarray
    fitted: np.ndarray
    std: float

    @property
    def level(self) -> float:
        return float(self.trend.mean())

    @property
    def slope(self) -> float:
        return float(self.trend[-1] - self.trend[0]) / max(len(self.trend) - 1, 1)

    @property
    def amplitude(self) -> float:
        """The amplitude of the one sine that has the variance of the whole season."""
        return float(math.sqrt(2) * np.std(self.fitted - self.trend))


def _level_or_line(values: np.ndarray) -> np.ndarray:
    """Return the line of ``values`` if the BIC prefers it, allowing for AR(1) noise, and otherwise their mean."""
    seen, line, mean = ~np.isnan(values), segment_lines(values, [0, len(values)]), np.nanmean(values)
    noise = (values - line)[seen]
    inflation = variance_factor(float(np.clip(lag_one(noise, 1e-300), 0, 0.95)))
    has_slope = np.square(line[seen] - mean).sum() > math.log(len(noise)) * inflation * np.mean(noise**2)
    return line if has_slope and len(noise) > 3 else np.full(len(values), mean)


def fit_segment(channel: Channel, start: int, stop: int) -> SegmentModel:
    """Correct the sinusoids of the shared season of which the segment holds enough, and add those that it has alone."""
    values, shared = channel.signal.values[start:stop], channel.season[start:stop]
    seen = ~np.isnan(values)
    if not seen.any():
        return SegmentModel(values, values, math.nan)
    frequencies = channel.frequencies[channel.frequencies * seen.sum() >= 1.5][: seen.sum() // 8]
    left = values - segment_lines(values, [0, len(values)])
    own = fit_season(left, frequencies, refine=False)[0]
    if np.nanvar(left - own) > channel.signal.floor:
        own = own + fit_season(left - own, season_frequencies(left - own))[0]
    line, observed = _level_or_line(values - own), channel.in_units(values + shared)
    trend, fitted = channel.in_units(line), channel.in_units(line + shared + own)
    if channel.power != 1 and trend[seen].any():
        # Undoing a power gives medians. These factors make them means.
        fitted = fitted * observed[seen].mean() / fitted[seen].mean()
        trend = trend * observed[seen].mean() / trend[seen].mean() if len(channel.frequencies) else fitted
    return SegmentModel(trend, fitted, float(np.nanstd(observed - fitted)))


def fit_segments(values: np.ndarray, channels: list[Channel], edges: list[int]) -> list[list[SegmentModel]]:
    """Return the models of each column of ``values``. A column that is not among ``channels`` is constant."""
    varying, models = {channel.column: channel for channel in channels}, []
    for column, level in enumerate(np.fmax.reduce(values)):
        if column in varying:
            models.append([fit_segment(varying[column], *span) for span in itertools.pairwise(edges)])
        else:
            models.append([SegmentModel(np.full(size, level), np.full(size, level), 0.0) for size in np.diff(edges)])
    return models


def spikes(values: np.ndarray, channels: list[Channel]) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows and the columns of the observed values that the regression left out."""
    left_out = np.zeros(values.shape, bool)
    for channel in channels:
        left_out[:, channel.column] = np.isnan(channel.signal.values)
    rows, columns = np.nonzero(left_out & ~np.isnan(values))
    return rows, columns

"""The kind of a change, which is the term in which its two sides differ most, and that term's measure on each side."""

import math
from typing import NamedTuple

import numpy as np

from ...stats.seasons import find_seasons
from ..structure.channel import N_TRENDS, Channel
from ..structure.fit import Fit

KINDS = ("level", "trend", "season", "variance", "pattern")
# A side's period is sought in at most so many rows.
_PERIOD_ROWS = 4096


class Sides(NamedTuple):
    """Segment ``number`` of a channel's fit and the next. ``at`` counts observed rows: their start, change and stop."""

    channel: Channel
    fit: Fit
    number: int
    at: np.ndarray

    @property
    def both(self) -> slice:
        return slice(self.number, self.number + 2)

    @property
    def has_own_slope(self) -> bool:
        return bool(self.fit.own[self.both, 1:N_TRENDS].any())


def leading_term(sides: Sides) -> str:
    """Return the term with the highest Wald statistic for a difference. All of the trend counts as ``"level"``."""
    channel, fit, both = sides.channel, sides.fit, sides.both
    own, ratios, width = fit.own[both], fit.ratios[both], channel.curves.shape[1]
    differences = np.diff(fit.weights[both], axis=0)[0] / fit.data.sigma
    covariance = -np.einsum("k,ki,kj,kij->ij", ratios, own, own, fit.swept[both, :-1, :-1])
    gains = {}
    for kind, first, stop in ("level", 0, N_TRENDS), ("season", N_TRENDS, width), ("pattern", width, len(differences)):
        if len(some := first + np.flatnonzero(own[:, first:stop].any(axis=0))):
            wald = differences[some] @ np.linalg.lstsq(covariance[some[:, None], some], differences[some])[0]
            gains[kind] = wald - 2 * channel.dispersion * (len(some) - 1)
    counts = np.diff(sides.at)
    spreads = (counts.sum() * np.log(counts @ ratios / counts.sum()) - counts @ np.log(ratios)) / channel.tails
    # A new recurrence mostly brings innovations of another size.
    gains["variance"] = spreads / 2 if "pattern" in gains else spreads
    return max(gains, key=gains.__getitem__)


def periods(sides: Sides) -> tuple[float, float]:
    """Return the period of the strongest season on each side, NaN where there is none."""
    start, at, stop = sides.at
    near = slice(max(start, at - _PERIOD_ROWS), at), slice(at, min(stop, at + _PERIOD_ROWS))
    found = (find_seasons(sides.channel.standard[rows], sides.channel.times[rows]) for rows in near)
    before, after = (seasons[0].period if seasons else math.nan for seasons in found)
    return before, after


def _trend_measures(sides: Sides, kind: str) -> tuple[float, float]:
    """Return the level or the slope on each side, by one GLS fit in which the noise runs on across the change."""
    channel, fit, number, (start, at, stop) = sides
    rows, data = slice(start, stop), fit.data
    time = channel.times[rows] - channel.times[at - 1 : at + 1].mean()
    is_later = time > 0
    weights = fit.weights[number + is_later, : channel.curves.shape[1]]
    season = np.einsum("ij,ij->i", channel.curves[rows, N_TRENDS:], weights[:, N_TRENDS:])
    sloped = time * weights[:, 1:N_TRENDS].any(axis=1)
    lines = [sloped * ~is_later, sloped * is_later] if sides.has_own_slope else [sloped]
    columns = np.column_stack([np.ones(len(time)), is_later * (kind == "level"), *lines, channel.values[rows] - season])
    white = (columns - data.carry[rows, None] * np.roll(columns, 1, axis=0)) * data.scale[rows, None]
    white[0] = columns[0] * data.restart[start]
    white /= np.sqrt(fit.ratios[number + is_later, None])
    _, step, *slopes = np.linalg.lstsq(white[:, :-1], white[:, -1], rcond=1e-12)[0]
    line = columns[:, 2:-1] @ slopes
    level = np.mean(columns[:, -1] - line - step * is_later)

    def measure(side: np.ndarray, level: float, slope: float) -> float:
        # Undoing a logarithm gives a median. The mean over the side's season and noise is the level (Duan's smearing).
        kept = side & ~channel.is_outlier[rows]
        around = (channel.standard[rows] - line)[kept if kept.any() else side]
        shift = level - (columns[:, -1] - line)[side].mean() - (season + channel.minor_season[rows])[side].mean()
        early, middle, late = channel.in_units(around + shift + slope * np.array([[-0.5], [0], [0.5]])).mean(axis=1)
        return middle if kind == "level" else late - early

    return measure(~is_later, level, slopes[0]), measure(is_later, level + step, slopes[-1])


def _spread(sides: Sides, side: int, kind: str) -> float:
    """Return the amplitude of one side's season, or the standard deviation of its noise."""
    channel, rows = sides.channel, slice(*sides.at[side : side + 2])
    parts = channel.curves[rows] * sides.fit.weights[sides.number + side, : channel.curves.shape[1]]
    trend, season = parts[:, :N_TRENDS].sum(axis=1), parts[:, N_TRENDS:].sum(axis=1) + channel.minor_season[rows]
    fitted = channel.in_units(trend + season)
    if kind == "season":
        return float(math.sqrt(2) * np.std(fitted - channel.in_units(trend)))
    kept = ~channel.is_outlier[rows]
    return float(np.std((channel.in_units(channel.standard[rows]) - fitted)[kept if kept.any() else ~kept]))


def measures(sides: Sides, kind: str) -> tuple[float, float]:
    """Return the level, slope, amplitude or standard deviation on each side, in the user's units."""
    if kind in ("level", "trend"):
        return _trend_measures(sides, kind)
    return _spread(sides, 0, kind), _spread(sides, 1, kind)

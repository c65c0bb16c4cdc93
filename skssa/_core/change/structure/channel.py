"""What is settled about a channel before its changes are sought: its transform, seasons, outliers and tails."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...stats.autoregression import unforeseen_share
from ...stats.outliers import winsorise
from ...stats.scale import level_and_scale
from ...stats.seasons import Season, find_seasons, frequencies
from ...stats.sinusoids import fit_sinusoids, sinusoids, waves
from ...stats.stabiliser import ShiftedLog, fit_stabiliser
from .tuning import Tuning

#: The first curves: a constant, a line and a parabola.
N_TRENDS = 3
# As shares of the variance of the channel, and of its season: what rounding and an inexact period may leave.
_ROUNDING, _SEASON_ERROR = 1e-10, 1e-5
# The rows over which the spread is taken as steady.
_BLOCK = 50


class Channel(NamedTuple):
    """One column of the input, at the ``rows`` in which it is observed."""

    rows: np.ndarray
    times: np.ndarray
    #: The time since the row before, over the usual one.
    steps: np.ndarray
    stabiliser: ShiftedLog
    level: float
    scale: float
    #: The stabilised values, less ``level``, over ``scale``.
    standard: np.ndarray
    is_outlier: np.ndarray
    seasons: list[Season]
    #: The frequencies and the complex amplitudes of all their harmonics.
    harmonics: tuple[np.ndarray, np.ndarray]
    #: The strongest of those, which may change, with the weights of their cosines and sines; and the sum of the others.
    frequencies: np.ndarray
    amplitudes: np.ndarray
    minor_season: np.ndarray
    #: What the regression reads: the standard values, winsorised and less the minor season; and the `curves`.
    values: np.ndarray
    curves: np.ndarray
    #: One over the relative size of the noise at each row's phase of the season.
    weights: np.ndarray
    #: See `_tie_rate` and `_tail_factor`.
    ties: float
    tails: float
    #: The variance that a longer autoregression leaves, as a share of what AR(1) leaves.
    unforeseen: float
    #: The least variance that the values can show.
    floor: float
    #: For a channel that the model does not describe: the factor of all its prices, and the AR(1) coefficient it holds for.
    dispersion: float = 1.0
    phi: float = np.nan

    def noise(self) -> np.ndarray:
        """Return the values without the season, but with the trend."""
        return self.values - self.curves[:, N_TRENDS:] @ self.amplitudes

    def in_units(self, standard: np.ndarray) -> np.ndarray:
        return self.stabiliser.invert(self.level + self.scale * standard)


def curves(times: np.ndarray, record: np.ndarray, lines: np.ndarray) -> np.ndarray:
    """Return the trend's columns, scaled to the times of the ``record``, then the cosine and sine of each frequency."""
    span = 2 * (times - record[0]) / (record[-1] - record[0]) - 1
    return np.column_stack([np.ones(len(times)), span, span**2, waves(times, lines)])


def _tie_rate(values: np.ndarray) -> float:
    """Return how often a value repeats the one before. A rare long run, as from a stuck sensor, counts as a short one."""
    runs = np.diff(np.flatnonzero(np.r_[True, values[1:] != values[:-1], True]))
    if len(runs) == len(values):
        return 0.0
    return float(1 - 1 / np.minimum(runs, 3 * np.quantile(runs, 0.9)).mean())


def _tail_factor(shocks: np.ndarray) -> float:
    """Return (kurtosis - 1) / 2, the variance of a squared shock over a Gaussian one's, within blocks; at least 1."""
    size = min(_BLOCK, len(shocks))
    blocks = shocks[: len(shocks) // size * size].reshape(-1, size)
    squares = np.square(blocks - blocks.mean(axis=1, keepdims=True))
    kurtosis = np.square(squares).mean(axis=1) / (np.square(squares.mean(axis=1)) + 1e-300)
    return max(float(np.median(kurtosis) - 1) / 2, 1.0)


def _seasonal_weights(shocks: np.ndarray, times: np.ndarray, period: float, price: float) -> np.ndarray:
    """Regress the sizes of the shocks on two harmonics of the period, and shrink the result as James and Stein do."""
    sizes, lines = np.abs(shocks) / (np.abs(shocks).mean() + 1e-300) - 1, np.arange(1, 3) / period
    fitted = sinusoids(times, lines, fit_sinusoids(sizes, times, lines))
    shrinkage = max(1 - price * sizes.var() / (fitted @ fitted + 1e-300), 0)
    return 1 / np.maximum(1 + shrinkage * fitted, 0.3)


def _robust_amplitudes(values: np.ndarray, times: np.ndarray, lines: np.ndarray, tuning: Tuning) -> np.ndarray:
    """Fit the harmonics beside a line, and again with less weight on the outliers that this leaves."""
    season, weights = np.zeros(len(values)), np.ones(len(values))
    for _ in range(3):
        left = values - season
        time = times - np.average(times, weights=weights)
        line = np.average(left, weights=weights) + time * (weights * time @ left) / (weights @ time**2)
        amplitudes = fit_sinusoids(values - line, times, lines, weights)
        season = sinusoids(times, lines, amplitudes)
        clean = winsorise(values - season, tuning.clip, tuning.outlier)
        if not clean.is_outlier.any():
            break
        excess = np.abs(values - season - clean.values) / (clean.reach + 1e-9)
        weights = 1 / np.maximum(excess, 1) ** 2
    return amplitudes


def _stabiliser_and_seasons(
    values: np.ndarray, times: np.ndarray, periods: Sequence[float], price: float
) -> tuple[ShiftedLog, list[Season]]:
    """Find each given the other: uneven noise hides a season, and a season's own steps look like noise."""
    first = fit_stabiliser(values, times, np.empty(0), price)
    seasons = find_seasons(first.apply(values), times, periods)
    second = fit_stabiliser(values, times, frequencies(seasons), price) if seasons else first
    return second, seasons if second == first else find_seasons(second.apply(values), times, periods)


def prepare_channel(series: np.ndarray, record: np.ndarray, periods: Sequence[float], tuning: Tuning) -> Channel:
    """Prepare a column that varies, with NaN in its gaps, whose rows have the times ``record``."""
    rows = np.flatnonzero(~np.isnan(series))
    observed, times = series[rows], record[rows]
    stabiliser, seasons = _stabiliser_and_seasons(observed, times, periods, tuning.logarithm)
    stable, lines = stabiliser.apply(observed), frequencies(seasons)
    (level,), (scale,) = level_and_scale(stable[:, None])
    standard = (stable - level) / scale
    amplitudes = _robust_amplitudes(standard, times, lines, tuning) if seasons else np.empty(0, complex)
    season, weights = sinusoids(times, lines, amplitudes), np.ones(len(rows))
    clean = winsorise(standard - season, tuning.clip, tuning.outlier)
    if seasons:
        weights = _seasonal_weights(
            np.diff(clean.values, prepend=clean.values[0]), times, seasons[0].period, tuning.wave
        )
        if weights.min() < 1:
            clean = winsorise(standard - season, tuning.clip, tuning.outlier, weights)

    strongest = np.argsort(-np.abs(amplitudes))[: tuning.n_waves]
    design, main = curves(times, record, lines[strongest]), amplitudes[strongest].conj().view(float)
    wave, ties, steps = design[:, N_TRENDS:] @ main, _tie_rate(observed), np.diff(times, prepend=-np.inf)
    return Channel(
        rows=rows,
        times=times,
        steps=steps / np.median(steps[1:]),
        stabiliser=stabiliser,
        level=level,
        scale=scale,
        standard=standard,
        is_outlier=clean.is_outlier,
        seasons=seasons,
        harmonics=(lines, amplitudes),
        frequencies=lines[strongest],
        amplitudes=main,
        minor_season=season - wave,
        values=clean.values + wave,
        curves=design,
        weights=weights,
        ties=ties,
        tails=_tail_factor(np.diff(clean.values) * weights[1:]),
        unforeseen=unforeseen_share(clean.values, tuning.n_lags + 1),
        floor=ties * clean.reach**2 / 12 + _ROUNDING * np.mean(clean.values**2) + _SEASON_ERROR * season.var() + 1e-24,
    )

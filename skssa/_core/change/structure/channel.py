"""What is settled about a channel before its changes are sought: its transform, seasons, outliers and tails."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from ...stats.autoregression import local_ar1, unforeseen_share
from ...stats.outliers import winsorise
from ...stats.scale import level_and_scale, quantile
from ...stats.seasons import Season, find_seasons, frequencies
from ...stats.sinusoids import fit_sinusoids, rows_before, sinusoids, waves
from ...stats.stabiliser import ShiftedLog, fit_stabiliser
from .tuning import Tuning

#: The first curves: a constant, a line and a parabola.
N_TRENDS = 3
# As shares of the variance of the channel, and of its season: what rounding and an inexact period may leave.
_ROUNDING, _SEASON_ERROR = 1e-10, 1e-5
# The rows over which the spread is taken as steady.
_BLOCK = 50
# A passing wave has this many cycles in the record's length, and is compared with twice as many frequencies each side.
_PEAK_BINS = 12
# The spread is measured at up to so many phases of the season, and is at least this share of its mean at each.
_MAX_PHASES, _FEWEST_A_PHASE, _LEAST_SIZE = 12, 10, 0.3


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
    #: See `_tie_rate`, `_tail_factor` and `_skewness`.
    ties: float
    tails: float
    skewness: float
    #: The variance that a longer autoregression leaves, as a share of what AR(1) leaves.
    unforeseen: float
    #: The least variance that the values can show.
    floor: float
    #: For a channel that the model does not describe: the factor of its prices, and the AR(1) coefficient for it.
    dispersion: float = 1.0
    phi: float = np.nan
    #: How many times larger the dispersion may well be. It widens p-values and intervals, and decides nothing.
    doubt: float = 1.0
    #: For a channel that the model does describe: its trend, which is then no pattern.
    trend: np.ndarray | float = 0.0
    #: Whether it is a `contrast` of other channels.
    is_mixture: bool = False

    @property
    def density(self) -> float:
        """The observed rows in one unit of time."""
        return (len(self.times) - 1) / (self.times[-1] - self.times[0])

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
    """Return how often a value repeats the one before. A rare long run, as from a stuck sensor, counts little."""
    runs = np.diff(np.flatnonzero(np.r_[True, values[1:] != values[:-1], True]))
    if len(runs) == len(values):
        return 0.0
    return float(1 - 1 / np.minimum(runs, 3 * np.quantile(runs, 0.9)).mean())


def _kurtosis(values: np.ndarray) -> float:
    """Return the median kurtosis of blocks of rows, so that a change of variance does not count."""
    size = min(_BLOCK, len(values))
    blocks = values[: len(values) // size * size].reshape(-1, size)
    squares = np.square(blocks - blocks.mean(axis=1, keepdims=True))
    return quantile(np.square(squares).mean(axis=1) / (np.square(squares.mean(axis=1)) + 1e-300), 0.49)


def _tail_factor(moves: np.ndarray, noise: np.ndarray) -> float:
    """Return (kurtosis - 1) / 2, which is how many times too much a change of variance gains; at least 1.

    Steps inflate it in the ``moves``, which keep half the excess, and memory in the ``noise`` about a running median.
    """
    return max(min(_kurtosis(moves) - 2, (_kurtosis(noise) - 1) / 2), 1.0)


def _skewness(noise: np.ndarray) -> float:
    """Return the size of the skewness, less three standard errors."""
    centred = noise - noise.mean()
    squares = np.square(centred)
    return max(
        abs(squares @ centred) / (len(noise) * squares.mean() ** 1.5 + 1e-300) - 3 * (6 / len(noise)) ** 0.5, 0.0
    )


def _seasonal_weights(values: np.ndarray, times: np.ndarray, period: float) -> np.ndarray:
    """Return one over the relative size of the shocks at each phase, shrunk towards 1 as James and Stein do.

    Each shock is compared with the one a period before, so that a season which changes is not taken for noise.
    """
    shocks = values - local_ar1(values, np.ones(len(values)))[0] * np.roll(values, 1)
    earlier = rows_before(times, period)
    paired, n_phases = earlier > 0, min(round(period), _MAX_PHASES, int(np.sum(earlier > 0)) // _FEWEST_A_PHASE)
    if n_phases < 2:
        return np.ones(len(values))
    phases = ((times / period + 1e-9) % 1 * n_phases).astype(int)
    sizes = (shocks - shocks[earlier])[paired]
    sizes = np.abs(sizes - quantile(sizes))
    sizes /= sizes.mean() + 1e-300
    counts = np.bincount(phases[paired], minlength=n_phases).clip(1)
    excess = np.bincount(phases[paired], sizes - 1, n_phases) / counts
    # Each shock is in two differences, which leaves fewer independent ones.
    shrinkage = max(1 - 2 * (n_phases - 1) * sizes.var() / (counts @ excess**2 + 1e-300), 0)
    return 1 / np.maximum(1 + shrinkage * excess, _LEAST_SIZE)[phases]


def _passing_waves(values: np.ndarray, times: np.ndarray, known: np.ndarray, count: int) -> np.ndarray:
    """Return up to ``count`` frequencies at which the periodogram is high, though no steady season explains it.

    A wave that lasts for a part of the record makes such a peak.
    """
    span = times[-1] - times[0]
    if count <= 0 or not 4 * _PEAK_BINS < span < 2 * len(times):
        return np.empty(0)
    moves = np.diff(np.interp(np.arange(times[0], times[-1]), times, values))
    size = _PEAK_BINS * fft.next_fast_len(int(span) * (8 if span < 10**5 else 2) // _PEAK_BINS, real=True) * 2
    grid = np.arange(size // 2 + 1) / size
    power = np.square(np.abs(fft.rfft(moves - moves.mean(), size)) / np.sin(np.pi * grid.clip(1 / span)))
    step = max(round(size / span), 1)
    background = ndimage.median_filter(power[::step], 4 * _PEAK_BINS + 1, mode="mirror").repeat(step)[: len(grid)]
    power[(power * np.log(2) < (np.log(span) + 6) * background) | (grid * span < _PEAK_BINS)] = 0
    for line in known:
        power[np.abs(grid - line) * span < 3] = 0
    found: list[float] = []
    while len(found) < count and power.any():
        found.append(grid[power.argmax()])
        power[np.abs(grid - found[-1]) < max(0.15 * found[-1], 8 / span)] = 0
    return np.array(found)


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
    first = fit_stabiliser(values, times, [], price)
    seasons = find_seasons(first.apply(values), times, periods)
    second = fit_stabiliser(values, times, seasons, price) if seasons else first
    return second, seasons if second == first else find_seasons(second.apply(values), times, periods)


def prepare_channel(
    series: np.ndarray, record: np.ndarray, periods: Sequence[float], tuning: Tuning, longest: float = np.inf
) -> Channel:
    """Prepare a column that varies, with NaN in its gaps, whose rows have the times ``record``.

    Seasons with a period over ``longest`` are left out.
    """
    rows = np.flatnonzero(~np.isnan(series))
    observed, times = series[rows], record[rows]
    stabiliser, seasons = _stabiliser_and_seasons(observed, times, periods, tuning.logarithm)
    seasons = [season for season in seasons if season.period <= longest]
    stable, lines = stabiliser.apply(observed), frequencies(seasons)
    (level,), (scale,) = level_and_scale(stable[:, None])
    standard = (stable - level) / scale
    amplitudes = _robust_amplitudes(standard, times, lines, tuning) if seasons else np.empty(0, complex)
    season, weights = sinusoids(times, lines, amplitudes), np.ones(len(rows))
    clean = winsorise(standard - season, tuning.clip, tuning.outlier)
    if seasons:
        weights = _seasonal_weights(clean.values, times, seasons[0].period)
        if weights.min() < 1:
            clean = winsorise(standard - season, tuning.clip, tuning.outlier, weights)

    passing = _passing_waves(clean.values, times, lines, tuning.n_waves - len(lines))
    lines, amplitudes = np.append(lines, passing), np.append(amplitudes, 0 * passing)
    strongest = np.argsort(-np.abs(amplitudes))[: tuning.n_waves]
    design, main = curves(times, record, lines[strongest]), amplitudes[strongest].conj().view(float)
    wave, ties, steps = design[:, N_TRENDS:] @ main, _tie_rate(observed), np.diff(times, prepend=-np.inf)
    return Channel(
        rows=rows,
        times=times,
        steps=steps / quantile(steps[1:]),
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
        tails=_tail_factor(np.diff(clean.values) * weights[1:], clean.noise * weights),
        skewness=_skewness(clean.noise * weights),
        unforeseen=unforeseen_share(clean.values, tuning.n_lags + 1),
        floor=ties * clean.reach**2 / 12 + _ROUNDING * np.mean(clean.values**2) + _SEASON_ERROR * season.var() + 1e-24,
    )


def contrast(channels: list[Channel], record: np.ndarray, tuning: Tuning) -> list[Channel]:
    """Return the mixture of several channels in which their noise cancels most, as one more channel, if there is one.

    A change of the correlation between them is a change of its variance.
    """
    noise = np.full((len(channels), len(record)), np.nan)
    for row, channel in zip(noise, channels, strict=True):
        row[channel.rows] = channel.noise() / (np.diff(channel.noise()).std() + 1e-300)
    moves = np.nan_to_num(np.diff(noise))
    variances, axes = np.linalg.eigh(moves @ moves.T)
    distinct = np.flatnonzero(variances > 1e-3 * variances[-1])
    mixture = axes[:, distinct[0]] @ noise if len(distinct) > 1 else record * np.nan
    if np.isfinite(mixture).mean() < 0.5 or not np.nanmax(mixture) > np.nanmin(mixture):
        return []
    return [prepare_channel(mixture, record, (), tuning._replace(logarithm=np.inf))._replace(is_mixture=True)]

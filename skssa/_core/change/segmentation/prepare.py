"""What is done to a series before it is searched: an even spread, one scale, no spikes, and its season set apart."""

from typing import NamedTuple

import numpy as np

from ...stats.outliers import mask_outliers
from ...stats.periods import dominant_period
from ...stats.scale import level_and_scale
from ...stats.spread import inverse_power, power_transform, stabilising_power
from .season import fit_season, season_frequencies, season_weights
from .tuning import TUNING

_LONGEST_SPIKE = 3
_MAX_COMPONENTS = 8
_MANY_CYCLES = 25
# Beyond this, many changes are a likelier cause than the noise.
_MAX_MEMORY = 3.0
# The sinusoids that each stretch fits anew.
_MAX_LOCAL_SINUSOIDS = 6
# The share of its variance by which a fitted season may be off, even without noise.
_SEASON_ERROR = 1e-5


class Signal(NamedTuple):
    """What the regression reads: ``values`` without spikes (NaN) or season, and what the whole record says of them.

    ``weights`` even out a variance that follows the season. ``seasons`` has a row for each sinusoid: its frequency, and
    whether that is exact. ``floor`` is the least variance that the values can show. For ``memory``, see `_memory`.
    """

    values: np.ndarray
    weights: np.ndarray
    seasons: np.ndarray
    floor: float
    slope: float
    n_seen: int
    memory: float


class Channel(NamedTuple):
    """One column of the input. ``standard`` is its ``power``, less ``level``, over ``scale``; it keeps the spikes."""

    column: int
    power: float
    level: float
    scale: float
    standard: np.ndarray
    season: np.ndarray
    frequencies: np.ndarray
    signal: Signal

    def in_units(self, standard: np.ndarray) -> np.ndarray:
        return inverse_power(self.level + self.scale * standard, self.power)


def _rounding_variance(values: np.ndarray) -> float:
    """The variance that rounding to the smallest step would add, for the share of the time that the values move."""
    steps = np.diff(np.sort(values))
    return float(steps[steps > 0].min(initial=1) ** 2 / 12 * np.mean(values[1:] != values[:-1]))


def _memory(left: np.ndarray, weights: np.ndarray) -> float:
    """Return how many times more the sums of the AR(1) innovations of ``left`` vary than independent ones would.

    It is measured on the differences of adjacent blocks, which a few changes hardly touch.
    """
    size = len(left) // TUNING.blocks
    if size < 3:
        return 1.0
    before, after = left[:-1] * weights[1:], left[1:] * weights[1:]
    innovations = after - before * (before @ after / (before @ before + 1e-300))
    sums = innovations.cumsum()
    squares = np.sort((sums[2 * size :] - 2 * sums[size:-size] + sums[: -2 * size]) ** 2)
    # Three standard deviations are twenty times the median of a square.
    between = np.minimum(squares, 20 * squares[len(squares) // 2]).mean() / (2 * size)
    return min(max(float(between / (np.mean(innovations**2) + 1e-300)), 1.0), _MAX_MEMORY)


def _signal(values: np.ndarray, seasons: np.ndarray, floor: float) -> Signal:
    time, weights = np.flatnonzero(~np.isnan(values)), season_weights(values, seasons)
    count = max(len(time), 1)
    centred, observed = time - time.sum() / count, values[time]
    slope = float(centred @ observed / (centred @ centred + 1e-9))
    memory = _memory(observed - observed.sum() / count - slope * centred, weights[time])
    return Signal(values, weights, seasons[:_MAX_LOCAL_SINUSOIDS].copy(), float(floor), slope, len(time), memory)


def prepare_channel(column: int, values: np.ndarray) -> Channel:
    power = stabilising_power(values)
    transformed = power_transform(values, power)
    cleaned = mask_outliers(transformed, _LONGEST_SPIKE)
    (level,), (scale,) = level_and_scale(cleaned[:, None])
    standard, cleaned = (transformed - level) / scale, (cleaned - level) / scale
    season, seasons = fit_season(cleaned, season_frequencies(cleaned))
    floor = _rounding_variance(cleaned[~np.isnan(cleaned)]) + _SEASON_ERROR * season.var() + 1e-12
    # A season hides small spikes, and may have sharp peaks of its own.
    cleaned = mask_outliers(standard - season, _LONGEST_SPIKE) if len(seasons) else cleaned
    return Channel(column, power, level, scale, standard, season, seasons[:, 0], _signal(cleaned, seasons, floor))


def refit_season(channel: Channel, edges: list[int]) -> Channel | None:
    """Fit the season again, beside a line for each segment. Return None if that makes no difference.

    A large step leaks into a season of few cycles, and what has leaked would pass for further changes.
    """
    signal, n_obs = channel.signal, len(channel.season)
    if not len(channel.frequencies) or len(edges) == 2 or channel.frequencies.min() * n_obs > _MANY_CYCLES:
        return None
    season, seasons, values = channel.season, channel.frequencies[:, None], signal.values + channel.season
    for _ in range(3):
        trend = segment_lines(values - season, edges)
        season, seasons = fit_season(values - trend, seasons[:, 0])
    if np.square(season - channel.season).sum() < 4 * np.nanvar(values - trend - season):
        return None
    signal = _signal(values - season, seasons, signal.floor)
    return channel._replace(season=season, frequencies=seasons[:, 0], signal=signal)


def segment_lines(values: np.ndarray, edges: list[int]) -> np.ndarray:
    """Return the least-squares line of each segment. NaN marks a gap."""
    seen, starts, sizes = ~np.isnan(values), edges[:-1], np.diff(edges)

    def means(terms: np.ndarray) -> np.ndarray:
        totals = np.add.reduceat(np.where(seen, terms, 0), starts)
        return np.repeat(totals / np.maximum(np.add.reduceat(seen, starts), 1), sizes)

    time = np.arange(len(values)) - means(np.arange(len(values)))
    return means(values) + time * means(time * values) / (means(time**2) + 1e-9)


def prepare(values: np.ndarray) -> list[Channel]:
    """Prepare the columns of ``(n_obs, n_channels)`` that vary. NaN marks a gap."""
    varies = np.fmax.reduce(values) > np.fmin.reduce(values)
    return [prepare_channel(int(column), values[:, column]) for column in np.flatnonzero(varies)]


def main_period(values: np.ndarray) -> int:
    """Return the length of the strongest cycle of ``(n_obs, n_channels)``, or 0 if there is none."""
    level, scale = level_and_scale(values)
    return round(np.nan_to_num(dominant_period((values - level) / scale)))


def block_size(signal: Signal, n_blocks: int) -> int:
    """Return the rows in each of about ``n_blocks`` blocks: whole cycles of the main season, if it is short."""
    size, period = len(signal.values) // n_blocks, 1 / signal.seasons[0, 0] if len(signal.seasons) else 1
    return round(round(size / period) * period) or size


def block_means(signal: Signal, size: int) -> Signal:
    """Return the means of blocks of ``size`` rows, each at the first row of its block, with gaps between them."""
    seen, starts = ~np.isnan(signal.values), np.arange(0, len(signal.values), size)
    counts, values = np.add.reduceat(seen, starts), np.full(len(seen), np.nan)
    totals = np.add.reduceat(np.where(seen, signal.values, 0), starts)
    values[starts] = totals / np.where(2 * counts > size, counts, np.nan)
    return _signal(values, np.empty((0, 2)), signal.floor / size)


def _principal_axes(rows: np.ndarray) -> np.ndarray:
    filled = np.nan_to_num(rows)
    variances, axes = np.linalg.eigh(filled @ filled.T)
    return axes.T[variances > 1e-8 * variances[-1]][::-1][:_MAX_COMPONENTS]


def signals(channels: list[Channel]) -> list[Signal]:
    """Return the channels' signals and, if there are several, their principal components.

    These gather a small change that many channels share, and turn a change of correlation into one of variance.
    """
    own = [channel.signal for channel in channels]
    if len(own) < 2:
        return own
    rows = np.array([signal.values - np.nanmean(signal.values) for signal in own])
    floors = np.array([signal.floor for signal in own])
    scales = np.sqrt(np.nanmean(rows**2, axis=1) + floors)
    rows, floors = rows / scales[:, None], floors / scales**2
    # A component has a gap wherever a channel has, which can leave it nothing.
    components = [(axis @ rows, float(axis**2 @ floors)) for axis in _principal_axes(rows)]
    return own + [_signal(row, np.empty((0, 2)), floor) for row, floor in components if np.isfinite(row).mean() > 0.5]


def shapes(channels: list[Channel], n_obs: int) -> np.ndarray:
    """Return the rows whose lagged vectors are compared. They keep season and spikes, which may be the pattern."""
    # Clipped, since one wild value would otherwise have a component to itself.
    rows = np.array([channel.standard.clip(-20, 20) for channel in channels]).reshape(-1, n_obs)
    return _principal_axes(rows) @ np.nan_to_num(rows) if len(rows) > _MAX_COMPONENTS else rows

"""The season of a known period, by SSA with a window of whole cycles.

The lagged vectors of a periodic series span that period's harmonics, so these eigenvectors need no estimate, as in
circulant SSA (Bógalo, Poncela and Senra). Projecting on them and averaging the diagonals comes to a triangular mean
over the cycles at each phase, which costs little even with thousands of harmonics. Each harmonic is shrunk by its share
of noise, as in minimum-variance SSA.

A series is ``(n_obs, n_channels)``. Cycles are counted back from its end.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import fft, ndimage

from ..stats.interpolation import interpolate
from ..stats.seasons import USUAL_PERIODS, find_seasons
from ..stats.stabiliser import ShiftedLog, averaged_stabiliser

# Windows, in cycles, whose seasons are averaged.
_WINDOWS = np.array([1, 2, 3, 5, 8, 13, 24, 48, 96])
# A window's weight is its error on the past to the power of minus this times the root of the series' length.
_SHARPNESS = 3.0
# Values are pulled in to this many mean absolute deviations from the other cycles.
_CLIP = 2.5
# Harmonics that are pooled to judge how much of each is noise.
_BAND = 7
_TINY = 1e-300
# The trend under a season is first bridged across gaps with the season in it, and gets better with each pass.
_PASSES = 3
# A period that is no whole number of rows is followed to the nearest row, which is too coarse for a short one.
_SHORTEST_FRACTIONAL = 24
# A profile follows a phase that drifts by this share of a cycle over the series, and in no fewer cycles than so many.
_DRIFT, _LEAST_CYCLES = 0.3, 25
# A swing of the trend, or a cycle that wanders as the sunspots' does, can pass for a season of a harmonic or two. So an
# unusual period needs this many, or else must be this many times less likely to be chance.
_FEWEST_HARMONICS = 3
_RARITY = 1e4


class Season(NamedTuple):
    """A season at each row and on into the future, and at each row as the other cycles alone would have it."""

    values: np.ndarray
    held_out: np.ndarray


def cycles_and_phases(n_obs: int, period: float, n_steps: int = 0) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's cycle, from 0, and its phase. With a fractional period, a leap row repeats the last phase."""
    back, ahead = int(np.ceil(n_obs / period)), int(np.ceil(n_steps / period))
    starts, rows = n_obs + np.round(np.arange(-back, ahead + 1) * period).astype(int), np.arange(n_obs + n_steps)
    cycles = np.searchsorted(starts, rows, side="right") - 1
    return cycles - cycles[0], np.minimum(rows - starts[cycles], int(period) - 1)


def folded(series: np.ndarray, period: float) -> np.ndarray:
    """Return the series as ``(n_cycles, n_phases, n_channels)``, with NaN before its start."""
    cycles, phases = cycles_and_phases(len(series), period)
    table = np.full((cycles[-1] + 1, int(period), series.shape[1]), np.nan)
    table[cycles, phases] = series
    return table


def moving_mean(series: np.ndarray, period: float) -> np.ndarray:
    """Return the centred mean over one cycle, continued at each end with the slope of the nearest cycle."""
    length = int(period)
    totals = np.concatenate([np.zeros((1, series.shape[1])), series.cumsum(axis=0)])
    means = (totals[length:] - totals[:-length]) / length
    means = means if length % 2 else (means[1:] + means[:-1]) / 2
    reach, beyond = min(length, len(means) - 1), np.arange(1, length // 2 + 1)[:, None]
    first, last = (means[reach] - means[0]) / reach, (means[-1] - means[-1 - reach]) / reach
    return np.concatenate([means[0] - first * beyond[::-1], means, means[-1] + last * beyond])


def _sums(table: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Return weighted sums over the cycles. Each channel has its column of ``taps``, centred on the cycle itself."""
    columns = [ndimage.correlate1d(table[..., at], row, axis=0, mode="constant") for at, row in enumerate(taps.T)]
    return np.stack(columns, axis=-1)


def _means(table: np.ndarray, seen: np.ndarray, taps: np.ndarray) -> np.ndarray:
    return _sums(table, taps) / _sums(seen, taps).clip(_TINY)


def _triangles(windows: np.ndarray, n_cycles: int) -> np.ndarray:
    """Return the weights of each window's reconstruction, one column a window, at lags from -n to n."""
    reach = min(n_cycles, int(windows.max())) - 1
    return (windows - np.abs(np.arange(-reach, reach + 1))[:, None]).clip(0) / windows**2


def _window_weights(table: np.ndarray, seen: np.ndarray, windows: np.ndarray) -> np.ndarray:
    """Weigh the windows by how well each cycle's season foretells the next cycle: ``(n_windows, n_channels)``."""
    triangles = _triangles(windows, len(table))
    triangles[len(triangles) // 2 + 1 :] = 0
    tried = seen[1:] * (_sums(seen, triangles[:, [0] * table.shape[2]])[:-1] > 0)
    errors = [
        (np.abs(table[1:] - _means(table, seen, np.tile(taps[:, None], table.shape[2]))[:-1]) * tried).sum(axis=(0, 1))
        for taps in triangles.T
    ]
    scores = -_SHARPNESS * np.sqrt(tried.sum(axis=(0, 1))) * np.log(np.add(errors, _TINY))
    weights = np.exp(scores - scores.max(axis=0))
    return weights / weights.sum(axis=0)


def _gains(profiles: np.ndarray, misses: np.ndarray, seen: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Return the share of each harmonic that is not noise, in each channel, given the held-out ``misses``."""
    n_phases, middle = profiles.shape[1], len(taps) // 2
    others = np.where(np.arange(len(taps))[:, None] == middle, 0, taps)
    # The share of one cycle's noise that is left in a weighted mean of cycles.
    left, left_in_others = (
        _sums(seen, weights**2) / np.square(_sums(seen, weights)).clip(_TINY) for weights in (taps, others)
    )
    noise = np.square(np.abs(fft.rfft(misses, axis=1))).sum(axis=0) * n_phases
    noise *= left[-1].mean(axis=0) / (seen * (1 + left_in_others)).sum(axis=(0, 1)).clip(1)
    power = np.square(np.abs(fft.rfft(profiles, axis=1)))
    ratios = ((power[-1] + power.mean(axis=0)) / 2 / (noise + 1e-20))[1:].clip(1e-20)
    # A harmonic's own ratio is itself noisy, so its neighbours have half the say.
    nearby = ndimage.correlate1d(ratios, np.full(_BAND, 1 / _BAND), axis=0, mode="reflect")
    # Of many harmonics some stand out by chance, so one with quiet neighbours has to stand higher.
    bar = 1 + max(np.log(len(ratios)) - 2, 0) / nearby.clip(1)
    gains = ((1 - bar / ratios).clip(0) + (1 - 1 / nearby).clip(0)) / 2
    return np.concatenate([np.zeros((1, gains.shape[1])), gains])


def season_of(series: np.ndarray, period: float, gaps: np.ndarray, n_steps: int, steady: bool) -> Season:
    """Return one season. Values in the ``gaps`` serve the trend only. A ``steady`` season takes the longest window."""
    table = folded(np.where(gaps, np.nan, series - moving_mean(series, period)), period)
    seen, table = (~np.isnan(table)).astype(float), np.nan_to_num(table)
    windows = _WINDOWS[: np.searchsorted(_WINDOWS, 2 * len(table)) + 1]
    windows = windows[-1:] if steady else windows
    # Every window keeps a little weight, so that a long one reaches across a gap where a short one finds nothing.
    taps = _triangles(windows, len(table)) @ (_window_weights(table, seen, windows) + 1e-6)
    others = np.where(np.arange(len(taps))[:, None] == len(taps) // 2, 0, taps)

    expected = _means(table, seen, others)
    misses = (table - expected) * seen
    limit = _CLIP * np.abs(misses).sum(axis=(0, 1)) / seen.sum(axis=(0, 1)).clip(1)
    table = (expected + misses.clip(-limit, limit)) * seen

    profiles, held_out = _means(table, seen, taps), _means(table, seen, others)
    # A phase that is missing in every cycle is bridged from its neighbours.
    profiles[_sums(seen, taps) == 0] = np.nan
    profiles = interpolate(profiles.reshape(-1, table.shape[2])).reshape(table.shape)
    gains = _gains(profiles, (table - held_out) * seen, seen, taps)
    profiles, held_out = fft.irfft(fft.rfft([profiles, held_out], axis=2) * gains, table.shape[1], axis=2)
    cycles, phases = cycles_and_phases(len(series), period, n_steps)
    return Season(
        profiles[cycles.clip(max=len(table) - 1), phases], held_out[cycles[: len(series)], phases[: len(series)]]
    )


def _sum_of_seasons(series: np.ndarray, periods: Sequence[float], gaps: np.ndarray, n_steps: int) -> Season:
    values, held_out = np.zeros((len(series) + n_steps, series.shape[1])), np.zeros(series.shape)
    for period in sorted(periods):
        # A day that followed the latest days would carry a Sunday into the whole week.
        steady = any(other > period and other % period == 0 for other in periods)
        season = season_of(series - values[: len(series)], period, gaps, n_steps, steady)
        values += season.values
        held_out += season.held_out
    return Season(values, held_out)


def seasons_of(series: np.ndarray, periods: Sequence[float], n_steps: int = 0) -> Season:
    """Return the sum of the seasons, each taken from what the shorter ones leave. NaN marks a gap."""
    gaps, known = np.isnan(series), np.zeros(series.shape)
    for _ in range(_PASSES if gaps.any() else 1):
        season = _sum_of_seasons(interpolate(series - known) + known, periods, gaps, n_steps)
        known = season.values[: len(series)]
    return season


def _is_sure(series: np.ndarray, period: float) -> bool:
    return any(abs(season.period - period) < 1 for season in find_seasons(series, rarity=_RARITY))


def usable_periods(series: np.ndarray) -> list[float]:
    """Return the periods of the series' seasons that a profile can follow, shortest first.

    Other cycles are left to estimated eigenvectors. A profile may drift, so a period near a usual one becomes that.
    """
    periods = set()
    for period, harmonics in find_seasons(series):
        usual = min(USUAL_PERIODS, key=lambda name: abs(1 / name - 1 / period))
        if abs(1 / usual - 1 / period) * max(harmonics.max() * len(series), _LEAST_CYCLES * usual) < _DRIFT:
            periods.add(usual)
        elif period % 1 and period < _SHORTEST_FRACTIONAL:
            continue
        elif len(harmonics) >= _FEWEST_HARMONICS or _is_sure(series, period):
            periods.add(float(period) if period % 1 else int(period))
    return sorted(period for period in periods if 2 * period <= len(series))


def seasonal_log(series: np.ndarray, periods: Sequence[float], steepest: float) -> ShiftedLog:
    """Return the logarithm that best evens out the series' steps, less their mean and their mean at each phase."""

    def surprises(logs: np.ndarray) -> np.ndarray:
        steps = np.diff(logs, axis=0)
        for period in (1, *periods):
            table = folded(steps, period)
            means = np.nansum(table, axis=0) / (~np.isnan(table)).sum(axis=0).clip(1)
            steps = steps - means[cycles_and_phases(len(steps), period)[1]]
        return steps

    return averaged_stabiliser(series, surprises, steepest)

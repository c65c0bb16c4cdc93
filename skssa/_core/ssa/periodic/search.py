"""The periods whose seasons are worth taking out of a series before it is forecast or filled.

This asks less than a proof of a season. One that is not there is shrunk to almost nothing, and one that is missed costs
its whole size.
"""

import numpy as np
from scipy import fft, ndimage, signal, special

from ...linalg.toeplitz import lag_sums
from ...stats.autoregression import lag_one
from ...stats.periods import cycle_frequencies
from .profile import without_steady_season

# The chance that noise is given each of the commonest periods: quarters, months and days of the week.
_COMMON = {4: 0.05, 12: 0.05, 7: 0.005}
# Working weeks, and days, weeks and years of data by the week, the day, the hour and down to the minute.
_CALENDAR = (5, 365.25 / 7, 365.25, 8766, *(days * rows for days in (1, 7) for rows in (24, 48, 96, 144, 288, 1440)))
# The chance for each of those, and for all other periods together.
_CHANCE = 1e-3
# A season that drifts has side bands, which any period of like length would fit. Days, weeks and years are far apart.
_APART = 8
_MAX_SEASONS = 3
# The noise at a harmonic is the mean of at least this many values of the periodogram.
_NOISE_BAND = 15


def _evidence(whitened: np.ndarray, period: float) -> tuple[float, float]:
    """Return the p-value of a season, and the energy that it explains beyond twice what noise would."""
    n_obs, n_channels = whitened.shape
    n_cycles = n_obs / period
    rest, profile = without_steady_season(whitened, period)
    power = np.square(np.abs(fft.rfft(profile, axis=0)))[1:] * n_cycles / len(profile)
    band = max(_NOISE_BAND, int(n_cycles))
    periodogram = np.square(np.abs(fft.fft(rest, axis=0))) / (n_obs - len(profile))
    noise = ndimage.uniform_filter1d(periodogram, min(band, n_obs), axis=0, mode="wrap").clip(1e-20)
    noise = noise[np.round(np.arange(1, len(power) + 1) * n_cycles).astype(int)]
    # A smooth season lies in its first few harmonics, and would be lost among all of them.
    counts = np.unique(np.minimum(4 ** np.arange(8), len(power)))
    ratios = (power / noise).mean(axis=1).cumsum()[counts - 1] / counts
    freedom = np.minimum(2 * (band + (counts - 1) * n_cycles), n_obs) * (1 - 1 / n_cycles)
    # Dividing by an estimate inflates a ratio, and among many harmonics that alone would pass for a season.
    ratios *= (1 - 1 / (band * (1 - 1 / n_cycles))) / (1 - 2 / freedom.clip(4))
    chances = special.fdtrc(n_channels * np.minimum(2 * counts, len(profile) - 1), n_channels * freedom, ratios)
    return float(chances.min() * len(counts)), float((power - 2 * noise).sum(axis=1).cumsum().max())


def _suggested_periods(series: np.ndarray, whitened: np.ndarray) -> list[int]:
    """Return the whole numbers at which the autocorrelation or the spectrum has its highest peaks."""
    sums = lag_sums(whitened, len(series) // 2 + 1)
    lags = signal.find_peaks(sums)[0]
    lengths = 1 / cycle_frequencies(series)[:3]
    # A cycle that drifts against whole rows is better left to estimated eigenvectors.
    whole = np.abs(lengths - lengths.round()) < 0.01 * lengths
    return [*lags[np.argsort(-sums[lags])[:3]].tolist(), *lengths[whole].round().astype(int).tolist()]


def _can_join(period: float, found: float) -> bool:
    if found % period == 0:
        return False
    return period % found == 0 or not 1 / _APART < period / found < _APART


def _best_period(series: np.ndarray, found: list[float]) -> float | None:
    whitened = np.concatenate([np.zeros_like(series[:1]), series[1:] - lag_one(series).clip(0) * series[:-1]])
    whitened[1:] -= whitened[1:].mean(axis=0)
    levels: dict[float, float] = dict.fromkeys(_CALENDAR, _CHANCE / 100 if found else _CHANCE) | _COMMON
    for length in _suggested_periods(series, whitened):
        if all(abs(length - named) > 0.01 * named for named in levels):
            levels[length] = _CHANCE / len(series)
    gains = {}
    for period, level in levels.items():
        if 2 <= period <= len(series) / 2 and all(_can_join(period, other) for other in found):
            chance, gain = _evidence(whitened, period)
            if chance < level:
                gains[period] = gain
    if not gains:
        return None
    best = max(gains, key=gains.__getitem__)
    # A multiple has all the harmonics of its divisor, so it must prove itself on what the divisor leaves.
    return min(
        period for period, gain in gains.items() if period == best or (best % period == 0 and gain > gains[best] / 2)
    )


def find_periods(series: np.ndarray) -> list[float]:
    """Return up to three periods, shortest first, of a standardised ``(n_obs, n_channels)``. Channels are pooled."""
    rest = signal.detrend(series, axis=0)
    rest = rest[:, rest.std(axis=0) > 1e-9]
    found: list[float] = []
    while rest.size and len(found) < _MAX_SEASONS and (period := _best_period(rest, found)):
        rest = without_steady_season(rest, period)[0]
        # Quarters within months are no season of their own, as days within weeks are.
        found = [other for other in found if period % other or period > 24] + [period]
    return sorted(found)

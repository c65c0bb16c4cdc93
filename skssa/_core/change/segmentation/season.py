"""The season that a whole channel shares: its frequencies, its values, and how the noise varies with it."""

import math

import numpy as np

from ...stats.autoregression import lag_one
from ...stats.interpolation import interpolate
from ...stats.spectrum import Spectrum, refined_peaks, spectrum

# Months in a year; days in a week; hours in a day. Their harmonics are known exactly.
_WHOLE_PERIODS = np.array([12, 7, 24])
# These need less evidence than a period that was picked from all there are.
_CALENDAR = np.array([4, *_WHOLE_PERIODS, 168, 365.25 / 7, 365.25])
_FEWEST_ROWS = 16
_MAX_SINUSOIDS = 24
# A peak with fewer cycles than this may be a step or a bend, and must show that it repeats.
_FEW_CYCLES = 12
# The height of a peak above the cautious background, if it is expected, and what it needs besides if not.
_EXPECTED_HEIGHT = 3.0
_SEARCH_HEIGHT = 2.0
_FEWEST_A_PHASE = 10
# Side lobes are sought within this share of a stronger frequency, and judged on so many samples to either side.
_LOBE_REACH = 0.25
_LOBE_BINS = 16


def _repeats(values: np.ndarray, frequency: float) -> bool:
    """Return whether values a period apart are clearly more alike than values half a period apart.

    A flight of steps can do that by chance, but it does not grow smoother when the sinusoid is taken out.
    """
    size = max(1, int(1 / frequency / 12))
    means = values[: len(values) // size * size].reshape(-1, size).mean(axis=1)
    # Two teeth of a saw on a line are a step, so a season of two cycles must repeat without the help of a trend.
    spreads, allows_trend = [], frequency * len(values) > 2.5
    for lag in round(1 / frequency / size), max(round(0.5 / frequency / size), 1):
        steps = means[lag:] - means[:-lag]
        spreads.append(np.sqrt(np.abs(steps - np.median(steps) * allows_trend)).mean() ** 2)
    if spreads[0] >= 0.75 * spreads[1]:
        return False
    turns, size = _turns(frequency, len(values)), max(size // 2, 1)
    both = np.array([values, values - (_amplitude(values - values.mean(), turns, len(values)) * turns).real])
    steps = np.diff(both[:, : len(values) // size * size].reshape(2, -1, size).mean(axis=2))
    before, after = np.median(np.abs(steps - np.median(steps, axis=1, keepdims=True)), axis=1)
    return bool(after < (1 + 1 / np.sqrt(steps.shape[1])) * before)


def _is_side_lobe(found: Spectrum, peak: float, stronger: list[float], height: float) -> bool:
    """Return whether ``peak`` lies near a ``stronger`` one, and is less than ``height`` times the power around it.

    A wave that starts, stops or jumps has a row of such lobes. Taking them out as sinusoids would put beats into the
    whole record. A second steady wave stands alone, however near it is.
    """
    if not any(abs(peak - other) < _LOBE_REACH * other for other in stronger):
        return False
    at = round(peak / found.frequencies[1])
    return bool(found.power[at] < height * np.median(found.power[max(at - _LOBE_BINS, 0) : at + _LOBE_BINS + 1]))


def season_frequencies(values: np.ndarray) -> np.ndarray:
    """Return the frequencies of the likely cycles of a standardised channel, strongest first."""
    filled = interpolate(values)
    if len(values) < _FEWEST_ROWS or not np.ptp(filled):
        return np.empty(0)
    found = spectrum(filled[:, None])
    peaks, n_obs = refined_peaks(found, _EXPECTED_HEIGHT), len(values)
    power, background = (np.interp(peaks, found.frequencies, curve) for curve in (found.power, found.background))
    height = _SEARCH_HEIGHT + np.log(n_obs)
    is_high = power > height * background
    kept: list[float] = []
    for at in np.argsort(-power)[: 4 * _MAX_SINUSOIDS]:
        peak = peaks[at]
        is_harmonic = (
            bool(kept) and 1.5 < peak / kept[0] < 6.5 and abs(peak - round(peak / kept[0]) * kept[0]) < 1 / n_obs
        )
        in_calendar = np.abs(peak - 1 / _CALENDAR).min() < 0.4 / n_obs
        # A wave that lasts for a part of the record has a low, broad peak. A false one of many cycles does no harm.
        is_first = not kept and peak * n_obs >= _FEW_CYCLES and power[at] > (np.log(n_obs) - 1) * background[at]
        is_likely = in_calendar or is_first or (is_high[at] and not _is_side_lobe(found, peak, kept, height))
        if is_harmonic or (is_likely and (peak * n_obs >= _FEW_CYCLES or _repeats(filled, peak))):
            kept.append(peak)
    return np.array(kept[:_MAX_SINUSOIDS])


def fit_season(values: np.ndarray, frequencies: np.ndarray, refine: bool = True) -> tuple[np.ndarray, np.ndarray]:
    """Fit one sinusoid after another beside a slow trend, twice over. NaN marks a gap.

    Return their sum, and a row for each: its frequency, refined if asked, and 1 if that is one of a whole period.
    """
    n_obs, seen = len(values), ~np.isnan(values)
    seasons = np.column_stack([frequencies, np.zeros(len(frequencies))])
    if not len(frequencies):
        return np.zeros(n_obs), seasons
    time, count = np.arange(n_obs), seen.sum()
    share = (time - (n_obs - 1) / 2) / n_obs
    slow = np.vander(share, 1 + min(max(int(n_obs * frequencies.min() / 2), 1), 4)) * seen[:, None]
    inverse, left = np.linalg.inv(slow.T @ slow + 1e-12 * np.eye(slow.shape[1])), np.where(seen, values, 0)
    season, amplitudes = np.zeros(n_obs), np.zeros(len(frequencies), complex)
    for sweep in range(2):
        left -= slow @ (inverse @ (left @ slow))
        for h, (frequency, _) in enumerate(seasons):
            turns, noise = _turns(frequency, n_obs), math.sqrt(left @ left / count)
            if sweep:
                wave = (amplitudes[h] * turns).real
                left, season = left + wave * seen, season - wave
            if refine:
                # One step of Gauss and Newton: a wrong frequency shows as a phase that drifts.
                amplitude = _amplitude(left, turns * seen, count)
                steady, rest = amplitude.conjugate() / 2 + 1e-300, left - (amplitude * turns).real * seen
                drift = rest * share @ turns / (share**2 @ seen)
                frequency -= min(max((drift / steady).imag / (2 * np.pi), -0.3), 0.3) / n_obs
                if sweep:
                    error = np.sqrt(6 / count) * noise / abs(steady) / (2 * np.pi * n_obs)
                    frequency, seasons[h, 1] = _nearest_exact(frequency, min(8 * error + 1e-12, 0.3 / n_obs), n_obs)
                seasons[h, 0], turns = frequency, _turns(frequency, n_obs)
            amplitudes[h] = _amplitude(left, turns * seen, count)
            wave = (amplitudes[h] * turns).real
            left, season = left - wave * seen, season + wave
    return season, seasons


def _turns(frequency: float, n_obs: int) -> np.ndarray:
    """Return exp(2 pi i frequency t) from two short tables, which is much faster than a sine each."""
    size = int(np.sqrt(n_obs)) + 1
    steps = 2j * np.pi * frequency * np.arange(size)
    return np.outer(np.exp(size * steps), np.exp(steps)).ravel()[:n_obs]


def _amplitude(values: np.ndarray, turns: np.ndarray, count: float) -> complex:
    total, squares = values @ turns, turns @ turns
    # The ridge is for the highest frequency, whose sine vanishes.
    count *= 1 + 1e-9
    return 2 * (total.conjugate() * count - total * squares.conjugate()) / (count**2 - abs(squares) ** 2)


def _nearest_exact(frequency: float, reach: float, n_obs: int) -> tuple[float, bool]:
    if frequency > 0.5 - 1 / n_obs:
        return 0.5, True
    exact = np.rint(frequency * _WHOLE_PERIODS).clip(1, 6) / _WHOLE_PERIODS
    nearest = exact[np.abs(exact - frequency).argmin()]
    return (nearest, True) if abs(nearest - frequency) < reach else (frequency, False)


def season_weights(values: np.ndarray, seasons: np.ndarray) -> np.ndarray:
    """Return one over the relative size of the innovations at each row's phase of the strongest season."""
    n_obs = len(values)
    if not len(seasons):
        return np.ones(n_obs)
    centred = interpolate(values)
    centred -= centred.mean()
    innovations, seen = centred[1:] - lag_one(centred) * centred[:-1], ~np.isnan(values[1:] + values[:-1])
    n_phases = min(round(1 / seasons[0, 0]), 12, seen.sum() // _FEWEST_A_PHASE)
    if n_phases < 2:
        return np.ones(n_obs)
    phases = ((np.arange(n_obs) * seasons[0, 0] + 1e-9) % 1 * n_phases).astype(int)
    sizes, at = np.abs(innovations[seen] - innovations[seen].mean()), phases[1:][seen]
    counts = np.maximum(np.bincount(at, minlength=n_phases), 1)
    sizes /= sizes.mean() + 1e-300
    excess = np.bincount(at, sizes - 1, n_phases) / counts
    # The shrinkage of James and Stein leaves the weights at 1 unless the phases differ by more than chance.
    shrinkage = max(1 - 1.3 * (n_phases - 1) * sizes.var() / (counts @ excess**2 + 1e-300), 0)
    return 1 / np.maximum(1 + shrinkage * excess, 0.3)[phases]

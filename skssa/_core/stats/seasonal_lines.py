"""The frequencies of a series' seasons.

A peak of the spectrum proves a season once there are many cycles. With few cycles or much noise it takes a sharper
tool: a regression on the season's harmonics, beside a trend and an autoregression that stand for everything else.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import isqrt
from typing import NamedTuple

import numpy as np
from scipy import special
from scipy.linalg import lapack

from ..linalg.hankel import as_channels
from .spectrum import Spectrum, peak_frequencies, refined_peaks

# Quarters, months, weeks and days in a year; days and hours in a week; hours in a day. Tried by name, these need less
# evidence than a period that was picked from all there are.
_CALENDAR = (4, 12, 365.25 / 7, 365.25, 7, 168, 24)
# The chance that noise is given a calendar season, and again that it is given another.
_CHANCE = 0.005
# Once a season is proved, each of its harmonics has to pass this level only.
_HARMONIC_CHANCE = 0.02
_HARMONICS = np.array([1, 2, 6])
# A longer period is averaged in blocks down to about this, so that a few lags can describe the noise around it.
_SAMPLES_A_CYCLE = 24
_MAX_SAMPLES = 2000
_MAX_CHANNELS = 32
_MIN_SAMPLES = 12
_FEW_CYCLES = 6


class _Evidence(NamedTuple):
    """The p-values of a season and of its first harmonic alone, and the frequencies of the harmonics that count."""

    whole: float
    first: float
    lines: np.ndarray


def seasonal_frequencies(series: np.ndarray, found: Spectrum) -> np.ndarray:
    """Return the frequencies, lowest first, of all cycles in a standardised series whose spectrum is ``found``."""
    lines, n_obs = peak_frequencies(found), len(series)
    channels = as_channels(series)
    channels = channels[channels.any(axis=1)]
    if n_obs < _MIN_SAMPLES or not len(channels):
        return lines
    channels = channels[:: -(-len(channels) // _MAX_CHANNELS)]
    trials = {period: float(len(_CALENDAR)) for period in _CALENDAR if 2 * period <= n_obs}
    trials |= dict.fromkeys(_likely_periods(found), 2.0 * n_obs)
    tests = {period: _test(channels, period, count) for period, count in trials.items()}
    best = min(tests, key=lambda period: tests[period].whole)
    if best / 2 in tests and tests[best / 2].whole < _CHANCE:
        # Twice a season has all of that season's harmonics, so it must prove its own first one, below.
        best /= 2
    # With few cycles, a peak may be no more than a bend in a smooth trend.
    doubtful = {1 / line: 20.0 for line in lines if line * n_obs < _FEW_CYCLES}
    lines = lines[lines * n_obs >= _FEW_CYCLES]

    def joined(more: np.ndarray) -> np.ndarray:
        return np.sort(np.concatenate([lines, more[(np.abs(more[:, None] - lines) > 1.5 / n_obs).all(axis=1)]]))

    if tests[best].whole < _CHANCE:
        lines = joined(tests[best].lines)
        # A faster season is one of these harmonics, or has cycles enough to make a peak. A slower one needs a test.
        doubtful |= {period: count for period, count in trials.items() if period > 1.9 * best}
    for period, count in doubtful.items():
        if _test(channels, period, count, lines[lines * period > 1.9][: _HARMONICS[-1]]).first < _CHANCE:
            lines = joined(np.array([1 / period]))
    return lines


def _likely_periods(found: Spectrum) -> list[float]:
    """Return the period with the most power, and the one with the most beside the noise."""
    at = refined_peaks(found)
    if not len(at):
        return []
    power, background = (np.interp(at, found.frequencies, curve) for curve in (found.power, found.background))
    return list(1 / at[[power.argmax(), (power / background.clip(min=1e-300)).argmax()]])


def _test(channels: np.ndarray, period: float, n_trials: float, known: Sequence[float] | np.ndarray = ()) -> _Evidence:
    """Test a period by nested F tests, with the channels pooled, and allow for the ``n_trials`` like it.

    Sines of the ``known`` frequencies are fitted along with the trend.
    """
    block = max(1, int(period / _SAMPLES_A_CYCLE))
    length = min(channels.shape[1] // block, _MAX_SAMPLES)
    samples = channels[:, -length * block :]
    if block > 1:
        samples = samples.reshape(len(channels), length, block).mean(axis=2)
    turn = block / period
    n_lags, degree = min(1 + length // 50, 4), min(1 + int(length * turn / 5), 6)
    n_rows = length - n_lags
    harmonics = np.arange(1, max(1, min(_HARMONICS[-1], int(0.5 / turn + 1e-9), n_rows // 5)) + 1)
    waves = _waves(turn * harmonics, n_rows)
    # At the highest frequency there is, the sine vanishes.
    waves = waves[:-1] if np.abs(waves[-1]).max() < 1e-6 else waves
    shared = [_polynomials(n_rows, degree), _waves(block * np.asarray(known[: n_rows // 12]), n_rows), waves]
    shares = np.zeros(len(waves) + 1)
    for channel in samples:
        design = np.concatenate([[channel[lag : lag + n_rows] for lag in range(n_lags)], *shared, [channel[n_lags:]]])
        # The last column of R holds what each term explains of the newest value, after the terms before it.
        explained = lapack.dgeqrf(design.T, overwrite_a=True)[0][len(design) - len(shares) : len(design), -1] ** 2
        # Each channel is weighed by its own noise, and rounding error is not taken for noise.
        explained[-1] += 1e-20 * length
        shares[: len(explained)] += explained / explained.sum()

    # First the nested sets of harmonics, each against all that follows it; then each harmonic against the noise.
    last, evens = len(shares) - 1, 2 * harmonics
    starts = np.concatenate([0 * _HARMONICS, evens - 2])
    stops = np.concatenate([2 * _HARMONICS, evens]).clip(max=last)
    rests = np.concatenate([stops[: len(_HARMONICS)], np.full(len(evens), last)])
    tails = shares[::-1].cumsum()[::-1]
    freedom = n_rows - len(design) + 1 + last - rests
    chances = special.betainc(
        len(channels) * freedom / 2,
        len(channels) * (stops - starts) / 2,
        tails[rests] / (tails[rests] + tails[starts] - tails[stops]),
    )
    nested, alone = n_trials * len(_HARMONICS) * chances[: len(_HARMONICS)], chances[len(_HARMONICS) :]
    return _Evidence(float(nested.min()), float(nested[0]), harmonics[alone < _HARMONIC_CHANCE] / period)


@lru_cache(maxsize=16)
def _polynomials(length: int, degree: int) -> np.ndarray:
    return np.polynomial.legendre.legvander(np.linspace(-1, 1, length), degree).T


def _waves(frequencies: np.ndarray, length: int) -> np.ndarray:
    """Return the cosine and then the sine of each frequency, as rows."""
    # A product of two short tables, since an exponential for every entry would cost more than the regression.
    steps = 2j * np.pi * frequencies[:, None] * np.arange(width := isqrt(length) + 1)
    turns = (np.exp(width * steps)[:, :, None] * np.exp(steps)[:, None]).reshape(-1, width**2)[:, :length]
    rows = np.empty((2 * len(turns), length))
    rows[::2], rows[1::2] = turns.real, turns.imag
    return rows

"""The spectrum of a series, the coloured noise under it, and the peaks that stand out."""

from typing import NamedTuple

import numpy as np
from scipy import fft

from ..linalg.hankel import as_channels
from ..linalg.noise_floor import CHANCE, periodograms
from .autoregression import lag_one

# The running median reaches at least this many samples of the periodogram to either side.
_MIN_REACH = 32


def _without_line(series: np.ndarray) -> np.ndarray:
    channels = as_channels(series)
    time = np.arange(len(series)) - (len(series) - 1) / 2
    return (channels - channels.mean(axis=1, keepdims=True) - np.outer(channels @ time / (time @ time), time)).T


class Spectrum(NamedTuple):
    """A periodogram summed over channels, and a cautious estimate of the coloured noise under its peaks."""

    frequencies: np.ndarray
    power: np.ndarray
    background: np.ndarray


def spectrum(series: np.ndarray) -> Spectrum:
    """Estimate the background as a running median over frequency (Mann and Lees), after taking out an AR(1) slope."""
    series = _without_line(series)
    size = fft.next_fast_len(2 * len(series), real=True)
    frequencies, power = fft.rfftfreq(size), periodograms(series, size)
    phi = lag_one(series).clip(0, 1 - 2 / len(series))[:, None]
    whitening = (1 - phi) ** 2 + 4 * phi * np.sin(np.pi * frequencies) ** 2
    flattened = power * whitening

    # The periodogram is sampled twice a Fourier frequency.
    last = len(frequencies) - 1
    centres = np.unique(np.geomspace(1, last, 4 * last.bit_length()).round().astype(int))
    reach = np.maximum(_MIN_REACH, 3 * centres // 4).clip(max=max(_MIN_REACH, last // 4))
    starts = (centres - reach).clip(1, max(1, last - 2 * _MIN_REACH))
    stops = (centres + reach).clip(min=2 * _MIN_REACH).clip(max=last) + 1
    medians = np.column_stack([_median(flattened[:, a:b]) for a, b in zip(starts, stops, strict=True)])
    # A median of few values can be far too low. This turns a limit for a known level into one for an estimated level.
    freedom, log_odds = np.maximum((stops - starts) / 6, 2), np.log(len(series) / CHANCE)
    medians *= np.expm1(log_odds / freedom) * freedom / log_odds / np.log(2)
    levels = np.array([np.interp(np.arange(last + 1), centres, row) for row in medians])
    return Spectrum(frequencies, power.sum(axis=0), (levels / whitening).sum(axis=0))


def _median(rows: np.ndarray) -> np.ndarray:
    # Some thousands of values give a median to a few per cent, however many more there are.
    sample = rows[:, :: 1 + rows.shape[1] // 20_000]
    return np.partition(sample, sample.shape[1] // 2)[:, sample.shape[1] // 2]


def peak_frequencies(found: Spectrum) -> np.ndarray:
    """Return the frequencies, lowest first, of the cycles that stand out from the background and are not negligible."""
    return refined_peaks(found, np.log((len(found.power) + 1) / CHANCE))


def refined_peaks(found: Spectrum, height: float = 0.0) -> np.ndarray:
    """Return the frequencies, lowest first, of the peaks that are ``height`` times the background."""
    power = np.append(found.power, found.power[-2])
    limit = found.background * height
    # The series must hold two whole cycles, or the peak may be a bend in the trend.
    at = np.arange(4, len(found.power))
    at = at[(power[at] > power[at - 1]) & (power[at] >= power[at + 1]) & (power[at] > limit[at])]
    at = at[power[at] > max(1e-3 * power[at].max(initial=0.0), 1e-12 * power.max())]
    # Near its top a Hann peak is a parabola on the log scale.
    left, top, right = np.log(power[[at - 1, at, at + 1]].clip(min=np.finfo(float).tiny))
    return (at + (left - right) / (2 * (left - 2 * top + right))) * found.frequencies[1]

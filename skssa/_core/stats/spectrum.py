"""The spectrum of a series, the coloured noise under it, and the peaks that stand out."""

import functools
from typing import NamedTuple

import numpy as np
from scipy import fft

from ..linalg.hankel import as_channels
from ..linalg.noise_floor import CHANCE, periodograms
from .autoregression import lag_one

# The running median reaches at least this many samples of the periodogram to either side.
_MIN_REACH = 32
# Some thousands of values give a median to a few per cent, however many more there are.
_MAX_SAMPLES = 4000


def _without_line(series: np.ndarray) -> np.ndarray:
    channels = as_channels(series)
    time = np.arange(len(series)) - (len(series) - 1) / 2
    return (channels - channels.mean(axis=1, keepdims=True) - np.outer(channels @ time / (time @ time), time)).T


class Spectrum(NamedTuple):
    """A periodogram summed over channels, and a cautious estimate of the coloured noise under its peaks."""

    frequencies: np.ndarray
    power: np.ndarray
    background: np.ndarray


class _Windows(NamedTuple):
    """Where the running median looks: a row of ``samples`` for each of ``centres``, padded with -1."""

    centres: np.ndarray
    samples: np.ndarray
    middles: np.ndarray
    factors: np.ndarray


@functools.lru_cache(maxsize=16)
def _windows(n_obs: int, last: int) -> _Windows:
    # The periodogram is sampled twice a Fourier frequency.
    centres = np.unique(np.geomspace(1, last, 4 * last.bit_length()).round().astype(int))
    reach = np.maximum(_MIN_REACH, 3 * centres // 4).clip(max=max(_MIN_REACH, last // 4))
    starts = (centres - reach).clip(1, max(1, last - 2 * _MIN_REACH))
    stops = (centres + reach).clip(min=2 * _MIN_REACH).clip(max=last) + 1
    strides = 1 + (stops - starts) // _MAX_SAMPLES
    counts = -((starts - stops) // strides)
    samples = starts[:, None] + strides[:, None] * np.arange(counts.max())
    # A median of few values can be far too low. This turns a limit for a known level into one for an estimated level.
    freedom, log_odds = np.maximum((stops - starts) / 6, 2), np.log(n_obs / CHANCE)
    factors = np.expm1(log_odds / freedom) * freedom / log_odds / np.log(2)
    return _Windows(centres, np.where(samples < stops[:, None], samples, -1), counts // 2, factors)


def spectrum(series: np.ndarray) -> Spectrum:
    """Estimate the background as a running median over frequency (Mann and Lees), after taking out an AR(1) slope."""
    series = _without_line(series)
    size = fft.next_fast_len(2 * len(series), real=True)
    bins, power = np.arange(size // 2 + 1), periodograms(series, size)
    phi = lag_one(series).clip(0, 1 - 2 / len(series))[:, None]
    whitening = (1 - phi) ** 2 + 4 * phi * np.sin(np.pi / size * bins) ** 2
    centres, samples, middles, factors = _windows(len(series), len(bins) - 1)
    background = np.zeros(len(bins))
    for channel, slope in zip(power, whitening, strict=True):
        ordered = np.sort(np.append(channel * slope, np.inf)[samples])
        background += np.interp(bins, centres, factors * ordered[np.arange(len(centres)), middles]) / slope
    return Spectrum(bins / size, power.sum(axis=0), background)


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

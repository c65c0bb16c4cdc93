"""The level of the white noise under a series, and the largest singular value that it would give."""

import numpy as np
from scipy import fft, special

from .hankel import as_channels

#: The chance that noise alone is taken for a signal.
CHANCE = 0.01


def noise_edge(n_obs: int, window_length: int) -> float:
    """Return the multiple of its mean that white noise's largest eigenvalue seldom exceeds.

    An eigenvalue is close to the power at one frequency averaged over the windows, so it is taken as the largest of
    many chi-square variables.
    """
    short, long = sorted((window_length, n_obs - window_length + 1))
    half_freedom = 1.5 * long / short
    return float(special.gammainccinv(half_freedom, CHANCE / (2 * short)) / half_freedom)


def periodograms(series: np.ndarray, size: int | None = None) -> np.ndarray:
    """Return each channel's Hann-tapered periodogram, one a row, scaled so that white noise gives its variance."""
    taper = np.sin(np.pi * (np.arange(len(series)) + 0.5) / len(series)) ** 2
    channels = as_channels(series)
    centred = channels - (channels @ taper / taper.sum())[:, None]
    return np.abs(fft.rfft(centred * taper, size)) ** 2 / (taper @ taper)


def white_variance(series: np.ndarray) -> float:
    """Return the variance, summed over channels, of the white noise under the series. Peaks and trends barely count."""
    power = periodograms(series)
    middle = [(power.shape[1] - 1) // 2, power.shape[1] // 2]
    # This is the median, without the overhead of NumPy's.
    return float(np.partition(power, middle)[:, middle].sum() / (2 * np.log(2)))

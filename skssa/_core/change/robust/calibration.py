"""How the D curves, and the peaks of their contrasts, behave in white noise."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, rfft
from scipy.stats import gumbel_r

from .contrasts import curve_contrasts, log_curve
from .curves import Settings, d_curves
from .denoising import denoise

# In base lengths. In a longer series than this, the peaks of further pieces are as good as independent.
_LONGEST_PIECE = 8


class Noise(NamedTuple):
    """What defines a simulation. The noise gets the series' share of gaps and, with a ``basis``, its denoising."""

    settings: Settings
    missing_share: float
    basis: tuple[tuple[float, ...], ...] | None
    seed: int
    n_windows: int


@lru_cache(maxsize=16)
def _logs(noise: Noise) -> np.ndarray:
    rng = np.random.default_rng(noise.seed)
    series = rng.standard_normal(noise.n_windows + noise.settings.base_length - 1)
    series[rng.random(len(series)) < noise.missing_share] = np.nan
    curves, _ = d_curves(series if noise.basis is None else denoise(series, np.array(noise.basis)), noise.settings)
    return log_curve(curves[~np.isnan(curves[:, 0]), -1], 1e-8)


def noise_autocovariance(noise: Noise) -> np.ndarray:
    """Return the autocovariance of the logarithm of the top curve of the noise."""
    logs, reach = _logs(noise), noise.settings.base_length + len(noise.basis or ())
    spectrum = np.abs(rfft(logs - logs.mean(), 2 * len(logs))) ** 2
    # Windows that barely overlap are as good as independent, so what is measured at such lags is sampling error.
    taper = np.clip(4 * (0.75 - np.arange(reach) / reach), 0, 1)
    return irfft(spectrum)[:reach] / len(logs) * taper


@lru_cache(maxsize=64)
def _peak_law(noise: Noise, length: int) -> tuple[float, float]:
    """Return the mode and the scale of Gumbel's law for the highest squared contrast among ``length`` windows."""
    logs, autocovariance, m = _logs(noise), noise_autocovariance(noise), noise.settings.base_length
    starts = range(0, len(logs) - length + 1, length // 2)
    peaks = np.square([curve_contrasts(logs[at : at + length], autocovariance, m).max() for at in starts])
    # By moments, which follow the upper tail more closely than the likelihood does.
    scale = max(peaks.std() / gumbel_r.std(), 1e-12)
    return peaks.mean() - scale * gumbel_r.mean(), scale


def log_peak_count(z: np.ndarray, noise: Noise, n_windows: int) -> np.ndarray:
    """Return the log of the mean number of peaks above ``z`` in the contrasts of ``n_windows`` windows of noise."""
    m = noise.settings.base_length
    length = min(max(n_windows, m + 1), _LONGEST_PIECE * m)
    mode, scale = _peak_law(noise, length)
    return np.log(max(n_windows / length, 1)) - (z**2 - mode) / scale


def significance(log_count: np.ndarray) -> np.ndarray:
    """Return -log10 of the chance of any false alarm, from the log of their mean number."""
    # The count is Poisson. Far in the tail p equals its mean, whose exponential would underflow.
    log_p = np.where(log_count < -30, log_count, np.log(-np.expm1(-np.exp(log_count.clip(-30, 30)))))
    return np.abs(log_p) / np.log(10)

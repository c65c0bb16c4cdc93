"""How the D curves, and the evidence of a change, behave in a series that does not change."""

from collections.abc import Callable

import numpy as np
from scipy.fft import irfft, rfft

from .contrasts import curve_features
from .curves import Settings, d_curves
from .denoising import denoise
from .tuning import TUNING

_simulated: dict[tuple, tuple[np.ndarray, int]] = {}


def noise_autocovariance(
    settings: Settings,
    missing_share: float,
    basis: np.ndarray | None,
    seed: int,
    n_jobs: int | None = None,
    advance: Callable[[int], object] | None = None,
) -> tuple[np.ndarray, int]:
    """Return the autocovariance of each feature of the curves of white noise, and the iterations that it took.

    The noise gets the series' share of gaps and, with a ``basis``, its denoising. Recent results are remembered.
    """
    key = (settings, missing_share, None if basis is None else basis.tobytes(), seed)
    found = _simulated.get(key)
    if found is None:
        rng = np.random.default_rng(seed)
        noise = rng.standard_normal(TUNING.n_noise_windows + settings.base_length - 1)
        noise[rng.random(len(noise)) < missing_share] = np.nan
        curves, n_iter = d_curves(noise if basis is None else denoise(noise, basis), settings, n_jobs, advance)
        reach = settings.base_length + (0 if basis is None else len(basis))
        found = _autocovariance(curve_features(curves[~np.isnan(curves[:, 0])], 1e-8), reach), n_iter
        if len(_simulated) >= 64:
            _simulated.clear()
        _simulated[key] = found
    elif advance is not None:
        advance(TUNING.n_noise_windows)
    return found[0].copy(), found[1]


def _autocovariance(features: np.ndarray, reach: int) -> np.ndarray:
    n_windows = features.shape[1]
    spectrum = np.abs(rfft(features - features.mean(axis=1, keepdims=True), 2 * n_windows)) ** 2
    # Windows that barely overlap are as good as independent, so what is measured at such lags is sampling error.
    taper = np.clip(4 * (0.75 - np.arange(reach) / reach), 0, 1)
    return irfft(spectrum)[:, :reach] / n_windows * taper


def significance(evidence: np.ndarray, n_values: int, n_contexts: int) -> np.ndarray:
    """Return -log10 of the chance that ``n_values`` values with no change show this much evidence anywhere."""
    log_count = np.log(TUNING.rates[n_contexts - 1] * n_values) - evidence / TUNING.decay
    # The count of false alarms is Poisson. Far in the tail p equals its mean, whose exponential would underflow.
    log_p = np.where(log_count < -30, log_count, np.log(-np.expm1(-np.exp(log_count.clip(-30, 30)))))
    return np.where(evidence > 0, np.abs(log_p) / np.log(10), 0.0)

"""How the D curves, and the evidence of a change, behave in a series that does not change."""

from collections.abc import Callable

import numpy as np
from scipy.fft import irfft, rfft

from .cleaning import denoise
from .curves import Settings, d_curves
from .scan import curve_features

N_NOISE_WINDOWS = 4000
# Without a change, peaks of evidence above e arise at about rate * exp(-e / _DECAY) a row. The rate grows with the
# number of contexts, but slowly, as they see the same rows. These numbers fit simulations of white, autoregressive and
# heavy-tailed noise and of noisy sines; examples/benchmarks/robust_accuracy.py checks them.
_RATES, _DECAY = {1: 0.2, 2: 0.3, 3: 0.4}, 3.0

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
        noise = rng.standard_normal(N_NOISE_WINDOWS + settings.base_length - 1)
        noise[rng.random(len(noise)) < missing_share] = np.nan
        curves, n_iter = d_curves(noise if basis is None else denoise(noise, basis), settings, n_jobs, advance)
        reach = settings.base_length + (0 if basis is None else len(basis))
        found = _autocovariance(curve_features(curves[~np.isnan(curves[:, 0])], 1e-8), reach), n_iter
        if len(_simulated) >= 64:
            _simulated.clear()
        _simulated[key] = found
    elif advance is not None:
        advance(N_NOISE_WINDOWS)
    return found[0].copy(), found[1]


def _autocovariance(features: np.ndarray, reach: int) -> np.ndarray:
    n_windows = features.shape[1]
    spectrum = np.abs(rfft(features - features.mean(axis=1, keepdims=True), 2 * n_windows)) ** 2
    # Windows that barely overlap are as good as independent, so what is measured at such lags is sampling error.
    taper = np.clip(4 * (0.75 - np.arange(reach) / reach), 0, 1)
    return irfft(spectrum)[:, :reach] / n_windows * taper


def surprise(evidence: np.ndarray, n_values: int, n_contexts: int) -> np.ndarray:
    """Return -log10 of the chance that ``n_values`` values with no change show this much evidence anywhere."""
    log_count = np.log(_RATES[n_contexts] * n_values) - evidence / _DECAY
    # The count of false alarms is Poisson. Far in the tail p equals its mean, whose exponential would underflow.
    log_p = np.where(log_count < -30, log_count, np.log(-np.expm1(-np.exp(log_count.clip(-30, 30)))))
    return np.where(evidence > 0, np.abs(log_p) / np.log(10), 0.0)

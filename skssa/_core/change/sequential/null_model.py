"""What the series would be without its changes: a line and sinusoids in each segment, in autoregressive noise."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from ...stats.autoregression import burg
from ...stats.damped import fading_wave, wave_terms
from ...stats.harmonic import harmonic_terms
from ...stats.periods import cycle_frequencies
from .preparation import whiten
from .tuning import TUNING

_SHORTEST_FADE = 50
# Noise is taken to be at least this share of the signal, so that the simulation stays clear of rounding error.
_LEAST_NOISE = 1e-4


class NullModel(NamedTuple):
    """Each channel's whitening filter, one a row, and what it leaves: each segment's signal, and the shocks.

    Signals are in units of their segment's noise.
    """

    signals: list[np.ndarray]
    filters: np.ndarray
    shocks: np.ndarray

    @property
    def is_noiseless(self) -> bool:
        """Whether the noise is next to nothing beside the signal."""
        return _amplitude(self.signals[0]) * _LEAST_NOISE > 0.1

    def signal(self, n_runs: int, n_obs: int, rng: np.random.Generator) -> np.ndarray:
        """Draw stretches of signal, of shape (n_runs, n_obs, n_channels). A segment has a say by its length."""
        lengths = np.array([len(signal) for signal in self.signals])
        which = rng.choice(len(lengths), n_runs, p=lengths / lengths.sum())
        starts = (lengths.cumsum() - lengths)[which] + rng.integers(lengths[which] - n_obs + 1)
        return np.concatenate(self.signals)[starts[:, None] + np.arange(n_obs)]

    def noise(self, n_runs: int, n_obs: int, rng: np.random.Generator) -> np.ndarray:
        """Draw noise of shape (n_channels, n_runs, n_obs). Whole rows are resampled, which keeps their correlation."""
        return self.shocks.T.take(rng.integers(len(self.shocks), size=(n_runs, n_obs)), axis=1)


def _amplitude(signal: np.ndarray) -> float:
    """Return the largest standard deviation of a channel, which for a constant is exactly 0."""
    return float((signal - signal[0]).std(axis=0).max())


def cycle_terms(values: np.ndarray, length: int, sloped: bool) -> np.ndarray:
    """Return the design of a level, perhaps a slope, and the clear sinusoids of one channel, for ``length`` rows."""
    frequencies = np.sort(cycle_frequencies(values))[: len(values) // 12]
    return harmonic_terms(np.arange(length), len(values), frequencies, degree=int(sloped))


def _signal(values: np.ndarray, length: int, sloped: bool) -> np.ndarray:
    """Fit one channel by a line and its clear sinusoids, which may drift or die away; extend to ``length``."""
    n_obs, time = len(values), np.arange(length)
    design = cycle_terms(values, length, sloped)
    signal = fitted_values(values, design)
    if n_obs < _SHORTEST_FADE or not np.ptp(values):
        return signal
    # A sinusoid that dies away has no sharp peak. Red noise can look like one, but whitening removes that as well.
    waves = wave_terms(np.array([fading_wave(values - signal[:n_obs])]), length)
    richer = fitted_values(values, np.hstack([design, waves, waves * (time / n_obs)[:, None]]))
    gain = autoregressive_deviance(values - signal[:n_obs]) - autoregressive_deviance(values - richer[:n_obs])
    return richer if gain > 5 * np.log(n_obs) else signal


def fitted_values(values: np.ndarray, design: np.ndarray) -> np.ndarray:
    """Regress the values on the first rows of the design, and return the fit at all of its rows."""
    return values[0] + design @ np.linalg.lstsq(design[: len(values)], values - values[0], rcond=1e-6)[0]


def _whitening(noise: np.ndarray, max_order: int = TUNING.noise_order) -> np.ndarray:
    return burg(noise, min(TUNING.noise_order, max_order, len(noise) // 10), penalty=np.log(len(noise)))


def innovations(values: np.ndarray) -> np.ndarray:
    """Return what the best autoregression leaves of one channel."""
    centred = values - values.mean()
    return np.convolve(centred, _whitening(centred), "valid")


def autoregressive_deviance(noise: np.ndarray) -> float:
    """Return the BIC of the best autoregression."""
    whitening = _whitening(noise)
    shocks = lfilter(whitening, [1.0], noise)[TUNING.noise_order :]
    return float(len(shocks) * np.log(shocks @ shocks + np.finfo(float).tiny) + len(whitening) * np.log(len(noise)))


def fit_null_model(
    stretches: list[np.ndarray], span: int, max_order: int, sloped: bool, rng: np.random.Generator
) -> NullModel:
    """Fit a signal to each stretch, and one autoregression of at most ``max_order`` lags to the noise of them all.

    Signals are extended to ``span`` rows if need be. Unless they are ``sloped``, a drift counts as noise.
    """
    signals, residuals = [], []
    for piece in stretches:
        length = max(len(piece), span + TUNING.noise_order)
        signal = np.column_stack([_signal(channel, length, sloped) for channel in piece.T])
        residual = piece - signal[: len(piece)]
        size = np.sqrt(np.mean(residual**2))
        if size > _LEAST_NOISE * _amplitude(signal):
            signals.append(signal / size)
            residuals.append(residual / size)
    n_channels = stretches[0].shape[1]
    if not residuals:
        # There is no noise to learn from, so the limits are those for faint white noise.
        size = _LEAST_NOISE * _amplitude(signal)
        signal = signal / size if size else np.zeros_like(signal)
        return NullModel([signal], np.ones((n_channels, 1)), rng.standard_normal((10_000, n_channels)))
    pooled = np.concatenate(residuals)
    fitted = [_whitening(channel, max_order) for channel in pooled.T]
    filters = np.array([np.pad(one, (0, max(map(len, fitted)) - len(one))) for one in fitted])
    shocks = whiten(pooled, filters)
    return NullModel([whiten(signal, filters) for signal in signals], filters, shocks - shocks.mean(axis=0))

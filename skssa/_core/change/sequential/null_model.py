"""What the series would be without its changes: a line and sinusoids in each segment, in autoregressive noise."""

from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from ...stats.autoregression import burg
from ...stats.harmonic import harmonic_terms
from ...stats.periods import cycle_frequencies
from ...stats.sinusoids import fading_wave, wave_terms
from ..costs import harmonic_costs
from ..gain import split_gains
from ..location import locate
from ..search import binary_segmentation
from .geometry import Geometry
from .tuning import TUNING

_SHORTEST_FADE = 50
_BURN_IN = 200
# Noise is taken to be at least this share of the signal, so that the simulation stays clear of rounding error.
_LEAST_NOISE = 1e-4


class NullModel(NamedTuple):
    """The signal of each stretch, longest first, in units of its noise; each channel's whitening filter; the shocks."""

    signals: list[np.ndarray]
    filters: list[np.ndarray]
    shocks: np.ndarray

    def noise(self, n_obs: int, rng: np.random.Generator) -> np.ndarray:
        """Draw noise of shape (n_channels, n_obs). Whole rows are resampled, which keeps the channels' correlation."""
        shocks = self.shocks.T[:, rng.integers(len(self.shocks), size=n_obs + _BURN_IN)]
        return np.array([lfilter([1.0], *pair)[_BURN_IN:] for pair in zip(self.filters, shocks, strict=True)])


def stationary_segments(values: np.ndarray, geometry: Geometry) -> list[np.ndarray]:
    """Return long stretches without an obvious change, longest first. A long series is sampled in a few blocks."""
    length = max(TUNING.block_length, 5 * geometry.span)
    if len(values) <= TUNING.n_blocks * length:
        blocks = np.array_split(values, -(-len(values) // length))
    else:
        blocks = [
            values[start : start + length] for start in np.linspace(0, len(values) - length, TUNING.n_blocks, dtype=int)
        ]
    shortest = max(geometry.base_length // 2, 8)
    pieces = sorted((piece for block in blocks for piece in _cut(block, shortest)), key=len, reverse=True)
    return [piece for piece in pieces if len(piece) >= min(geometry.base_length, len(pieces[0]) / 2)]


def _cut(values: np.ndarray, shortest: int) -> list[np.ndarray]:
    """Cut a series wherever two regimes fit far better than one."""
    penalty = 2 * np.log(len(values)) + 2 * values.shape[1]

    def split(start: int, stop: int) -> list[int]:
        splits = np.arange(shortest, stop - start - shortest + 1)
        gains = split_gains(values[start:stop], splits, partial(harmonic_costs, max_order=TUNING.split_order))
        return [start + locate(splits, gains)] if (gains > penalty).any() else []

    return np.split(values, binary_segmentation(len(values), split, TUNING.max_segments - 1))


def _signal(values: np.ndarray, length: int) -> np.ndarray:
    """Fit one channel by a line and its clear sinusoids, which may drift or die away; extend to ``length``."""
    n_obs, time = len(values), np.arange(length)
    design = harmonic_terms(time, n_obs, np.sort(cycle_frequencies(values))[: n_obs // 12], degree=1)
    signal = _fitted(values, design)
    if n_obs < _SHORTEST_FADE or not np.ptp(values):
        return signal
    # A sinusoid that dies away has no sharp peak. Red noise can look like one, but whitening removes that as well.
    waves = wave_terms(np.array([fading_wave(values - signal[:n_obs])]), length)
    richer = _fitted(values, np.hstack([design, waves, waves * (time / n_obs)[:, None]]))
    gain = _deviance(values - signal[:n_obs]) - _deviance(values - richer[:n_obs])
    return richer if gain > 5 * np.log(n_obs) else signal


def _fitted(values: np.ndarray, design: np.ndarray) -> np.ndarray:
    return values[0] + design @ np.linalg.lstsq(design[: len(values)], values - values[0], rcond=1e-6)[0]


def _whitening(noise: np.ndarray) -> np.ndarray:
    return burg(noise, min(TUNING.noise_order, len(noise) // 10), penalty=np.log(len(noise)))


def _deviance(noise: np.ndarray) -> float:
    """Return the BIC of the best autoregression."""
    whitening = _whitening(noise)
    shocks = lfilter(whitening, [1.0], noise)[TUNING.noise_order :]
    return float(len(shocks) * np.log(shocks @ shocks + np.finfo(float).tiny) + len(whitening) * np.log(len(noise)))


def fit_null_model(stretches: list[np.ndarray], span: int, rng: np.random.Generator) -> NullModel:
    """Fit a signal to each stretch, of at least ``span`` rows, and one model to the noise of them all."""
    signals, residuals = [], []
    for piece in stretches:
        signal = np.column_stack([_signal(channel, max(len(piece), span)) for channel in piece.T])
        residual = piece - signal[: len(piece)]
        size = np.sqrt(np.mean(residual**2))
        if size > _LEAST_NOISE * signal.std(axis=0).max():
            signals.append(signal / size)
            residuals.append(residual / size)
    n_channels = stretches[0].shape[1]
    if not residuals:
        # There is no noise to learn from, so the limits are those for faint white noise.
        size = _LEAST_NOISE * signal.std(axis=0).max() or 1.0
        return NullModel([signal / size], [np.ones(1)] * n_channels, rng.standard_normal((10_000, n_channels)))
    pooled = np.concatenate(residuals)
    filters = [_whitening(channel) for channel in pooled.T]
    shocks = np.column_stack([lfilter(one, [1.0], channel) for one, channel in zip(filters, pooled.T, strict=True)])
    shocks = shocks[max(map(len, filters)) - 1 :]
    return NullModel(signals, filters, shocks - shocks.mean(axis=0))

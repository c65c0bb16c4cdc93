"""What the series would be without its changes: a line and sinusoids in each calm stretch, in autoregressive noise."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from ...stats.autoregression import burg
from ...stats.sinusoids import fading_wave, wave_terms
from ...stats.spectrum import peak_frequencies, spectrum
from .geometry import Geometry
from .location import joint_gains

_BLOCKS, _BLOCK_LENGTH = 4, 2000
_MAX_STRETCHES = 12
_SPLIT_ORDER = 4
_NOISE_ORDER = 12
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


def calm_stretches(values: np.ndarray, geometry: Geometry) -> list[np.ndarray]:
    """Return long stretches without an obvious change, longest first. A long series is sampled in a few blocks."""
    length = max(_BLOCK_LENGTH, 5 * geometry.span)
    if len(values) <= _BLOCKS * length:
        blocks = np.array_split(values, -(-len(values) // length))
    else:
        blocks = [values[start : start + length] for start in np.linspace(0, len(values) - length, _BLOCKS, dtype=int)]
    shortest = max(geometry.base_length // 2, 8)
    pieces = sorted((piece for block in blocks for piece in _cut(block, shortest)), key=len, reverse=True)
    return [piece for piece in pieces if len(piece) >= min(geometry.base_length, len(pieces[0]) / 2)]


def _cut(values: np.ndarray, shortest: int) -> list[np.ndarray]:
    """Cut a series wherever two regimes fit far better than one."""
    price = 2 * np.log(len(values)) + 2 * values.shape[1]
    done: list[np.ndarray] = []
    waiting = [values]
    while waiting:
        piece = waiting.pop(0)
        splits = np.arange(shortest, len(piece) - shortest + 1)
        has_room = len(splits) and len(done) + len(waiting) + 1 < _MAX_STRETCHES
        if has_room and (gains := joint_gains(piece, splits, _SPLIT_ORDER)).max() > price:
            waiting += np.split(piece, [splits[gains.argmax()]])
        else:
            done.append(piece)
    return done


def _signal(values: np.ndarray, length: int) -> np.ndarray:
    """Fit one channel by a line and its clear sinusoids, which may drift or die away; extend to ``length``."""
    n_obs, time = len(values), np.arange(length)
    peaks = peak_frequencies(spectrum(values[:, None]))[: n_obs // 12] if n_obs >= 16 and np.ptp(values) else ()
    angles = 2 * np.pi * np.outer(time, peaks)
    waves = np.column_stack([np.ones(length), np.cos(angles), np.sin(angles)])
    design = np.hstack([waves, waves * (time / n_obs - 0.5)[:, None]])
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
    return burg(noise, min(_NOISE_ORDER, len(noise) // 10), penalty=np.log(len(noise)))


def _deviance(noise: np.ndarray) -> float:
    """Return the BIC of the best autoregression."""
    whitening = _whitening(noise)
    shocks = lfilter(whitening, [1.0], noise)[_NOISE_ORDER:]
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

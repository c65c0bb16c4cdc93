"""The few sinusoids, steady or damped, that best fit a short stretch, found one after another."""

import cmath
import math

import numpy as np
from scipy import fft

from ..runtime.jit import kernel, run

_MAX_WAVES = 4
# The periodogram is sampled this many times a Fourier frequency.
_PADDING = 4
_REFINEMENTS = 3
# A rate is settled once a step moves the phase at the end of the stretch by less than this.
_SETTLED = 0.05


def wave_terms(rates: np.ndarray, n_obs: int) -> np.ndarray:
    """Return the real, then the imaginary parts of ``exp(rate * t)`` as columns, each with a largest amplitude of 1."""
    waves = np.exp(np.outer(np.arange(n_obs), rates) - (n_obs - 1) * rates.real.clip(0))
    return np.concatenate([waves.real, waves.imag], axis=1)


def leading_waves(values: np.ndarray, penalty: float) -> np.ndarray:
    """Return the complex rates of the sinusoids that, beside a line, each lower the deviance by over ``penalty``.

    A rate is real only in part where the amplitude clearly grows or fades. NaN marks a gap. The noise is taken to be
    white, so some of the sinusoids may be no more than red noise.
    """
    seen = ~np.isnan(values)
    n_obs, count, observed = len(values), int(np.count_nonzero(seen)), np.where(seen, values, 0.0)
    size, rates = fft.next_fast_len(_PADDING * n_obs, real=True), np.empty(0, complex)
    line = np.array([seen, seen * (np.arange(n_obs) / max(n_obs - 1, 1) - 0.5)])
    residual = run(_refine, n_obs, observed, line, rates, 0.0)
    floor = 1e-9 * residual.dot(residual)
    for _ in range(min(_MAX_WAVES, count // 8)):
        energy, height = residual.dot(residual), np.abs(np.fft.rfft(residual, size))
        # Less than one cycle is a bend in the trend.
        peak = _PADDING + int(height[_PADDING:].argmax())
        if not (energy > floor and 2 * height[peak] ** 2 / count > -math.expm1(-penalty / count) * energy):
            break
        rates = np.array([*rates, 2j * np.pi * peak / size])
        residual = run(_refine, n_obs, observed, line, rates, penalty / count)
    return rates


@kernel
def _fit(observed: np.ndarray, line: np.ndarray, rates: np.ndarray, width: int) -> tuple[np.ndarray, ...]:
    """Regress on the line, each wave's cosine and sine, and their drift if ``width`` is 4, not 2.

    Return the design, the weights and the residual. Long loops are on whole arrays, to be quick as plain NumPy too.
    """
    n_obs, size = len(observed), 2 + width * len(rates)
    design, wave = np.empty((size, n_obs)), np.empty(n_obs, np.complex128)
    for i in range(2):
        np.multiply(line[i], line[0], design[i])
    for k in range(len(rates)):
        # Running products cost far less than exponentials.
        wave.fill(cmath.exp(rates[k]))
        wave[0] = math.exp(-(n_obs - 1) * max(rates[k].real, 0.0))
        powers = wave.cumprod()
        for i in range(width):
            np.multiply(powers.imag if i % 2 else powers.real, line[i // 2], design[2 + width * k + i])
    gram, weights = np.dot(design, design.T), np.dot(design, observed)
    # Gauss-Jordan elimination, because np.linalg.solve takes seconds to compile.
    for j in range(size):
        gram[j, j] += 1e-10
        for i in range(size):
            if i != j:
                factor = gram[i, j] / gram[j, j]
                weights[i] -= factor * weights[j]
                for k in range(j + 1, size):
                    gram[i, k] -= factor * gram[j, k]
    for j in range(size):
        weights[j] /= gram[j, j]
    return design, weights, observed - np.dot(weights, design)


@kernel
def _refine(observed: np.ndarray, line: np.ndarray, rates: np.ndarray, penalty: float) -> np.ndarray:
    """Improve the rates in place by Gauss-Newton steps, and return the residual. ``penalty`` is that of one value."""
    n_obs, steps_left = len(observed), _REFINEMENTS if len(rates) else 0
    while True:
        design, weights, residual = _fit(observed, line, rates, 4 if steps_left else 2)
        if not steps_left:
            return residual
        needed, moved = 2 * penalty * np.dot(residual, residual), 0.0
        for k in range(len(rates)):
            # A rate that is slightly off shows as an amplitude and a phase that drift.
            rate, row = rates[k], 2 + 4 * k
            amplitude = complex(weights[row] + 1e-100, -weights[row + 1])
            step = complex(weights[row + 2], -weights[row + 3]) / amplitude
            # The squared t statistic of the growth. A steady sinusoid left free to fade could fade out at a change.
            evidence = ((rate.real * n_obs + step.real) * abs(amplitude)) ** 2 * np.dot(design[row], design[row]) / 12
            growth = rate.real + min(max(step.real, -2.0), 2.0) / n_obs if evidence > needed else 0.0
            rates[k] = complex(growth, rate.imag + min(max(step.imag, -1.0), 1.0) / n_obs)
            moved = max(moved, abs(rates[k] - rate))
        steps_left = 0 if moved * n_obs < _SETTLED else steps_left - 1

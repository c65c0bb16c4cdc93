"""The few sinusoids, steady or damped, that best fit a short stretch, found one after another."""

import numpy as np
from scipy import fft

_MAX_WAVES = 4
# The periodogram is sampled this many times a Fourier frequency.
_PADDING = 4
_REFINEMENTS = 3
# A rate is settled once a step moves the phase at the end of the stretch by less than this.
_SETTLED = 0.05
_FASTEST_DECAY = 0.05


def wave_terms(rates: np.ndarray, n_obs: int) -> np.ndarray:
    """Return the real, then the imaginary parts of ``exp(rate * t)`` as columns, each with a largest amplitude of 1."""
    waves = np.exp(np.outer(np.arange(n_obs), rates) - (n_obs - 1) * rates.real.clip(0))
    return np.concatenate([waves.real, waves.imag], axis=1)


def leading_waves(values: np.ndarray, penalty: float) -> np.ndarray:
    """Return the complex rates of the sinusoids that, beside a line, each lower the deviance by over ``penalty``.

    A rate is real only in part where the amplitude clearly grows or fades. NaN marks a gap. The noise is taken to be
    white, so some of the sinusoids may be no more than red noise.
    """
    gaps, observed = np.flatnonzero(np.isnan(values)), np.where(np.isnan(values), 0.0, values)
    n_obs, count = len(values), len(values) - len(gaps)
    size = fft.next_fast_len(_PADDING * n_obs, real=True)
    line = np.column_stack([np.ones(n_obs), np.linspace(-0.5, 0.5, n_obs)])
    rates, residual = np.empty(0, complex), np.zeros(n_obs)

    def fit(*terms: np.ndarray) -> np.ndarray:
        design = np.concatenate([line, *terms], axis=1)
        design[gaps] = 0
        weights = np.linalg.solve(design.T @ design + 1e-10 * np.eye(design.shape[1]), observed @ design)
        np.subtract(observed, design @ weights, out=residual)
        return weights[2:]

    fit()
    floor = 1e-9 * (residual @ residual)
    for _ in range(min(_MAX_WAVES, count // 8)):
        energy = residual @ residual
        # Less than one cycle is a bend in the trend.
        power = np.abs(fft.rfft(residual, size)[_PADDING:]) ** 2
        if not (energy > floor and 2 * power.max() / count > -np.expm1(-penalty / count) * energy):
            break
        rates = np.append(rates, 2j * np.pi * (_PADDING + power.argmax()) / size)
        for _ in range(_REFINEMENTS):
            # A Gauss-Newton step: a rate that is slightly off shows as an amplitude and a phase that drift.
            waves = wave_terms(rates, n_obs)
            a, b, drift_a, drift_b = fit(waves, waves * line[:, 1:]).reshape(4, -1)
            step = (drift_a - 1j * drift_b) / (a - 1j * b + 1e-100)
            # The squared t statistic of the growth. A steady sinusoid left free to fade could fade out at a change.
            evidence = (rates.real * n_obs + step.real) ** 2 * (a * a + b * b) * np.sum(waves**2, axis=0)[: len(a)] / 12
            is_damped = evidence * count > 2 * penalty * (residual @ residual)
            growth = (rates.real + step.real.clip(-2, 2) / n_obs) * is_damped
            earlier, rates = rates, growth + 1j * (rates.imag + step.imag.clip(-1, 1) / n_obs)
            if np.abs(rates - earlier).max() * n_obs < _SETTLED:
                break
        fit(wave_terms(rates, n_obs))
    return rates


def fading_wave(values: np.ndarray) -> complex:
    """Return roughly the complex rate of the sinusoid, dying away from the first value on, that fits best."""
    size = fft.next_fast_len(_PADDING * len(values), real=True)
    decays = np.geomspace(2 / len(values), _FASTEST_DECAY, 8)
    envelopes = np.exp(-np.outer(decays, np.arange(len(values))))
    power = np.abs(fft.rfft(envelopes * values, size)) ** 2 / np.sum(envelopes**2, axis=1, keepdims=True)
    row, column = np.unravel_index(power.argmax(), power.shape)
    return complex(-decays[row], 2 * np.pi * column / size)

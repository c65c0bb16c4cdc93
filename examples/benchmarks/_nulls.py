"""Generators of series without a change. Each takes a NumPy random generator and a length."""

import functools

import numpy as np
from scipy.signal import lfilter


def autoregression(coefficient, rng, n_obs):
    return lfilter([1], [1, -coefficient], rng.standard_normal(n_obs + 100))[100:]


def noisy_sine(rng, n_obs):
    angles = 2 * np.pi * (np.arange(n_obs) / rng.uniform(6, 60) + rng.uniform())
    return np.sin(angles) + rng.uniform(0.1, 1) * rng.standard_normal(n_obs)


def line_and_season(rng, n_obs):
    return np.sin(np.arange(n_obs) / 2) + np.arange(n_obs) / 50 + rng.normal(0, 0.1, n_obs)


def growth(rng, n_obs):
    return np.exp(np.linspace(0, 3, n_obs) + 0.01 * rng.standard_normal(n_obs))


def rain(wet, rng, n_obs):
    return (rng.random(n_obs) < wet) * rng.gamma(0.7, 5, n_obs)


NULLS = {
    "white noise": functools.partial(autoregression, 0.0),
    "noisy sine": noisy_sine,
    "AR(1), -0.5": functools.partial(autoregression, -0.5),
    "AR(1), 0.7": functools.partial(autoregression, 0.7),
    "AR(1), 0.9": functools.partial(autoregression, 0.9),
    "t(5) noise": lambda rng, n_obs: rng.standard_t(5, n_obs),
    "two modes": lambda rng, n_obs: rng.standard_normal(n_obs) + 10 * (rng.random(n_obs) < 0.1),
    "noisy line": lambda rng, n_obs: np.linspace(0, 5, n_obs) + rng.standard_normal(n_obs),
    "line and season": line_and_season,
    "growth": growth,
    "random walk": functools.partial(autoregression, 1.0),
    "rain, 10% wet": functools.partial(rain, 0.1),
    "rain, 30% wet": functools.partial(rain, 0.3),
    "rare counts": lambda rng, n_obs: rng.poisson(0.02, n_obs).astype(float),
    "counts": lambda rng, n_obs: rng.poisson(rng.uniform(0.3, 3), n_obs).astype(float),
    "flags": lambda rng, n_obs: (rng.random(n_obs) < rng.uniform(0.2, 0.3)).astype(float),
    "rounded": lambda rng, n_obs: np.round(20.3 + 0.25 * rng.standard_normal(n_obs)),
}

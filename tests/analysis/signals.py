"""Ingredients of the series on which the significance tests are tried."""

import numpy as np
from scipy.signal import lfilter


def sine(period, n_obs=300):
    return np.sin(2 * np.pi * np.arange(n_obs) / period)


def red(seed, coefficient=0.0, n_obs=300):
    """AR(1) noise of variance 1."""
    shocks = np.random.default_rng(seed).standard_normal(n_obs + 100)
    return lfilter([np.sqrt(1 - coefficient**2)], [1, -coefficient], shocks)[100:]

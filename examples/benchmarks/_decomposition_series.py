"""The series on which decompositions are timed."""

import numpy as np


def trend_and_seasons(n_obs, seed=0):
    """Return a line, three sines and standard noise: eight components of signal."""
    time = np.arange(n_obs)
    waves = sum(size * np.sin(2 * np.pi * time / period) for size, period in [(1, 12), (0.5, 365), (0.3, 50)])
    return time / n_obs + waves + np.random.default_rng(seed).standard_normal(n_obs)

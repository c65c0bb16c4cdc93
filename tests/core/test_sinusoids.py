"""Harmonic regression against plain least squares, on each of its paths."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from skssa._core.stats.sinusoids import fit_sinusoids, sinusoids, waves

FREQUENCIES = np.array([0, 1 / 365.25, 1 / 12, 0.23, 0.5])


@pytest.mark.parametrize("n_obs", [900, 15_000])
@pytest.mark.parametrize("spacing", ["even", "holes", "uneven"])
def test_the_fit_is_weighted_least_squares(n_obs, spacing):
    rng = np.random.default_rng(0)
    steps = {"even": np.ones(n_obs), "holes": rng.integers(1, 4, n_obs), "uneven": rng.uniform(0.1, 2, n_obs)}
    times = 7 + np.cumsum(steps[spacing])
    values, weights = rng.standard_normal((n_obs, 2)) + np.sin(times * np.pi / 6)[:, None], rng.uniform(0, 2, n_obs)
    values[rng.random(values.shape) < 0.2] = np.nan
    design = np.column_stack([wave(2 * np.pi * f * times) for f in FREQUENCIES for wave in (np.cos, np.sin)])
    assert_allclose(waves(times, FREQUENCIES), design, atol=1e-9)
    fitted = sinusoids(times, FREQUENCIES, fit_sinusoids(values, times, FREQUENCIES, weights))
    for channel, found in zip(values.T, fitted.T, strict=True):
        seen, root = ~np.isnan(channel), np.sqrt(weights)
        best = np.linalg.lstsq((design * root[:, None])[seen], (channel * root)[seen], rcond=1e-8)[0]
        assert_allclose(found, design @ best, atol=1e-5)


def test_no_frequencies_give_zeros():
    times, none = np.arange(5.0), np.empty(0)
    assert_allclose(sinusoids(times, none, fit_sinusoids(times, times, none)), np.zeros(5))

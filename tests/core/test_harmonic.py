import numpy as np
import pytest

from skssa._core.stats.harmonic import harmonic_fit, possible_cycles
from tests.analysis.signals import red, sine


@pytest.mark.parametrize("n_obs", [400, 45_000])
def test_a_trend_and_cycles_of_very_different_strength_are_parted(n_obs):
    trend, cycles = 3 * np.linspace(-1, 1, n_obs) ** 2, sine(12.3, n_obs) + 0.02 * sine(5, n_obs)
    found = harmonic_fit(trend + cycles + 0.005 * red(0, 0, n_obs))
    np.testing.assert_allclose(found.frequencies[:2], [1 / 12.3, 1 / 5], atol=0.2 / n_obs)
    np.testing.assert_allclose(found.trend, trend, atol=0.005)
    np.testing.assert_allclose(found.cycles, cycles, atol=0.005)


def test_red_noise_seldom_has_cycles():
    assert sum(len(harmonic_fit(red(seed, 0.8)).frequencies) > 0 for seed in range(50)) <= 3


def test_blue_noise_is_seldom_taken_for_a_cycle():
    assert sum(len(harmonic_fit(red(seed, -0.7, 100)).frequencies) > 0 for seed in range(100)) <= 3


@pytest.mark.parametrize("period", [2.1, 2.5, 3])
def test_a_fast_cycle_is_not_taken_for_blue_noise(period):
    found = harmonic_fit(sine(period) + 0.3 * red(0))
    assert found.frequencies.tolist() == [pytest.approx(1 / period, abs=1e-3)]


def test_a_season_too_faint_to_stand_out_is_fitted_where_another_series_hints_at_it():
    season = sine(12, 100)
    alone, hinted = [], []
    for seed in range(20):
        faint, other = 0.6 * season + red(seed, 0, 100), season + red(100 + seed, 0, 100)
        alone.append(harmonic_fit(faint).cycles @ season / (season @ season))
        hinted.append(harmonic_fit(faint, 0, possible_cycles(other)).cycles @ season / (season @ season))
    assert np.mean(alone) < 0.3
    assert np.mean(hinted) == pytest.approx(0.6, abs=0.15)

"""Seasons of known period, and the search for periods."""

import numpy as np
import pytest
from scipy.signal import lfilter

from skssa._core.ssa.periodic.profile import cycles_and_phases, season_of, seasons_of
from skssa._core.ssa.periodic.search import find_periods
from skssa._core.stats.shifted_log import fit_shifted_log, shifted_log

from ..forecasting.signals import noise, sine, weekly_load
from ..naive import forecast as naive


def test_a_season_is_that_of_ssa_with_a_window_of_whole_cycles():
    # A swing that grows and fades slowly, so that the mean over the cycles depends on the window.
    time = np.arange(1600)
    series = ((2 + sine(time, 1000)) * (-1.0) ** time)[:, None]
    season = season_of(series, 2, np.zeros(series.shape, dtype=bool), 0, steady=True).values
    cycles = naive.season_by_projection(series, 2, 96).reshape(-1, 2)
    # Each cycle's mean is left to the trend, and taking the trend out first costs 1e-5 of the swing.
    expected = cycles - cycles.mean(axis=1, keepdims=True)
    np.testing.assert_allclose(season.reshape(-1, 2)[200:-200], expected[200:-200], rtol=1e-4)


@pytest.mark.parametrize("period", [4, 7, 12])
def test_a_pattern_on_a_line_is_continued_exactly(period):
    time, pattern = np.arange(70), noise(period) - noise(period).mean()
    season = seasons_of((pattern[time % period] + 0.3 * time)[:55, None], [period], 15)
    np.testing.assert_allclose(season.values[:, 0], pattern[time % period], atol=1e-9)


def test_a_season_that_is_not_there_is_shrunk():
    series = noise((96, 20))
    assert seasons_of(series, [24]).values.var() < 0.5 * series.reshape(4, 24, 20).mean(axis=0).var()


def test_a_fractional_period_keeps_its_phase():
    cycles, phases = cycles_and_phases(1461, 365.25)
    assert sorted(np.bincount(cycles)) == [365, 365, 365, 366] and phases.max() == 364


@pytest.mark.parametrize("period", [4, 7, 12, 17, 24])
def test_a_clear_season_is_found(period):
    time = np.arange(8 * period + 20)
    series = [sine(time, period) + 0.02 * time + 0.3 * noise(len(time), seed) for seed in range(10)]
    assert sum(find_periods(one[:, None]) == [period] for one in series) >= 9


def test_days_are_found_within_weeks():
    assert [find_periods(weekly_load(28, 24, seed)[:, None]) for seed in range(5)] == [[24, 168]] * 5


@pytest.mark.parametrize("phi", [0, 0.7, 1])
def test_noise_is_seldom_given_a_season(phi):
    found = [bool(find_periods(lfilter([1], [1, -phi], noise(120, seed))[:, None])) for seed in range(100)]
    assert np.mean(found) <= 0.15


def test_the_shifted_logarithm_is_undone_also_far_outside_the_data():
    log, values = shifted_log(noise((50, 2)), 10.0), np.linspace(-40, 40, 200).reshape(-1, 2)
    np.testing.assert_allclose(log.invert(log.apply(values)), values)


def test_the_logarithm_bends_only_for_noise_that_grows_with_the_level():
    level = np.linspace(1, 10, 400)[:, None]
    series = np.hstack([level + 0.3 * noise((400, 1)), level * (1 + 0.1 * noise((400, 1)))])
    even, growing = fit_shifted_log(series, lambda logs: np.diff(logs, axis=0)).rate * np.ptp(series, axis=0)
    assert even < 1 and growing > 3

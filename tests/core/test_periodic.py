"""Seasons of known period, and the periods that they can follow."""

import numpy as np
import pytest

from skssa._core.ssa.periodic import cycles_and_phases, season_of, seasons_of, usable_periods
from skssa._core.stats.stabiliser import averaged_stabiliser, shifted_log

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
    assert sum(usable_periods(one[:, None]) == [period] for one in series) >= 9


def test_days_are_found_within_weeks():
    assert [usable_periods(weekly_load(28, 24, seed)[:, None]) for seed in range(5)] == [[24, 168]] * 5


def test_a_fractional_period_is_left_to_ssa_unless_it_is_nearly_a_usual_one_or_long():
    time = np.arange(240)
    shapes = [sine(time, 9.4), sine(time, 11.9), sine(time, 49.5)]
    found = [usable_periods((shape + 0.05 * noise(240))[:, None]) for shape in shapes]
    assert found == [[], [12], [pytest.approx(49.5, abs=0.2)]]


def test_a_season_is_taken_from_the_observed_rows_alone():
    time, pattern = np.arange(96), noise(12) - noise(12).mean()
    series = np.where(abs(time - 50) < 20, np.nan, pattern[time % 12] + 0.1 * time)
    np.testing.assert_allclose(seasons_of(series[:, None], [12]).values[:, 0], pattern[time % 12], atol=0.02)


def test_the_shifted_logarithm_is_undone_also_far_outside_the_data():
    log, values = shifted_log(noise((50, 2)), 10.0), np.linspace(-40, 40, 200).reshape(-1, 2)
    np.testing.assert_allclose(log.invert(log.apply(values)), values)


def test_the_logarithm_bends_only_for_noise_that_grows_with_the_level():
    level = np.linspace(1, 10, 400)[:, None]
    series = np.hstack([level + 0.3 * noise((400, 1)), level * (1 + 0.1 * noise((400, 1)))])
    even, growing = averaged_stabiliser(series, lambda logs: np.diff(logs, axis=0), 10).rate * np.ptp(series, axis=0)
    assert even < 1 and growing > 3

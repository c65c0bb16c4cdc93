"""Outliers, steps and changes of season in the past, as rates over seeds."""

import pickle

import numpy as np
import pytest

from skssa import SSAForecaster

from .signals import noise, sine

STEPS, TIME = np.arange(1, 13), np.arange(72)
SEASONAL = 100 + 20 * sine(TIME, 12)


def mean_error(past, expected):
    return np.abs(SSAForecaster().fit(past).predict(STEPS).ravel() - expected).mean()


@pytest.mark.parametrize(("row", "value"), [(57, 500), (59, 500), (40, -100)])
def test_one_outlier_spoils_no_forecast(row, value):
    series = [np.where(row == TIME, value, SEASONAL + 5 * noise(72, seed))[:60] for seed in range(8)]
    assert sum(mean_error(y, SEASONAL[60:]) < 5 for y in series) >= 7


@pytest.mark.parametrize("size", [-25, 400])
def test_a_late_step_is_followed(size):
    signal = SEASONAL + size * (TIME >= 45)
    assert sum(mean_error((signal + 5 * noise(72, seed))[:60], signal[60:]) < 5 for seed in range(8)) >= 7


def test_the_reconstruction_keeps_the_step_and_leaves_out_the_outlier():
    signal = (SEASONAL + 80 * (TIME >= 45))[:60]
    y = np.where(TIME[:60] == 20, 500, signal + 3 * noise(60))
    assert np.abs(SSAForecaster().fit(y).predict(np.arange(-59, 1)).ravel() - signal).max() < 10


def test_an_update_without_a_refit_leaves_out_a_new_outlier_even_across_a_pickle():
    y = np.where(TIME == 58, 500, SEASONAL + 3 * noise(72))
    forecaster = pickle.loads(pickle.dumps(SSAForecaster().fit(y[:50]))).update(y[50:60], update_params=False)
    assert np.abs(forecaster.predict(STEPS).ravel() - SEASONAL[60:]).mean() < 4


def test_after_several_steps_the_last_level_goes_on_and_more_steps_are_allowed_for():
    n_seasons = 0
    for seed in range(8):
        rng = np.random.default_rng(seed)
        levels = np.cumsum(rng.uniform(1, 10, 6) * rng.choice([-1, 1], 6))
        stairs = np.repeat(levels, [*rng.integers(40, 131, 5), 60])
        forecaster = SSAForecaster(bounds=None).fit(stairs + 0.1 * noise(len(stairs), seed))
        assert np.abs(forecaster.predict([1, 10, 100]) - levels[-1]).max() < 0.3
        near, _, far = np.ptp(forecaster.predict_interval().to_numpy(), axis=1)
        assert near < 1 and far > 5
        n_seasons += bool(forecaster.periods_)
    assert n_seasons <= 1


@pytest.mark.parametrize(
    ("swing", "n_weeks", "share"), [(20, 8, 0), (20, 4, 0), (0, 8, 0), (20, 8, 2), (20, 20, 0.4)], ids=str
)
def test_a_day_of_the_week_that_has_changed_stays_changed(swing, n_weeks, share):
    days, misses = np.arange(744), []
    for seed in range(4):
        is_changed = (days % 7 == seed) & (days >= 730 - 7 * n_weeks)
        signal = (100 + swing * sine(days, 7)) * np.where(is_changed, share, 1)
        forecast = SSAForecaster().fit((signal * (1 + 0.1 * noise(744, seed)))[:730]).predict(np.arange(1, 15))
        misses.append(np.abs(forecast.ravel() - signal[730:])[is_changed[730:]].max())
    assert np.median(misses) < 5 + 8 * share


def test_a_peak_that_comes_every_cycle_is_no_outlier():
    signal = 10 + sine(np.arange(260), 52) + 8 * (np.arange(260) % 52 == 5)
    assert SSAForecaster().fit(signal + 0.3 * noise(260)).predict([6]).item() > 16


def test_frequent_spikes_are_noise_and_widen_the_intervals():
    y = np.where(noise(400) > 1.28, 10, 0) + noise(400, 1)
    assert SSAForecaster().fit(y).predict_interval([1], coverage=0.99).to_numpy().max() > 7


def test_a_stated_rank_takes_the_series_as_it_is():
    y = SEASONAL + noise(72)
    clean, spiked = (SSAForecaster(n_components=3).fit(one).predict(STEPS) for one in (y, y + 400 * (TIME == 66)))
    assert np.abs(clean - spiked).mean() > 5


def test_a_few_changed_days_do_not_cost_the_week():
    hours = np.arange(24 * 39)
    signal = (
        np.where(hours // 24 % 7 < 5, 100, 40) + 30 * sine(hours, 24) + 60 * ((hours % 24 == 3) & (hours > 24 * 34))
    )
    assert SSAForecaster().fit(signal + 2 * noise(len(hours))).periods_[-1] == 168

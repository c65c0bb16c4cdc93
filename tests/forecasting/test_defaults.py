"""What the defaults make of seasons, floors and bends, as rates over seeds; and the ``periods`` and ``bounds``."""

import numpy as np
import pytest

from skssa import SSAForecaster
from skssa.datasets import load_sunspots

from .signals import noise, sine, solar, weekly_load

STEPS = np.arange(1, 13)


def limits(forecaster, steps):
    return forecaster.predict_interval(steps).to_numpy().T


@pytest.mark.parametrize("seed", range(2))
def test_a_week_of_five_minute_load_beats_repeating_the_last_week(seed):
    past, future = np.split(weekly_load(34, 288, seed), [27 * 288])
    forecaster, steps = SSAForecaster().fit(past), np.arange(1, 2017)
    assert forecaster.periods_ == [288, 2016]
    forecast = forecaster.predict(steps).ravel()
    assert np.abs(forecast - future).mean() < 0.9 * np.abs(past[-2016:] - future).mean()
    assert forecast.min() >= 0 and limits(forecaster, steps).min() == 0


@pytest.mark.parametrize("seed", range(3))
def test_solar_output_is_never_negative_and_is_surer_by_night(seed):
    forecaster, steps = SSAForecaster().fit(solar(20, seed)), np.arange(1, 25)
    forecast, (lower, upper) = forecaster.predict(steps).ravel(), limits(forecaster, steps)
    assert forecast.min() >= 0 and lower.min() == 0
    assert forecast[:5].max() < 0.1 < 0.4 < forecast[12]
    assert (upper - lower)[:5].max() < (upper - lower)[12]


def test_a_rise_that_has_levelled_off_stays_level():
    series = [np.minimum(np.arange(20), 12) + 0.1 * noise(20, seed) for seed in range(20)]
    misses = [np.abs(SSAForecaster().fit(y).predict([1, 5]) - 12).max() for y in series]
    assert np.median(misses) < 0.2 and max(misses) < 1


def test_automatic_intervals_hold_about_nine_values_in_ten():
    hits = []
    for seed in range(60):
        y = 0.3 * noise(72, seed).cumsum() + 2 * sine(np.arange(72), 12) + 0.5 * noise(72, seed + 100)
        lower, upper = limits(SSAForecaster().fit(y[:60]), STEPS)
        hits.append((lower < y[60:]) & (y[60:] < upper))
    assert 0.85 <= np.mean(hits) <= 0.95


@pytest.mark.parametrize("arguments", [(), (12, 5)], ids=["automatic", "stated"])
def test_no_interval_explodes_on_short_series_with_outliers(arguments):
    for seed in range(12):
        y = 20 + np.random.default_rng(seed).standard_t(2, 50)
        forecaster = SSAForecaster(*arguments, n_resamples=30).fit(y)
        assert np.ptp(limits(forecaster, np.arange(1, 19)), axis=0).max() < 6 * np.ptp(y)


def test_given_periods_are_used_and_none_turns_seasons_off():
    pattern = noise(9, 1)[np.arange(48) % 9]
    y = pattern[:36] + 0.1 * noise(36)
    forecaster = SSAForecaster(periods=9).fit(y)
    assert forecaster.periods_ == [9]
    np.testing.assert_allclose(forecaster.predict(STEPS).ravel(), pattern[36:], atol=0.25)
    assert SSAForecaster(periods=None).fit(y).periods_ == []


@pytest.mark.parametrize(("periods", "message"), [(1, "periods=1"), (40, "two whole cycles"), ("daily", "periods=")])
def test_bad_periods_are_refused(periods, message):
    with pytest.raises(ValueError, match=message):
        SSAForecaster(periods=periods).fit(noise(60))


@pytest.mark.parametrize("bounds", [(-0.5, 0.5), (None, 0.5), (-0.5, None)])
def test_given_bounds_hold_forecasts_and_intervals(bounds):
    y = sine(np.arange(60), 12) + 0.2 * noise(60)
    free, held = (SSAForecaster(bounds=one).fit(y) for one in (None, bounds))
    np.testing.assert_array_equal(held.predict(STEPS), free.predict(STEPS).clip(*bounds))
    np.testing.assert_array_equal(limits(held, STEPS), limits(free, STEPS).clip(*bounds))


@pytest.mark.parametrize("bounds", [(1, 0), 0, (0, 1, 2), "positive", (np.nan, 1)])
def test_bad_bounds_are_refused(bounds):
    with pytest.raises(ValueError, match=r"Pass \(low, high\)"):
        SSAForecaster(bounds=bounds).fit(noise(30))


def test_the_floor_spares_a_series_about_to_cross_zero_and_a_textbook_model():
    falling = np.arange(40.0, 0, -1) + 0.1 * noise(40)
    assert SSAForecaster().fit(falling).predict([10]).item() < -5
    assert SSAForecaster(24, 3).fit(solar(10, 0)).predict(STEPS).min() < 0


def test_a_negative_value_in_an_update_lifts_the_floor():
    forecaster = SSAForecaster().fit(5 + noise(40))
    assert forecaster.bounds_[0] == 0
    assert forecaster.update(-5 + noise(30), update_params=False).predict([1]).item() < -1


def test_the_sunspots_are_forecast_better_than_by_repeating_their_last_cycle():
    y, errors = load_sunspots().to_numpy(), []
    for cut in range(185, 298, 14):
        forecasts = SSAForecaster().fit(y[:cut]).predict(STEPS[:11]).ravel(), y[cut - 11 : cut]
        errors.append(np.abs(np.array(forecasts) - y[cut : cut + 11]).mean(axis=1))
    assert np.divide(*np.mean(errors, axis=0)) < 1


def test_a_smooth_trend_goes_on_at_its_latest_slope():
    ratios = []
    for seed in range(10):
        y = noise(86, seed).cumsum().cumsum()
        ratios.append(
            np.abs(SSAForecaster().fit(y[:80]).predict(STEPS[:6]).ravel() - y[80:]).mean()
            / np.abs(y[80:] - y[79]).mean()
        )
    assert np.median(ratios) < 0.6

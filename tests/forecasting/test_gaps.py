"""Forecasts of series with gaps."""

import numpy as np
import pandas as pd
import pytest

from skssa import SSAForecaster, SSAImputer

from .signals import FINITE_RANK, noise, sales, sine

STEPS, TIME = np.arange(1, 13), np.arange(132)
SIGNAL = 0.02 * TIME + sine(TIME, 12)
GAPS = {
    "scattered": np.flatnonzero(noise(120, 3) > 0.5),
    "every other row": np.r_[1:120:2][noise(60) > -1],
    "long": np.r_[50:100],
    "both ends": np.r_[:10, 113:120],
}


def without(series, rows):
    gappy = np.array(series, dtype=float)
    gappy[rows] = np.nan
    return gappy


@pytest.mark.parametrize("gaps", GAPS)
def test_trend_and_season_are_forecast_through_any_gaps(gaps):
    misses = []
    for seed in range(4):
        y = without((SIGNAL + 0.2 * noise(132, seed))[:120], GAPS[gaps])
        misses.append(np.abs(SSAForecaster().fit(y).predict(STEPS).ravel() - SIGNAL[120:]).mean())
    assert np.mean(misses) < 0.15


@pytest.mark.parametrize("name", ["cubic", "damped sine", "line and two sines"])
def test_a_series_of_finite_rank_is_continued_exactly_in_spite_of_gaps(name):
    series = FINITE_RANK[name][0](TIME)
    forecaster = SSAForecaster().fit(without(series[:120], [*range(3, 120, 17), 118, 119]))
    np.testing.assert_allclose(forecaster.predict(np.arange(-20, 13)).ravel(), series[99:], atol=1e-6)


def test_a_stated_model_fills_its_gaps_as_the_imputer_does():
    y = without((SIGNAL + 0.2 * noise(132))[:120], np.s_[5::11])
    expected = SSAForecaster(36, 4).fit(SSAImputer(36, 4).fit_transform(y)).predict(STEPS)
    np.testing.assert_allclose(SSAForecaster(36, 4).fit(y).predict(STEPS), expected, atol=1e-6)


def test_missing_last_rows_are_forecast_with_the_intervals_of_later_steps():
    y = noise(100).cumsum()
    short, gappy = SSAForecaster().fit(y[:90]), SSAForecaster().fit(without(y, np.s_[90:]))
    np.testing.assert_allclose(gappy.predict([-3, 1]), short.predict([7, 11]))
    np.testing.assert_allclose(gappy.predict_interval([1]), short.predict_interval([11]))


def test_a_channel_that_ends_early_gets_wider_intervals():
    y = noise((100, 2)).cumsum(axis=0)
    whole, gappy = (SSAForecaster().fit(one).predict_interval([1]) for one in (y, without(y, np.s_[90:, 1])))
    ratios = np.diff(gappy.to_numpy().reshape(2, 2)) / np.diff(whole.to_numpy().reshape(2, 2))
    assert ratios[0] < 1.3 and ratios[1] > 2


@pytest.mark.parametrize("arguments", [(), (36, 4)], ids=["automatic", "stated"])
def test_intervals_are_not_narrowed_by_the_smoothness_of_filled_values(arguments):
    hits = []
    for seed in range(15):
        y = SIGNAL + 0.3 * noise(132, seed)
        forecaster = SSAForecaster(*arguments, n_resamples=10).fit(without(y[:120], noise(120, seed + 50) > 0.25))
        lower, upper = forecaster.predict_interval(STEPS).to_numpy().T
        hits.append((lower < y[120:]) & (y[120:] < upper))
    assert 0.84 <= np.mean(hits) <= 0.98


def test_absent_dates_are_gaps_in_a_fit_and_in_an_update():
    y = pd.Series(SIGNAL + 0.2 * noise(132), pd.period_range("2001-01", periods=132, freq="M"))
    gappy = y.mask(TIME % 9 == 4)
    expected = SSAForecaster().fit(gappy).predict(STEPS)
    pd.testing.assert_series_equal(SSAForecaster().fit(gappy.dropna()).predict(STEPS), expected)
    pd.testing.assert_series_equal(
        SSAForecaster().fit(gappy[:103]).update(gappy[103:104]).update(gappy[104:]).predict(STEPS), expected
    )


def test_the_effects_of_known_columns_are_estimated_in_spite_of_gaps():
    y, first = sales(400, 0)
    forecaster = SSAForecaster(14).fit(y.mask(noise(400, 1) > 0.5), first)
    assert forecaster.effects_.loc["first", "sales"] == pytest.approx(40, abs=4)


def test_an_empty_channel_is_named():
    with pytest.raises(ValueError, match=r"'dry'.*all NaN"):
        SSAForecaster().fit(pd.DataFrame({"wet": noise(40), "dry": np.nan}))

"""Forecasts follow the calendar of the index."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from pandas.tseries.offsets import BusinessHour, CustomBusinessDay
from sktime.forecasting.base import ForecastingHorizon

from skssa import SSAForecaster

from .signals import noise, sine

OFFSETS = {
    "six days": CustomBusinessDay(weekmask="Mon Tue Wed Thu Fri Sat"),
    "holidays": CustomBusinessDay(holidays=["2021-02-15", "2021-06-23"]),
    "opening hours": BusinessHour(start="10:00", end="16:00"),
}


@pytest.mark.parametrize(
    ("name", "is_stated"), [(name, True) for name in OFFSETS] + [("six days", False), ("opening hours", False)]
)
def test_forecasts_carry_the_next_dates_of_the_index(name, is_stated):
    index = pd.date_range("2021-01-04", periods=132, freq=OFFSETS[name])
    y = pd.Series(sine(np.arange(132), 6), index if is_stated else pd.DatetimeIndex(index, freq=None))
    forecaster = SSAForecaster(24, 2, n_resamples=10).fit(y[:100]).update(y[100:120])
    for fh in (np.arange(1, 13), ForecastingHorizon(index[120:], is_relative=False)):
        pd.testing.assert_series_equal(forecaster.predict(fh), y[120:], check_freq=False, atol=1e-6)
        assert forecaster.predict_interval(fh).index.equals(index[120:])


def test_trading_days_keep_their_week_across_holidays():
    days = pd.bdate_range("2021-01-04", periods=215)
    y = pd.Series(sine(np.arange(215), 5) + 0.02 * noise(215), days).drop(days[[10, 30, 31, 88, 150, 203]])
    forecaster = SSAForecaster(20, 2).fit(y[: days[199]])
    assert forecaster.predict([-1, 0, 1, 4]).index.equals(days[[198, 199, 200, 203]])
    test = y[days[200] :]
    pd.testing.assert_series_equal(forecaster.predict(ForecastingHorizon(test.index, False)), test, atol=0.2)
    assert forecaster.predict_residuals(y[: days[199]]).abs().max() < 0.2
    with pytest.raises(ValueError, match=r"2021-10-16.*not a date of the series"):
        forecaster.predict(pd.DatetimeIndex(["2021-10-16"]))


@pytest.mark.parametrize("follows_clock", [True, False])
def test_a_daily_cycle_stays_in_place_across_a_change_of_the_clock(follows_clock):
    hours = pd.date_range("2020-03-01", "2020-10-28", freq="h", tz="Europe/London")
    truth = pd.Series(sine((hours if follows_clock else hours.tz_convert("UTC")).hour.to_numpy(), 24), hours)
    y = (truth + 0.1 * noise(len(hours)))[:"2020-10-24"]
    forecast = SSAForecaster(48, 2).fit(y).predict(np.arange(1, 73))
    # An hour's shift would make errors of 0.26.
    pd.testing.assert_series_equal(forecast, truth[len(y) :][:72], atol=0.12, check_freq=False)


@pytest.mark.parametrize(
    "index",
    [
        xr.date_range("2003-11-01", periods=132, calendar="noleap", use_cftime=True),
        xr.date_range("0001", periods=132, freq="MS", calendar="360_day"),
        pd.Index(1990 + np.arange(132) / 4),
        pd.timedelta_range(0, periods=132, freq="6h"),
        pd.Index(np.arange(0, 1320, 10)),
    ],
    ids=["no leap days", "360 days", "decimal years", "durations", "tens"],
)
def test_times_that_sktime_does_not_continue_go_on_too(index):
    y = pd.Series(sine(np.arange(132), 12) + 0.01 * noise(132), index, name="flow")
    forecaster = SSAForecaster(24, 2, n_resamples=10).fit(y.iloc[:100].drop(index[50])).update(y.iloc[100:110])
    forecast = forecaster.update(y.iloc[110:119]).predict([1, 2, 13])
    assert (forecast.name, forecast.index.tolist()) == ("flow", index[[119, 120, 131]].tolist())
    np.testing.assert_allclose(forecast, y.iloc[[119, 120, 131]], atol=0.05)
    assert forecaster.predict_interval([1]).index.tolist() == [index[119]]

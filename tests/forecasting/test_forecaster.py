"""Point forecasts and intervals."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skssa import SSAForecaster
from skssa.datasets import load_airline

from ..naive import forecast as naive
from .signals import FINITE_RANK, RSSA, noise, sine

STEPS = np.arange(1, 13)
NOISY = sine(np.arange(60), 12) + 0.2 * noise(60)


@pytest.mark.parametrize("method", ["recurrent", "vector"])
def test_the_forecast_is_that_of_rssa(method):
    case = RSSA["basic_log_airline"]
    forecaster = SSAForecaster(case["window_length"], 5, method).fit(case["x"])
    np.testing.assert_allclose(forecaster.predict(np.arange(1, 25)).ravel(), case[f"forecast_{method}"], rtol=1e-9)
    np.testing.assert_allclose(forecaster.recurrence_, case["recurrence_oldest_first"], atol=1e-9)


def test_the_multichannel_forecast_is_that_of_rssa():
    case = RSSA["mssa"]
    forecast = SSAForecaster(case["window_length"], case["n_components"]).fit(np.array(case["x"])).predict(STEPS)
    np.testing.assert_allclose(forecast, case["forecast_recurrent"], rtol=1e-9)


@pytest.mark.parametrize("method", ["recurrent", "vector"])
@pytest.mark.parametrize("name", FINITE_RANK)
def test_a_series_of_finite_rank_is_continued_exactly(name, method):
    function, rank = FINITE_RANK[name]
    series = function(np.arange(72))
    for forecaster in (SSAForecaster(method=method), SSAForecaster(24, rank + 2, method)):
        np.testing.assert_allclose(forecaster.fit(series[:60]).predict(STEPS).ravel(), series[60:], rtol=0, atol=1e-7)


@pytest.mark.parametrize(
    ("series", "expected"), [(np.arange(40), [40, 41, 42]), (np.full(40, 3.7), [3.7] * 3), (np.zeros(40), [0] * 3)]
)
def test_a_line_and_a_constant_go_on_with_no_uncertainty(series, expected):
    forecaster = SSAForecaster(n_resamples=10).fit(series)
    np.testing.assert_allclose(forecaster.predict([1, 2, 3]).ravel(), expected, atol=1e-9)
    np.testing.assert_allclose(forecaster.predict_interval([1, 2, 3]).T, [expected] * 2, atol=1e-6)


@pytest.mark.parametrize("arguments", [(), (10, 1)])
def test_a_lone_last_value_has_no_recurrence(arguments):
    with pytest.raises(ValueError, match="verticality"):
        SSAForecaster(*arguments).fit(np.r_[np.zeros(39), 1])


def test_defaults_beat_last_year_on_the_airline_series():
    y = load_airline().to_numpy()
    forecaster = SSAForecaster().fit(y[:-12])
    assert np.abs(forecaster.predict(STEPS).ravel() - y[-12:]).mean() < 0.5 * np.abs(y[-24:-12] - y[-12:]).mean()
    models = forecaster.models_
    assert tuple(models.iloc[0, :2]) == (forecaster.window_length_, forecaster.n_components_)
    assert 1 < len(models) <= 20 and models["relative_error"] @ models["weight"] <= 1.1


@settings(max_examples=5)
@given(st.integers(0, 999), st.sampled_from(["recurrent", "vector"]))
def test_automatic_forecasts_do_not_explode_after_a_late_outlier(seed, method):
    series = noise(50, seed) + np.r_[np.zeros(48), 3, 8]
    assert np.abs(SSAForecaster(method=method).fit(series).predict([25, 50])).max() < 50


@settings(max_examples=4)
@given(st.sampled_from([1e-150, 1e-6, 1e6, 1e150]), st.floats(-1e6, 1e6))
def test_forecasts_and_intervals_follow_units_and_offset(scale, offset):
    plain, moved = (SSAForecaster(12, bounds=None).fit(y) for y in (NOISY, scale * (NOISY + offset)))
    np.testing.assert_allclose(moved.predict(STEPS) / scale - offset, plain.predict(STEPS), atol=1e-6)
    np.testing.assert_allclose(moved.predict_interval(STEPS) / scale - offset, plain.predict_interval(STEPS), atol=1e-6)


def test_channels_in_different_units_are_both_forecast():
    signal = sine(np.arange(72)[:, None] + [0, 3], 12)
    forecast = SSAForecaster().fit((signal[:60] + 0.1 * noise((60, 2))) * [1, 1e6]).predict(STEPS)
    np.testing.assert_allclose(forecast / [1, 1e6], signal[60:], atol=0.2)


def test_differencing_sums_the_forecasts_of_the_steps():
    steps = SSAForecaster(12, 2).fit(NOISY[1:]).predict(STEPS)
    summed = SSAForecaster(12, 2, difference=True).fit(NOISY.cumsum()).predict(STEPS)
    np.testing.assert_allclose(summed.ravel(), NOISY.sum() + steps.cumsum())


def test_steps_within_the_sample_give_the_reconstruction():
    forecaster = SSAForecaster(12, 2).fit(NOISY)
    values = forecaster.predict(np.arange(-59, 3))
    np.testing.assert_allclose(values[:60].ravel(), naive.smoothed(NOISY, 12, 2))
    np.testing.assert_allclose(values[60:], forecaster.predict([1, 2]))


def test_intervals_hold_about_nine_values_in_ten():
    hits = []
    for seed in range(25):
        y = sine(np.arange(132), 12) + 0.3 * noise(132, seed)
        lower, upper = SSAForecaster(36, 2, n_resamples=20).fit(y[:120]).predict_interval(STEPS).to_numpy().T
        hits.append((lower < y[120:]) & (y[120:] < upper))
    assert 0.85 <= np.mean(hits) <= 0.95


def test_the_intervals_of_a_random_walk_widen():
    bounds = SSAForecaster(4, n_resamples=40).fit(noise(200).cumsum()).predict_interval([1, 16]).to_numpy()
    near, far = np.ptp(bounds, axis=1)
    assert 2.5 < near < 4.5 and far > 2.5 * near


def test_quantiles_rise_through_the_forecast_and_follow_the_seed():
    def quantiles(seed):
        forecaster = SSAForecaster(12, 2, n_resamples=10, random_state=seed).fit(NOISY)
        return forecaster.predict_quantiles(STEPS, alpha=[0.1, 0.5, 0.9]).to_numpy()

    first = quantiles(0)
    assert (np.diff(first) > 0).all()
    np.testing.assert_allclose(first[:, 1], SSAForecaster(12, 2).fit(NOISY).predict(STEPS).ravel())
    np.testing.assert_array_equal(quantiles(0), first)
    assert not np.allclose(quantiles(1), first)


@pytest.mark.parametrize("fh", [range(1, 10**12), 10**12, range(-(10**12), 0), pd.RangeIndex(1, 10**12)], ids=str)
def test_a_horizon_too_long_for_any_memory_is_refused_before_it_is_written_out(fh):
    forecaster = SSAForecaster(5, 1).fit(np.arange(20.0))
    for call in (forecaster.predict, forecaster.predict_interval, lambda fh: forecaster.fit(np.arange(20.0), fh=fh)):
        with pytest.raises(ValueError, match="the limit here is"):
            call(fh)


def test_an_overflow_is_an_error():
    with pytest.raises(ValueError, match="overflows by step 2000"):
        SSAForecaster(5, 1).fit(2.0 ** np.arange(20)).predict([1, 2000])


def test_a_rank_that_leaves_nothing_out_is_refused():
    with pytest.raises(ValueError, match="n_components=20 is above the limit of 14"):
        SSAForecaster(15, 20).fit(NOISY[:30])


@pytest.mark.parametrize("coverage", [90, [0.8, 95], "90%"])
def test_a_coverage_in_per_cent_is_refused_by_name(coverage):
    forecaster = SSAForecaster().fit(NOISY)
    with pytest.raises((TypeError, ValueError), match=r"coverage.*below 1"):
        forecaster.predict_interval(fh=[1], coverage=coverage)

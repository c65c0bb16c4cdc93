import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter
from sklearn.exceptions import ConvergenceWarning

from skssa import CadzowDenoiser, SSAImputer
from skssa.datasets import load_airline, load_co2

from ..forecasting.signals import FINITE_RANK, RSSA, noise, sine
from ..naive import forecast as naive

TIME = np.arange(90)
SIGNAL = 0.02 * TIME + sine(TIME, 12)
NOISY = SIGNAL + 0.1 * noise(90)
GAPS = {"long": np.r_[40:60], "both ends": np.r_[:8, 82:90], "scattered": np.flatnonzero(noise(90, 3) > 0.7)}


def without(series, rows):
    gappy = np.array(series, dtype=float)
    gappy[rows] = np.nan
    return gappy


def rms(errors):
    return np.sqrt(np.nanmean(np.square(errors)))


def test_the_fill_is_that_of_rssa():
    case = RSSA["gap_filling_log_airline"]
    filled = SSAImputer(case["window_length"], case["n_components"]).fit_transform(without(case["x"], case["missing"]))
    np.testing.assert_allclose(filled[case["missing"]], case["filled"], rtol=0, atol=1e-8)


@settings(max_examples=4)
@given(st.integers(0, 999), st.integers(1, 2))
def test_the_fill_is_the_limit_of_the_naive_iteration(seed, n_channels):
    X = sine(TIME[:48, None] + np.arange(n_channels), 8) + 0.2 * noise((48, n_channels), seed)
    X[noise(X.shape, seed + 1) > 1.2] = np.nan
    np.testing.assert_allclose(SSAImputer(16, 2).fit_transform(X), naive.filled(X, 16, 2, 100), atol=1e-7)


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize("name", FINITE_RANK)
def test_a_series_of_finite_rank_is_filled_exactly(name, gaps):
    function, rank = FINITE_RANK[name]
    series = function(TIME)
    for imputer in (SSAImputer(), SSAImputer(30, rank + 1)):
        np.testing.assert_allclose(imputer.fit_transform(without(series, GAPS[gaps])), series, rtol=0, atol=1e-7)


def test_a_channel_of_finite_rank_that_ends_early_is_filled_exactly():
    X = np.column_stack([SIGNAL, 5 * sine(TIME + 2, 12)])
    np.testing.assert_allclose(SSAImputer().fit_transform(without(X, np.s_[30:, 1])), X, atol=1e-8)


def test_a_series_with_no_complete_window_is_filled_and_others_point_here():
    series = np.sin(2 * np.pi * np.arange(366) / 25)
    gappy = without(series, np.s_[::30])
    for imputer in (SSAImputer(), SSAImputer(100, 2)):
        np.testing.assert_allclose(imputer.fit_transform(gappy), series, atol=1e-8)
    with pytest.raises(ValueError, match="SSAImputer"):
        CadzowDenoiser().fit(gappy)


@pytest.mark.parametrize(
    "load", [load_airline, lambda: load_co2().resample("MS").mean()[-180:]], ids=["airline", "CO2"]
)
def test_a_missing_year_has_under_half_the_error_of_a_straight_line(load):
    series = load()
    gappy = series.copy()
    gappy.iloc[70:82] = np.nan
    assert rms(SSAImputer().fit_transform(gappy) - series) < 0.5 * rms(gappy.interpolate() - series)


@pytest.mark.parametrize("gaps", GAPS)
def test_noisy_gaps_are_filled_near_the_signal_and_the_rest_is_untouched(gaps):
    gappy = without(NOISY, GAPS[gaps])
    imputer = SSAImputer()
    filled = imputer.fit_transform(gappy)
    assert rms((filled - SIGNAL)[GAPS[gaps]]) < (0.2 if gaps == "both ends" else 0.1)
    np.testing.assert_array_equal(without(filled, GAPS[gaps]), gappy)
    results = imputer.cv_results_
    assert len(results) > 2 and results["error"].is_monotonic_increasing
    assert tuple(results.iloc[0, :2]) == (imputer.window_length_, imputer.n_components_)


@settings(max_examples=4)
@given(st.sampled_from([1e-150, -1e-6, 1e6, 1e150]), st.floats(-1e6, 1e6))
def test_the_fill_follows_units_and_offset(scale, offset):
    gappy = without(NOISY[:48], np.r_[20:25])
    result = SSAImputer(16).fit_transform(scale * (gappy + offset)) / scale - offset
    np.testing.assert_allclose(result, SSAImputer(16).fit_transform(gappy), atol=1e-6)


def test_a_neighbouring_channel_lends_its_weather():
    X = sine(TIME, 12)[:, None] + 0.5 * noise((90, 1)) + 0.05 * noise((90, 2), 1)
    gappy = without(X, np.s_[40:60, 0])
    borrowed, plain = (SSAImputer(24, 2, borrow=borrow).fit_transform(gappy) for borrow in (True, False))
    assert rms(borrowed - X) < 0.4 * rms(plain - X)


def test_short_gaps_in_red_noise_lean_on_their_edges():
    series = 3 * sine(np.arange(400), 12) + lfilter([0.3], [1, -0.9], noise(400))
    gappy = without(series, np.s_[5::11])
    borrowed, plain = (SSAImputer(48, 2, borrow=borrow).fit_transform(gappy) for borrow in (True, False))
    assert rms(borrowed - series) < 0.6 * rms(plain - series)


def test_a_fit_on_complete_data_serves_later_gaps_even_in_a_short_series():
    imputer = SSAImputer().fit(NOISY)
    np.testing.assert_array_equal(imputer.transform(NOISY), NOISY)
    for length in (90, 30):
        assert rms((imputer.transform(without(NOISY[:length], [14, 15])) - SIGNAL[:length])[14:16]) < 0.25


def test_one_observed_value_is_repeated():
    np.testing.assert_allclose(SSAImputer().fit_transform(without(np.full(20, 3.5), np.s_[1:])), 3.5)


def test_an_empty_channel_is_named():
    with pytest.raises(ValueError, match=r"'dry'.*all NaN"):
        SSAImputer().fit(pd.DataFrame({"wet": NOISY, "dry": np.nan}))


def test_running_out_of_rounds_warns():
    with pytest.warns(ConvergenceWarning, match="max_iter=1"):
        SSAImputer(24, 4, max_iter=1).fit_transform(without(NOISY, GAPS["both ends"]))


def test_progress_is_shown_only_on_request(capsys):
    for verbose in (False, True):
        SSAImputer(12, verbose=verbose).fit_transform(without(NOISY, [9]))
        assert ("Filling" in capsys.readouterr().err) == verbose

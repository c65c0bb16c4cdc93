import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skssa import ssa_causality
from tests.naive import significance as naive

from .signals import red, sine


def p_values(x, y, *args, **kwargs):
    return ssa_causality(x, y, *args, n_resamples=19, **kwargs)["p_value"].to_numpy()


@given(st.integers(0, 999), st.integers(2, 5), st.integers(1, 4), st.integers(1, 3))
def test_the_ratio_is_that_of_forecasts_made_one_at_a_time(seed, window, rank, horizon):
    rank, y = min(rank, window - 1), red(seed, 0.5, 60)
    x, y = ((one - one.mean()) / one.std() for one in (np.roll(y, 2) + red(seed + 1, 0.5, 60), y))
    expected = [
        naive.forecast_error(effect, [cause, effect], window, rank, horizon)
        / naive.forecast_error(effect, [effect], window, rank, horizon)
        for effect, cause in ((x, y), (y, x))
    ]
    result = ssa_causality(x, y, window, rank, horizon=horizon, n_resamples=19)
    np.testing.assert_allclose(result["error_ratio"], expected)


def test_a_lagged_driver_is_found_in_its_direction_and_named():
    rain = pd.Series(red(0, 0.5), pd.date_range("2001-01-01", periods=300), name="rain")
    river = (rain.shift(3, fill_value=0) + red(1, 0.5)).rename("river")
    result = ssa_causality(river, rain, n_resamples=99)
    assert result.loc["y -> x", ["cause", "effect", "p_value"]].tolist() == ["rain", "river", 0.01]
    assert result.loc["y -> x", "error_ratio"] < 0.7
    assert result.loc["x -> y", "error_ratio"] > 0.95
    assert result.loc["x -> y", "p_value"] > 0.05
    assert result.attrs == {"window_length": 12}


def test_an_effect_is_seen_only_within_the_window_and_beyond_the_horizon():
    y = red(0)
    x = np.roll(y, 6) + 0.1 * red(1)
    ratios = [
        ssa_causality(x, y, window, horizon=horizon, n_resamples=19)["error_ratio"].iloc[0]
        for window, horizon in [(7, 1), (2, 6), (6, 1), (7, 7)]
    ]
    assert max(ratios[:2]) < 0.05
    assert min(ratios[2:]) > 0.9


@pytest.mark.parametrize(
    "make",
    [
        lambda seed: red(seed, 0.7, 120),
        lambda seed: red(seed, 0, 120).cumsum(),
        lambda seed: 2 * sine(12, 120) + 8 * np.linspace(0, 1, 120) ** 3 + red(seed, 0.3, 120),
    ],
    ids=["red noise", "random walks", "same trend and season"],
)
def test_independent_series_are_seldom_called_causal(make):
    found = np.array([p_values(make(seed), make(100 + seed), 5, random_state=200 + seed) for seed in range(40)])
    # At a true rate of 5%, 11 of 80 come up about twice in a thousand.
    assert np.sum(found <= 0.05) < 11
    assert 0.4 < found.mean() < 0.65


@pytest.mark.parametrize("seed", range(16))
def test_rounding_does_not_decide_between_forecasts_that_ignore_the_cause(seed):
    x, y = red(seed, 0, 40), red(50 + seed, 0, 40)
    np.testing.assert_array_equal(p_values(x, y), p_values(3.7 * x + 11, 0.3 * y - 5))


@pytest.mark.parametrize("other", [np.zeros(300), np.full(300, 3.7), np.arange(300.0), sine(12)])
def test_what_is_known_in_advance_is_neither_cause_nor_effect(other):
    result = ssa_causality(red(0, 0.5), other, n_resamples=19)
    assert result["p_value"].min() > 0.05
    assert result["error_ratio"].between(0.9, 1.1).all()


def test_a_noise_free_copy_with_a_delay_is_found():
    y = red(0)
    result = ssa_causality(np.r_[0, y[:-1]], y, n_resamples=19)
    assert result.loc["y -> x", "error_ratio"] < 1e-6
    assert result.loc["y -> x", "p_value"] == 0.05


@pytest.mark.parametrize(("n_obs", "rank", "window"), [(21, "auto", 2), (30, "auto", 3), (300, 14, 15)])
def test_the_automatic_window_fits_the_series_and_the_rank(n_obs, rank, window):
    result = ssa_causality(red(0, 0, n_obs), red(1, 0, n_obs), n_components=rank, n_resamples=19)
    assert result.attrs["window_length"] == window


@pytest.mark.parametrize(
    ("x", "y", "arguments", "message"),
    [
        (red(0), red(1)[1:], {}, "x has 300 rows and y has 299"),
        (red(0), np.ones((300, 2)), {}, "y has 2 columns"),
        (pd.Series(red(0)), pd.Series(red(1), range(1, 301)), {}, "row 0 is 0 in x and 1 in y"),
        (red(0)[:20], red(1)[:20], {}, "at least 21 rows"),
        (red(0), red(1), {"horizon": 200}, "horizon=200 needs at least"),
        (red(0), red(1), {"window_length": 5, "n_components": 5}, "n_components=5 is above the limit of 4"),
        (np.zeros(10_000), np.zeros(10_000), {"window_length": 500}, "limit of 200"),
    ],
)
def test_what_cannot_be_tested_is_refused(x, y, arguments, message):
    with pytest.raises(ValueError, match=message):
        ssa_causality(x, y, **arguments)

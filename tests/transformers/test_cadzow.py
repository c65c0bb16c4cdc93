import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.exceptions import ConvergenceWarning

from skssa import CadzowDenoiser

from ..forecasting.signals import FINITE_RANK, RSSA, noise, sine
from ..naive import forecast as naive
from ..naive.decomposition import eigentriples

SIGNAL = sine(np.arange(120), 12) + 0.7 * sine(np.arange(120), 5)
NOISY = SIGNAL + 0.3 * noise(120)


def test_the_limit_is_that_of_rssa():
    case = RSSA["cadzow"]
    limit = CadzowDenoiser(case["window_length"], case["n_components"]).fit_transform(case["x"])
    np.testing.assert_allclose(limit, case["limit"], rtol=0, atol=1e-7)


@given(st.integers(0, 999), st.integers(4, 25), st.integers(1, 3), st.integers(1, 2))
def test_each_round_is_plain_ssa_and_running_out_of_them_warns(seed, window, rank, n_channels):
    X = noise((30, n_channels), seed)
    denoiser = CadzowDenoiser(window, rank, max_iter=3)
    with pytest.warns(ConvergenceWarning, match="max_iter=3"):
        result = denoiser.fit_transform(X)
    np.testing.assert_allclose(result, naive.cadzow(X, window, rank, 3), atol=1e-8)
    assert denoiser.n_iter_ == 3


@pytest.mark.parametrize(("offset", "rank"), [(0, 4), (1e4, 5)])
def test_the_limit_has_the_rank_that_was_asked_for(offset, rank):
    values = eigentriples(CadzowDenoiser(40, rank).fit_transform(NOISY + offset), 40)[0]
    assert values[rank] < 1e-6 * values[rank - 1]


@pytest.mark.parametrize("name", FINITE_RANK)
def test_a_series_of_finite_rank_is_left_as_it_is(name):
    series = FINITE_RANK[name][0](np.arange(90))
    np.testing.assert_allclose(CadzowDenoiser().fit_transform(series), series, atol=1e-8)


@given(st.sampled_from([1e-150, 1e-6, -1.0, 1e6, 1e150]), st.floats(-1e6, 1e6))
def test_defaults_remove_most_noise_in_any_units(scale, offset):
    result = CadzowDenoiser().fit_transform(scale * (NOISY + offset)) / scale - offset
    np.testing.assert_allclose(result, CadzowDenoiser().fit_transform(NOISY), atol=1e-6)
    assert np.std(result - SIGNAL) < 0.12


def test_channels_keep_their_labels_and_their_own_units():
    frame = pd.DataFrame({"a": NOISY, "b": 1e6 * (SIGNAL + 0.3 * noise(120, 1))}, pd.date_range("2001", periods=120))
    result = CadzowDenoiser().fit_transform(frame)
    assert result.index.equals(frame.index)
    assert np.std(result["a"] - SIGNAL) < 0.12 and np.std(result["b"] / 1e6 - SIGNAL) < 0.12


def test_a_shorter_series_gets_a_window_of_its_own_only_if_that_was_automatic():
    assert np.std(CadzowDenoiser().fit(NOISY).transform(NOISY[:50]) - SIGNAL[:50]) < 0.2
    with pytest.raises(ValueError, match="window_length=60 needs at least 61 rows"):
        CadzowDenoiser(60, 4).fit(NOISY).transform(NOISY[:50])


def test_a_rank_that_leaves_nothing_out_is_refused():
    with pytest.raises(ValueError, match="n_components=20 is above the limit of 14"):
        CadzowDenoiser(15, 20).fit(NOISY[:30])

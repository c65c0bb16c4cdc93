import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skssa import heterogeneity_matrix
from tests.naive import significance as naive

from .signals import red, sine

CHANGING = np.r_[sine(20), sine(10)] + 0.1 * red(0, 0, 600)


@given(st.integers(0, 999), st.integers(1, 3), st.integers(3, 8), st.integers(0, 9), st.integers(1, 4))
def test_entries_equal_their_definition(seed, n_channels, window, extra, step):
    X = np.random.default_rng(seed).normal(1, 1, (30, n_channels))
    lengths = (window + 5, window + extra, window, 2)
    expected = naive.heterogeneity(X, *lengths, step)
    np.testing.assert_allclose(heterogeneity_matrix(X, *lengths, step=step), expected, atol=1e-9)


@pytest.mark.parametrize("noise", [0, 0.3])
def test_long_windows_forget_the_subspace_of_the_interval_before(noise):
    x = np.r_[sine(20, 600), sine(10, 600)] + noise * red(0, 0, 1200)
    expected = naive.heterogeneity(x[:, None], 599, 400, 300, 2, 600)
    np.testing.assert_allclose(heterogeneity_matrix(x, 599, 400, 300, 2, step=600), expected, atol=1e-6)


def test_regimes_are_blocks_with_defaults():
    matrix = heterogeneity_matrix(CHANGING, step=5)
    assert matrix.attrs == {"base_length": 120, "test_length": 120, "window_length": 60, "n_components": 2, "step": 5}
    before, after = slice(None, 299), slice(419, None)
    assert max(matrix.loc[rows, rows].max(axis=None) for rows in (before, after)) < 0.05
    assert min(matrix.loc[before, after].min(axis=None), matrix.loc[after, before].min(axis=None)) > 0.95


def test_intervals_are_labelled_by_their_last_date():
    dates = pd.period_range("1901-01", periods=600, freq="M")
    matrix = heterogeneity_matrix(pd.Series(CHANGING, dates), 100, 60, step=50)
    pd.testing.assert_index_equal(matrix.index, dates[99::50].rename("base_end"))
    pd.testing.assert_index_equal(matrix.columns, dates[59::50].rename("test_end"))


def test_a_stretch_of_zeros_is_explained_by_anything_and_explains_nothing():
    x = np.r_[red(0, 0, 100), np.zeros(100), red(1, 0, 100)]
    matrix = heterogeneity_matrix(x, 50, n_components=2, step=50)
    np.testing.assert_array_equal(matrix[199], 0)
    np.testing.assert_array_equal(matrix.loc[199], [1, 1, 0, 0, 1, 1])
    shares = heterogeneity_matrix(x, step=10).to_numpy()
    assert (shares.min(), shares.max()) == pytest.approx((0, 1), abs=1e-3)


@pytest.mark.parametrize("level", [0, 3.7])
@pytest.mark.parametrize("rank", ["auto", 3])
def test_a_constant_series_is_homogeneous(level, rank):
    np.testing.assert_allclose(heterogeneity_matrix(np.full(50, level), n_components=rank), 0, atol=1e-12)


def test_the_automatic_step_keeps_the_matrix_small():
    assert heterogeneity_matrix(red(0, 0, 1100), 6, n_components=1).shape == (548, 548)


@pytest.mark.parametrize(
    ("n_obs", "arguments", "message"),
    [
        (19, {}, "at least 20 rows, but X has 19"),
        (100, {"base_length": 101}, "base_length=101 needs at least 101 rows"),
        (100, {"test_length": 101}, "test_length=101 needs at least 101 rows"),
        (100, {"test_length": 10, "window_length": 20}, "window_length=20 is above the limit of 10"),
        (100, {"window_length": 10, "n_components": 10}, "n_components=10 is above the limit of 9"),
        (10_000, {"base_length": 20, "step": 1}, "9981 x 9981, and the limit is 25,000,000"),
    ],
)
def test_impossible_sizes_are_refused(n_obs, arguments, message):
    with pytest.raises(ValueError, match=message):
        heterogeneity_matrix(red(0, 0, n_obs), **arguments)

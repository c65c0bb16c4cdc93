import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skssa import HankelEmbedder
from tests.naive import decomposition as naive

RANDOM = np.random.default_rng(0).standard_normal((30, 3))


def test_row_t_is_the_window_that_ends_at_t():
    series = pd.Series([1.0, 2, np.nan, 4], index=pd.period_range("2001-01", periods=4, freq="M"))
    rows = [[1, 1, 1], [1, 1, 2], [1, 2, np.nan], [2, np.nan, 4]]
    expected = pd.DataFrame(rows, index=series.index, columns=["lag_2", "lag_1", "lag_0"], dtype=float)
    pd.testing.assert_frame_equal(HankelEmbedder(3).fit_transform(series), expected)
    dropping = HankelEmbedder(3, edges="drop")
    pd.testing.assert_frame_equal(dropping.fit_transform(series), expected[2:])
    pd.testing.assert_series_equal(dropping.inverse_transform(expected[2:]), series)


def test_dropped_edges_give_each_channels_trajectory_matrix():
    frame = HankelEmbedder(4, edges="drop").fit_transform(pd.DataFrame(RANDOM, columns=list("abc")))
    np.testing.assert_array_equal(frame.filter(like="b_lag"), naive.trajectory(RANDOM[:, 1], 4).T)


@given(st.integers(1, 30), st.sampled_from(["pad", "drop"]), st.integers(0, 1))
def test_the_inverse_returns_the_input(window, edges, time_axis):
    X = RANDOM.T if time_axis else RANDOM
    embedder = HankelEmbedder(window, edges, time_axis)
    vectors = embedder.fit_transform(X)
    assert vectors.shape[1] == len(set(embedder.get_feature_names_out()))
    np.testing.assert_allclose(embedder.inverse_transform(vectors), X, atol=1e-12)


def test_the_inverse_of_altered_vectors_averages_the_diagonals():
    embedder = HankelEmbedder(3, edges="drop").fit(np.arange(32))
    np.testing.assert_allclose(embedder.inverse_transform(RANDOM), naive.diagonal_means(RANDOM))


@pytest.mark.parametrize("edges", ["pad", "drop"])
def test_rows_as_series_equal_one_series_at_a_time(edges):
    expected = [HankelEmbedder(5, edges).fit_transform(series).ravel() for series in RANDOM.T]
    np.testing.assert_array_equal(HankelEmbedder(5, edges, time_axis=1).fit_transform(RANDOM.T), expected)


def test_a_transposed_table_is_told_which_axis_is_time():
    with pytest.raises(ValueError, match=r"window_length=10 .* has 3\. Rows are read as time.*time_axis=1"):
        HankelEmbedder().fit(RANDOM.T)
    with pytest.raises(ValueError, match=r"window_length=10 .* has 3\. .*columns are read as time"):
        HankelEmbedder(time_axis=1).fit(RANDOM)


def test_a_huge_result_is_refused():
    with pytest.raises(ValueError, match="limit is 500,000,000"):
        HankelEmbedder(50_000).fit_transform(np.zeros(100_000))

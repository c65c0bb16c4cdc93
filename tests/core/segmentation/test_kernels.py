import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skssa._core.change.segmentation import arcs, gaussian, nearest, neighbours, tails, window
from tests.naive import segmentation as naive

seeds = st.integers(0, 10_000)


def wandering(seed, n_gaps):
    rng = np.random.default_rng(seed)
    x = np.sin(np.arange(300) / 3) + rng.normal(size=300) + np.linspace(0, rng.uniform(0, 20), 300)
    x[rng.choice(300, n_gaps)] = np.nan
    return x


@given(seeds, st.integers(1, 12), st.integers(0, 2))
def test_split_gains_equal_regressions_on_the_vectors(seed, lags, n_gaps):
    x, splits = wandering(seed, n_gaps), np.array([70, 71, 130, 200])
    gains, wholes = gaussian.scan_stretches(x, lags, np.array([[20, 290]]), splits[None], lags + 4, 1e-30, 0.0)
    stretch, price = x[20:290], gaussian._TREND_PRICE * np.log(270)
    np.testing.assert_allclose(gains[0, 0], [naive.split_gain(stretch, lags, at, price) for at in splits], atol=1e-6)
    everything = naive.vectors(stretch, lags, 0, 271 - lags)
    np.testing.assert_allclose(wholes[0], [naive.cost(*everything, price), len(everything[0])], atol=1e-6)


@given(seeds, st.integers(1, 12), st.integers(0, 2))
def test_piece_gains_equal_regressions_on_the_vectors(seed, lags, n_gaps):
    x, edges = wandering(seed, n_gaps), np.array([5, 80, 170, 280])
    gain = gaussian.piece_gains(x, lags, np.array([[0, 300]]), edges[None], 1e-30, 0.0)
    pieces = [naive.vectors(x, lags, edges[i], edges[i + 1]) for i in range(3)]
    assert gain[0] == pytest.approx(naive.gain_of_parts(pieces, gaussian._TREND_PRICE * np.log(300)), abs=1e-6)


def test_a_side_with_too_few_vectors_has_no_gain():
    gains, _ = gaussian.scan_stretches(wandering(0, 0), 4, np.array([[0, 300]]), np.array([[12, 13]]), 10, 1e-30, 0.0)
    assert np.isfinite(gains[0, 0]).tolist() == [False, True]


@given(seeds, st.integers(1, 4))
def test_neighbours_and_their_crossings_equal_the_full_matrices(seed, exclusion):
    # Whole numbers of this size lose nothing in a key.
    distances = np.random.default_rng(seed).permutation(2500).reshape(50, 50).astype(np.float32)
    expected = naive.nearest_blocks(distances, 5, 45, exclusion, 4)
    found = nearest.nearest_blocks(nearest.into_keys(distances.T.copy(), exclusion), 5, 45)
    np.testing.assert_array_equal(found, expected)
    scores = arcs.crossing_scores(found, exclusion, exclusion + 1)
    np.testing.assert_allclose(scores, naive.crossing_scores(found, exclusion, exclusion + 1), atol=1e-6)


def test_keys_of_the_largest_matrix_rank_its_last_blocks_to_twelve_binary_places():
    size = nearest.MAX_BLOCKS
    distances = 1 + np.random.default_rng(0).random((size, size), dtype=np.float32)
    expected = naive.nearest_blocks(distances, size - 60, size, 2, 4)
    found = nearest.nearest_blocks(nearest.into_keys(distances.T.copy(), 2), size - 60, size)
    corner = distances[-60:, -60:]
    np.testing.assert_allclose(*(np.take_along_axis(corner, blocks, 1) for blocks in (found, expected)), rtol=2**-12)


def test_a_short_stretch_has_too_few_neighbours():
    distances = np.random.default_rng(0).permutation(400).reshape(20, 20).astype(np.float32)
    found = nearest.nearest_blocks(nearest.into_keys(distances.T.copy(), 1), 4, 12)
    assert (found[:, -1] == -1).all()
    np.testing.assert_array_equal(found, naive.nearest_blocks(distances, 4, 12, 1, 4))


def test_block_distances_are_the_least_squared_distances():
    shapes = wandering(0, 0)[None, :296]
    scores = neighbours._component_scores(shapes, 16).astype(float)
    squares = np.square(scores[4::8, None] - scores).sum(axis=2).reshape(37, 37, 8).min(axis=2)
    np.testing.assert_allclose(neighbours.block_distances(shapes, np.zeros(296), 16).T, squares, atol=1e-4)


@given(seeds, st.integers(1, 8), st.sampled_from([0.0, 0.3]))
def test_the_kurtosis_equals_that_of_a_regression(seed, lags, floor):
    x, starts = wandering(seed, 0) ** 3 / 100, np.arange(10, 280, 2, dtype=np.int32)
    assert tails.error_kurtosis(x, starts, lags, floor) == pytest.approx(naive.error_kurtosis(x, starts, lags, floor))


@given(seeds, st.sampled_from([1, 4, 32]), st.floats(1, 2))
def test_scores_equal_the_formula_on_arrays(seed, length, inflation):
    rng = np.random.default_rng(seed)
    scanned = window.Window(wandering(seed, 0), 0.0, length, 5, 1)
    scanned.usual = rng.uniform(1, 3, len(scanned.sizes))
    spans, splits, gains = np.array([[0, 300], [40, 240]]), rng.integers(0, 200, (2, 9)), rng.normal(10, 30, (2, 9))
    gains[0, 0] = -np.inf
    expected = naive.window_scores(scanned, gains, splits, spans, inflation)
    np.testing.assert_allclose(scanned.scores(gains, splits, spans, inflation), expected, atol=1e-9)

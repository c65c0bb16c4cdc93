import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skssa._core.segmentation import arcs, gaussian, neighbours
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
    distances = np.random.default_rng(seed).random((50, 50), dtype=np.float32)
    expected = naive.nearest_blocks(distances, 5, 45, exclusion, 4)
    arcs.keep_dips(distances, exclusion)
    found = arcs.nearest_blocks(distances, 5, 45, 4)
    np.testing.assert_array_equal(found, expected)
    scores = arcs.crossing_scores(found, exclusion, exclusion + 1)
    np.testing.assert_allclose(scores, naive.crossing_scores(found, exclusion, exclusion + 1), atol=1e-6)


def test_block_distances_are_distances_up_to_a_constant_in_each_row():
    shapes = wandering(0, 0)[None, :296]
    scores = neighbours._component_scores(shapes, 16).astype(float)
    squares = np.square(scores[4::8, None] - scores).sum(axis=2).reshape(37, 37, 8).min(axis=2)
    found = neighbours.block_distances(shapes, np.zeros(296), 16)
    np.testing.assert_allclose(found + np.square(scores[4::8]).sum(axis=1)[:, None], squares, atol=1e-4)

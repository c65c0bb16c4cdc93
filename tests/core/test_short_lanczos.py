"""The one-vector solver against the SVD, and the series on which it must stand aside."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from skssa._core.linalg.short_lanczos import hankel_product, short_eigenpairs
from skssa._core.linalg.solvers import leading_eigentriples
from tests.naive import decomposition as naive

from .test_solvers import seasons_in_noise


def noise(n_obs):
    return np.random.default_rng(0).standard_normal(n_obs)


@given(st.integers(3, 80), st.data())
def test_the_product_is_that_of_the_matrix(n_obs, data):
    n_columns = data.draw(st.integers(1, n_obs))
    series, vector = noise(n_obs), np.cos(np.arange(n_columns))
    expected = vector @ naive.trajectory(series, n_columns)
    np.testing.assert_allclose(hankel_product(series, n_columns)(vector), expected, atol=1e-12)


@pytest.mark.parametrize(("n_obs", "n_columns"), [(3000, 1500), (3001, 7), (3201, 3200), (3333, 1000)])
def test_so_is_the_product_in_two_halves(n_obs, n_columns):
    series, vector = noise(n_obs), np.cos(np.arange(n_columns))
    product = hankel_product(series, n_columns)
    for scale in (1, 2):
        np.testing.assert_allclose(product(scale * vector), np.correlate(series, scale * vector), atol=1e-10)


def test_in_a_long_window_only_the_vectors_of_noise_have_fewer_digits():
    series = seasons_in_noise(8000)
    squares, basis = short_eigenpairs(series, 4000, 16)
    values, expected = leading_eigentriples(series, 4000, 16, "lanczos")
    np.testing.assert_allclose(np.sqrt(squares), values, rtol=1e-11)
    errors = np.abs(np.abs(basis @ expected.T) - np.eye(16)).max(axis=1)
    assert errors[:4].max() < 1e-8
    assert errors.max() < 1e-5


@pytest.mark.parametrize(("n_obs", "window"), [(600, 300), (599, 300), (601, 300), (800, 270), (800, 500)])
@pytest.mark.parametrize("count", [1, 7, 20])
def test_the_eigenpairs_are_those_of_the_svd(n_obs, window, count):
    series = seasons_in_noise(n_obs)
    expected, vectors = naive.eigentriples(series, window)
    squares, basis = short_eigenpairs(series, window, count)
    np.testing.assert_allclose(np.sqrt(squares), expected[:count], rtol=1e-11)
    np.testing.assert_allclose(np.abs(basis @ vectors[:count].T), np.eye(count), atol=1e-7)


def test_vectors_stay_orthogonal_though_most_are_never_reorthogonalised_against():
    series = 3 + seasons_in_noise(6000)
    squares, basis = short_eigenpairs(series, 3000, 16)
    values, expected = leading_eigentriples(series, 3000, 16, "lanczos")
    np.testing.assert_allclose(np.sqrt(squares), values, rtol=1e-11)
    np.testing.assert_allclose(basis @ basis.T, np.eye(16), atol=1e-9)
    np.testing.assert_allclose(np.abs(basis @ expected.T), np.eye(16), atol=1e-6)


TIME = np.arange(899)
AWKWARD = {
    "equal sines": np.sin(2 * np.pi * TIME[:, None] / [5, 10, 15, 30]).sum(axis=1),
    "faint noise": np.sin(2 * np.pi * TIME[:, None] / [5, 10]).sum(axis=1) + 1e-9 * noise(899),
    "tiled noise": np.resize(noise(300), 899),
    "every other value zero": noise(899) * (TIME % 2),
    "silent end": noise(899) * (TIME < 200),
    "fading": noise(899) * np.exp(-TIME / 20),
    "loud start": noise(899) + 50 * np.sin(TIME) * (TIME < 60),
    "large offset": 1e7 + noise(899),
    "rare spikes": 1.0 + (TIME % 300 == 7),
}


@pytest.mark.parametrize("window", [300, 450])
@pytest.mark.parametrize("name", AWKWARD)
def test_no_repeated_or_hidden_eigenvalue_is_lost(name, window):
    expected = naive.eigentriples(AWKWARD[name], window)[0]
    values, _ = leading_eigentriples(AWKWARD[name], window, 6)
    np.testing.assert_allclose(values, expected[:6], rtol=1e-7, atol=1e-12 * expected[0])

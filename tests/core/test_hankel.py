"""FFT products, reconstruction and lag covariances against the matrices that they stand for."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from skssa._core.linalg import toeplitz
from skssa._core.linalg.convolution import Convolver
from skssa._core.linalg.hankel import HankelOperator, average_diagonals, squared_norm
from skssa._core.ssa import reconstruction
from tests.naive import decomposition as naive


@st.composite
def series_and_window(draw):
    n_obs = draw(st.integers(3, 70))
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    return rng.standard_normal((n_obs, draw(st.integers(1, 3)))), draw(st.integers(2, n_obs - 1))


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, atol=1e-10)


@given(series_and_window())
def test_products_equal_those_of_the_matrix(case):
    series, window = case
    matrix, hankel = naive.trajectory(series, window), HankelOperator(series, window)
    vectors = np.cos(np.outer([1, 2], np.arange(window)))
    scores = hankel.project(vectors)
    assert_close(scores.reshape(2, -1), vectors @ matrix)
    assert_close(hankel.combine(scores), vectors @ matrix @ matrix.T)
    assert_close(hankel.gram(vectors[0]), matrix @ matrix.T @ vectors[0])
    assert_close(toeplitz.short_gram_product(series, window)(vectors[0]), matrix @ matrix.T @ vectors[0])
    assert_close(toeplitz.gram_matrix(series, window), matrix @ matrix.T)
    assert_close(squared_norm(series, window), np.square(matrix).sum())


@given(series_and_window())
def test_lag_covariances_equal_the_textbook_sums(case):
    matrix = naive.lag_covariance_matrix(*case)
    row = toeplitz.lag_covariances(*case)
    assert_close(row, matrix[0])
    assert_close(toeplitz.toeplitz_product(row)(row), matrix @ row)


@given(series_and_window())
def test_reconstructions_equal_averaged_diagonals(case):
    series, window = case
    basis = naive.eigentriples(series, window)[1][:2]
    parts = [naive.part(series, row[None]) for row in basis]
    assert_close(reconstruction.elementary_series(series, basis), parts)
    assert_close(reconstruction.reconstruct(series, basis), sum(parts))
    causal = reconstruction.causal_series(series, basis, [[0, 1]])
    assert_close(causal[0, 0], naive.causal_part(series[:, 0], basis))
    assert_close(
        reconstruction.w_correlation(np.swapaxes(parts, 1, 2).copy(), window), naive.w_correlation(parts, window)
    )


@pytest.mark.parametrize("shape", [(1, 5), (5, 1), (4, 9), (9, 4)])
def test_diagonals_are_averaged_in_any_shape(shape):
    matrix = np.random.default_rng(0).standard_normal(shape)
    assert_close(average_diagonals(matrix), naive.diagonal_means(matrix))


@pytest.mark.parametrize("length", [30_000, 30_375, 200_001])
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-10), (np.float32, 1e-3)])
def test_the_split_fft_convolves(length, dtype, tolerance):
    pair = np.random.default_rng(0).standard_normal((2, length // 2)).astype(dtype)
    convolver = Convolver(length, dtype)
    first, second = convolver.forward(pair)
    expected = signal.fftconvolve(*pair.astype(float))
    np.testing.assert_allclose(convolver.inverse(first * second)[: len(expected)], expected, atol=tolerance)

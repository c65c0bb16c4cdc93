"""The steps of the robust detector, each without the others."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

from skssa._core.change.robust import plain_curves
from skssa._core.change.robust.calibration import Noise, log_peak_count, noise_autocovariance, significance
from skssa._core.change.robust.contrasts import curve_contrasts
from skssa._core.change.robust.curves import Settings, _window_curves, d_curves, lowest_rank
from skssa._core.change.robust.denoising import denoise, denoising_basis
from skssa._core.change.robust.whitening import whiten
from skssa._core.linalg.l1_svd import l1_scores
from tests.naive import robust as naive

seeds = st.integers(0, 2**16)


def noise(shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


def sine(period, n_obs):
    return np.sin(2 * np.pi * np.arange(n_obs) / period)


@settings(max_examples=12)
@given(seed=seeds, m=st.sampled_from([13, 20, 24]), center=st.booleans(), gap=st.booleans())
def test_the_curves_equal_the_naive_ones(seed, m, center, gap):
    series = noise(m + 7, seed) + sine(9, m + 7)
    if gap:
        series[m // 2] = np.nan
    curves, _ = d_curves(series, Settings(m, 3, center))
    np.testing.assert_allclose(curves, naive.d_curves(series, m, 3, center), rtol=1e-4)


@settings(max_examples=8)
@given(seed=seeds, n_rows=st.integers(5, 14), center=st.booleans(), align=st.booleans(), gap=st.booleans())
def test_the_curves_are_the_same_without_compiling(seed, n_rows, center, align, gap):
    windows = noise((6, 20), seed)
    windows[0], windows[1], windows[2:, 7] = 0.5, 0.9 ** np.arange(20), np.nan if gap else 0
    fast, plain = np.empty((2, 6, 3))
    how = windows, n_rows, center, align, 500, (1e-4, 1e-6, 1e-14)
    assert _window_curves(*how, fast) == plain_curves.window_curves(*how, plain)
    np.testing.assert_allclose(plain, fast, rtol=1e-6, atol=1e-9)


def test_the_robust_scores_ignore_a_wild_entry():
    left, right = 2 + sine(7, 12), 2 + sine(5, 13)
    matrix = np.outer(left, right)
    matrix[3, 4] += 20
    truth = left * np.linalg.norm(right)
    assert np.abs(np.abs(naive.scores(matrix, 1, robust=False)[:, 0]) - truth).max() > 1
    scores, _ = l1_scores(matrix, np.ones(matrix.shape), 1, 0.0, 500, 1e-12)
    np.testing.assert_allclose(np.abs(scores[0]), truth)


@pytest.mark.parametrize("first_column", [0.0, np.nan])
def test_the_robust_scores_of_a_zero_or_empty_column_and_beyond_the_rank(first_column):
    left, right = noise(8), np.arange(6.0)
    seen = np.ones((8, 6))
    seen[:, 0] = not np.isnan(first_column)
    scores, n_iter = l1_scores(np.outer(left, right), seen, 3, 1e-20, 500, 1e-4)
    assert n_iter <= 2
    np.testing.assert_allclose(
        scores[0] / np.linalg.norm(scores[0]) * np.sign(scores[0] @ left), left / np.hypot.reduce(left)
    )
    assert not scores[1:].any()


@pytest.mark.parametrize("unit", [2.0**-600, -1.0, 2.0**600])
def test_the_curves_are_in_the_units_of_the_series(unit):
    series, options = noise(40), Settings(12, 4)
    np.testing.assert_allclose(d_curves(series * unit, options)[0] / abs(unit), d_curves(series, options)[0])


def test_chunks_and_threads_change_nothing():
    series, options, done = noise(700), Settings(40, 2), []
    curves, _ = d_curves(series, options, n_jobs=2, advance=done.append)
    assert len(done) > 2
    assert sum(done) == len(curves) == 661
    np.testing.assert_allclose(curves[300:330], d_curves(series[300:369], options)[0])


def test_a_window_that_is_half_empty_has_no_curves():
    series = noise(40)
    series[15:21] = np.nan
    empty = np.isnan(d_curves(series, Settings(12, 2))[0]).any(axis=1)
    assert np.flatnonzero(empty).tolist() == list(range(9, 16))


def test_the_rank_is_the_lowest_among_the_windows():
    assert lowest_rank(noise((60, 1)), Settings(20, 1, center=False)) == 10
    assert lowest_rank(noise((60, 1)), Settings(20, 1)) == 9
    assert lowest_rank(np.r_[noise(60), sine(7, 25)][:, None], Settings(20, 1)) == 2
    assert lowest_rank(noise((60, 1)), Settings(20, 1, window_length=15)) == 6


def test_whitening_leaves_white_normal_noise_and_the_gaps():
    series = np.exp(sine(12, 600) + lfilter([0.2], [1, -0.7], noise(600)))
    series[::37] = np.nan
    whitened = whiten(series, None, (), 0)
    np.testing.assert_array_equal(np.isnan(whitened), np.isnan(series))
    assert np.nanstd(whitened) == pytest.approx(1, abs=0.05)
    assert all(abs(np.nanmean(whitened[lag:] * whitened[:-lag])) < 0.15 for lag in (1, 12))


def test_whitening_keeps_a_step_and_a_change_of_spread_in_any_units():
    series = 5 * sine(12, 600) + np.repeat([1, 1, 3], 200) * noise(600) + np.repeat([0, 6, 6], 200)
    whitened = whiten(series, None, (), 0)
    first, second, third = whitened.reshape(3, 200)
    assert (second.mean() - first.mean()) / first.std() == pytest.approx(6, rel=0.25)
    assert third.std() / second.std() == pytest.approx(3, rel=0.25)
    np.testing.assert_allclose(whiten(1e6 * series, None, (), 0), whitened, atol=0.02)


def test_the_contrasts_are_standardised_and_peak_at_a_step_or_a_hump():
    white = np.eye(10)[0]
    assert 0.8 < np.median(curve_contrasts(noise(3000), white, 10)) < 1.5
    time = np.arange(300)
    for shape in (time >= 150, np.abs(time - 150) < 5):
        z = curve_contrasts(noise(300) + 4.0 * shape, white, 10)
        assert z.max() > 7
        assert z.argmax() == pytest.approx(150, abs=6)


def test_peaks_in_the_curves_of_noise_are_rarer_if_higher_and_more_in_a_longer_series():
    simulated = Noise(Settings(6, 2), 0.0, None, 0, 600)
    covariances = noise_autocovariance(simulated)
    assert covariances[0] > abs(covariances[1])
    short, long = (log_peak_count(np.array([2.0, 5.0]), simulated, n_windows) for n_windows in (100, 1000))
    assert short[1] < np.log(0.05) < 0 < short[0]
    np.testing.assert_allclose(long - short, np.log(10))


def test_significance_is_that_of_a_poisson_count_even_far_in_the_tail():
    expected = [-np.log10(1 - np.exp(-0.5)), 5000 / np.log(10)]
    np.testing.assert_allclose(significance(np.array([np.log(0.5), -5000])), expected)


def test_denoising_finds_the_rank_and_keeps_the_gaps():
    signal = sine(12, 300)
    series = signal + 0.3 * noise(300)
    series[::37] = np.nan
    basis = denoising_basis(series[:, None], 12, None).right
    assert basis.shape == (12, 2)
    cleaned = denoise(series, basis)
    np.testing.assert_array_equal(np.isnan(cleaned), np.isnan(series))
    assert np.nanstd(cleaned - signal) < 0.15

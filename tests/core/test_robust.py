"""The steps of the robust detector, each without the others."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skssa._core.change.robust import plain_curves
from skssa._core.change.robust.calibration import Noise, log_peak_count, noise_autocovariance
from skssa._core.change.robust.contrasts import curve_contrasts
from skssa._core.change.robust.curves import Settings, _window_curves, d_curves, lowest_rank
from skssa._core.change.robust.denoising import denoise, denoising_basis
from skssa._core.change.robust.gain import limit_by_ranks, window_gains
from skssa._core.change.robust.preparation import channel_forms
from skssa._core.change.robust.scan import inflations, persistence, significance, window_starts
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


@settings(max_examples=8)
@given(seed=seeds, gaps=st.booleans(), order=st.integers(0, 3))
def test_the_gain_of_a_split_equals_the_naive_one(seed, gaps, order):
    series = noise(70, seed) + 3 * sine(6, 70) + 9 * (np.arange(70) >= 35)
    if gaps:
        series[[0, 17, 50, 51]] = np.nan
    forms, splits = np.array([series, series - 3 * sine(6, 70)]), range(11, 60, 8)
    expected = [naive.split_gain(forms, split, order) for split in splits]
    assert max(expected) > 10
    np.testing.assert_allclose(window_gains(forms[:, None], splits, order)[0], expected, atol=1e-5)


def test_ranks_limit_the_gains_of_skewed_noise_but_not_that_of_a_large_step():
    skewed, splits = np.exp(noise((1, 100, 200))), range(20, 181, 4)
    gains = window_gains(skewed, splits, 2)
    assert (
        np.median(np.minimum(gains, limit_by_ranks(skewed, splits, 2)).max(axis=1))
        < 6
        < 10
        < np.median(gains.max(axis=1))
    )
    assert np.isinf(limit_by_ranks(noise((1, 20, 200)) + 4 * (np.arange(200) >= 100), range(100, 101), 2)).all()


def test_a_season_is_a_second_form_but_a_few_regular_steps_are_not():
    season = 10 * sine(365.25, 2000) + 3 * sine(365.25 / 2, 2000)
    series = season + noise(2000)
    plain, adjusted = channel_forms(series)
    assert np.nanstd((plain - adjusted) * series.std() - season) < 0.2
    assert len(channel_forms(5 * (np.arange(800) // 80 % 2) + noise(800))) == 1


@given(n_obs=st.integers(10, 50_000))
def test_the_windows_of_each_scale_cover_the_series_and_overlap(n_obs):
    layout = window_starts(n_obs)
    assert layout
    for length, starts in layout.items():
        assert (starts[0], starts[-1] + length) == (0, n_obs)
        assert (np.diff(starts) <= 0.6 * length + 1).all()


def test_a_scale_is_judged_by_its_usual_gain_unless_the_noise_is_white():
    peaks = [np.full(31, 4.0), np.full(15, 15.0), np.array([90.0])]
    assert inflations(peaks, 1.0) == pytest.approx([1.6, 3, 3])
    assert inflations(peaks, 0.0) == [1, 1, 1]


def test_the_contrasts_are_standardised_and_peak_at_a_step_or_a_hump():
    white = np.eye(1, 10)
    assert 0.8 < np.median(curve_contrasts(noise((1, 3000)), white, 10)) < 1.5
    time = np.arange(300)
    for shape in (time >= 150, np.abs(time - 150) < 5):
        z = curve_contrasts(noise((1, 300)) + 4.0 * shape, white, 10)
        assert z.max() > 7
        assert z.argmax() == pytest.approx(150, abs=6)


def test_peaks_in_the_curves_of_noise_are_rarer_if_higher_and_more_in_a_longer_series():
    simulated = Noise(Settings(6, 2), 0.0, None, 0, 600)
    covariances = noise_autocovariance(simulated)
    assert (covariances[:, 0] > np.abs(covariances[:, 1])).all()
    short, long = (log_peak_count(np.array([2.0, 5.0]), simulated, n_windows) for n_windows in (100, 1000))
    assert short[1] < np.log(0.05) < 0 < short[0]
    np.testing.assert_allclose(long - short, np.log(10))


def test_significance_is_that_of_a_poisson_count_even_far_in_the_tail():
    expected = [-np.log10(1 - np.exp(-0.5)), 5000 / np.log(10)]
    np.testing.assert_allclose(significance(np.array([np.log(0.5), -5000])), expected)


def test_persistence_tells_a_random_walk_from_noise_with_a_step():
    assert persistence(noise(1000).cumsum()) > 0.8
    assert persistence(noise(200) + 5 * (np.arange(200) >= 100)) < 0.3
    assert persistence(np.r_[np.ones(20), np.nan]) == 0


def test_denoising_finds_the_rank_and_keeps_the_gaps():
    signal = sine(12, 300)
    series = signal + 0.3 * noise(300)
    series[::37] = np.nan
    basis = denoising_basis(series[:, None], 12, None).right
    assert basis.shape == (12, 2)
    cleaned = denoise(series, basis)
    np.testing.assert_array_equal(np.isnan(cleaned), np.isnan(series))
    assert np.nanstd(cleaned - signal) < 0.15

"""The three steps of the robust detector, each without the others."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from skssa._core.change.robust.calibration import noise_autocovariance, significance
from skssa._core.change.robust.contrasts import curve_contrasts
from skssa._core.change.robust.curves import Settings, d_curves, lowest_rank
from skssa._core.change.robust.denoising import denoise, denoising_basis
from skssa._core.change.robust.evidence import persistence
from skssa._core.change.robust.gain import trend_gains
from skssa._core.change.robust.search import best_split_near
from skssa._core.linalg.l1_svd import l1_scores
from skssa._core.stats.outliers import mask_outliers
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
    np.testing.assert_array_equal(curves[300:330], d_curves(series[300:369], options)[0])


def test_a_window_that_is_half_empty_has_no_curves():
    series = noise(40)
    series[15:21] = np.nan
    empty = np.isnan(d_curves(series, Settings(12, 2))[0]).any(axis=1)
    assert np.flatnonzero(empty).tolist() == list(range(9, 16))


def test_the_rank_is_the_lowest_among_the_windows():
    assert lowest_rank(noise((60, 1)), 20, center=False) == 10
    assert lowest_rank(noise((60, 1)), 20, center=True) == 9
    assert lowest_rank(np.r_[noise(60), sine(7, 25)][:, None], 20, center=True) == 2


@settings(max_examples=8)
@given(seed=seeds, gaps=st.booleans())
def test_the_gain_of_a_split_equals_the_naive_one(seed, gaps):
    series = noise(70, seed).cumsum() + 3 * sine(6, 70)
    if gaps:
        series[[0, 17, 40, 41]] = np.nan
    splits = np.array([5, 18, 33, 60])
    expected = [naive.split_gain(series, split) for split in splits]
    np.testing.assert_allclose(trend_gains(series, splits), expected, atol=1e-3)


def test_the_contrasts_are_standardised_and_peak_at_a_step_or_a_hump():
    white = np.eye(1, 10)
    assert 0.8 < np.median(curve_contrasts(noise((1, 3000)), white, 10)) < 1.5
    time = np.arange(300)
    for shape in (time >= 150, np.abs(time - 150) < 5):
        z = curve_contrasts(noise((1, 300)) + 4.0 * shape, white, 10)
        assert z.max() > 7
        assert z.argmax() == pytest.approx(150, abs=6)


def test_the_remembered_calibration_cannot_be_altered():
    first, _ = noise_autocovariance(Settings(6, 2), 0.0, None, 0)
    kept, first[:] = first.copy(), 0
    np.testing.assert_array_equal(noise_autocovariance(Settings(6, 2), 0.0, None, 0)[0], kept)
    assert (kept[:, 0] > np.abs(kept[:, 1])).all()


def test_significance_rises_with_the_evidence_and_falls_with_the_length():
    evidence = np.array([0, 20, 40, 200, 1e5])
    short, long = significance(evidence, 100, 3), significance(evidence, 10_000, 3)
    assert short[0] == long[0] == 0
    assert (np.diff(short) > 0).all()
    np.testing.assert_allclose(short[3:] - long[3:], 2)


def test_persistence_tells_a_random_walk_from_noise_with_a_step():
    assert np.median(persistence(noise(1000).cumsum())) > 0.8
    assert np.median(persistence(noise(200) + 5 * (np.arange(200) >= 100))) < 0.3
    assert not persistence(np.r_[np.ones(20), np.nan]).any()


def test_location_corrects_a_rough_guess():
    assert best_split_near(noise(200) + 5 * (np.arange(200) >= 90), 105, 48)[0] == 90


def test_spikes_are_masked_and_a_step_is_kept():
    series = sine(20, 200) + 0.1 * noise(200) + 5 * (np.arange(200) >= 120)
    series[[40, 70, 71]] += 15
    # A double spike drags the running median of its neighbours, which may go with it.
    assert {40, 70, 71} <= set(np.flatnonzero(np.isnan(mask_outliers(series)))) <= {40, 69, 70, 71, 72}


def test_denoising_finds_the_rank_and_keeps_the_gaps():
    signal = sine(12, 300)
    series = signal + 0.3 * noise(300)
    series[::37] = np.nan
    basis = denoising_basis(series[:, None], 12, None).right
    assert basis.shape == (12, 2)
    cleaned = denoise(series, basis)
    np.testing.assert_array_equal(np.isnan(cleaned), np.isnan(series))
    assert np.nanstd(cleaned - signal) < 0.15

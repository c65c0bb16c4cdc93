"""The steps of the mean-shift test, each on its own."""

import tracemalloc
from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.linalg import toeplitz
from scipy.signal import lfilter

from skssa._core.change.mean_shift.dependence import clear_steps, residual_correlation
from skssa._core.change.mean_shift.limits import SMALLEST_P, limit_critical_value, limit_p_value
from skssa._core.change.mean_shift.location import shift_date, shift_interval
from skssa._core.change.mean_shift.nulls import NullLaw
from skssa._core.change.mean_shift.resampling import (
    plain_orders,
    reordered_statistics,
    shuffled_orders,
    simulated_statistics,
)
from skssa._core.change.mean_shift.statistic import STATISTICS, curves, first_split, split_weights, statistics, whiten
from skssa._core.stats.autoregression import variance_factor
from tests.naive import annual_cycle as naive

SEEDS = st.integers(0, 2**16)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape)


@given(seed=SEEDS, n_obs=st.integers(10, 40), rank=st.integers(1, 7), trim=st.sampled_from([0, 0.1, 0.3]))
def test_statistics_and_their_kernel_equal_the_definition(seed, n_obs, rank, trim):
    X = noise(n_obs, rank, seed=seed) + 3
    white = whiten(X)
    np.testing.assert_allclose(curves(white), naive.curves(X), atol=1e-10)
    np.testing.assert_allclose(statistics(white, trim), naive.statistics(X, trim))
    orders = np.argsort(noise(2, n_obs, seed=seed)).astype(np.uint32)
    fast = reordered_statistics(white, orders, split_weights(n_obs), first_split(n_obs, trim))
    np.testing.assert_allclose(fast, [naive.statistics(X[order], trim) for order in orders])


@given(seed=SEEDS, offset=st.sampled_from([0, 1e6]), unit=st.sampled_from([1e-200, 1, 1e200]))
def test_statistics_ignore_units_offset_mixing_and_the_direction_of_time(seed, offset, unit):
    X = noise(30, 3, seed=seed)
    mixed = (X @ noise(3, 5) + offset) * unit * [1, 1e-9, 1e9, -1, 1]
    assert whiten(mixed).shape == (30, 3)
    np.testing.assert_allclose(statistics(whiten(mixed[::-1]), 0.1), statistics(whiten(X), 0.1), rtol=1e-6)


def test_simulated_samples_are_whitened_as_data_are():
    (chunk,) = simulated_statistics(20, 3, 0.1, 4, np.random.default_rng(0))
    np.testing.assert_allclose(chunk, [naive.statistics(sample.T) for sample in noise(4, 3, 20)])


def test_every_order_of_the_rows_is_equally_likely():
    counts = Counter(map(tuple, shuffled_orders(np.random.default_rng(0).random((4800, 5)), 4, 1).tolist()))
    assert set(counts) == set(permutations(range(4)))
    assert stats.chisquare(list(counts.values())).pvalue > 0.001


@given(seed=SEEDS, n_obs=st.integers(20, 50), length=st.integers(2, 5))
def test_block_orders_use_each_row_once_and_break_only_between_blocks(seed, n_obs, length):
    n_blocks = -(-n_obs // length)
    orders = shuffled_orders(np.random.default_rng(seed).random((20, n_blocks + 1)), n_obs, length).astype(int)
    assert (np.sort(orders) == np.arange(n_obs)).all()
    assert 0 < (np.diff(orders) % n_obs != 1).sum(axis=1).max() < n_blocks


@given(seed=SEEDS, n_obs=st.integers(6, 50), length=st.integers(1, 5))
def test_the_orders_are_the_same_without_compiling(seed, n_obs, length):
    draws = np.random.default_rng(seed).random((5, -(-n_obs // length) + 1))
    np.testing.assert_array_equal(plain_orders(draws, n_obs, length), shuffled_orders(draws, n_obs, length))


@given(seed=SEEDS, n_obs=st.integers(6, 20), weight=st.floats(0.1, 1), unit=st.sampled_from([1e-200, 1, 1e200]))
def test_shrunk_statistics_equal_the_definition(seed, n_obs, weight, unit):
    X = noise(n_obs, 9, seed=seed) * np.geomspace(1, 100, 9)
    expected = naive.curves(X, naive.shrunk_covariance(X, weight))
    np.testing.assert_allclose(curves(whiten(X * unit, lambda *_: weight)), expected, rtol=1e-6)


def test_clear_steps_are_told_from_red_noise():
    reds = lfilter([1], [1, -0.7], noise(40, 300, 1), axis=1)
    assert np.mean([clear_steps(whiten(red)) == [] for red in reds]) >= 0.9
    steps = 8 * (np.arange(300) // 100 % 2)[:, None]
    assert np.mean([clear_steps(whiten(red + steps)) == [100, 200] for red in reds]) >= 0.8


def test_permutation_p_values_approach_those_of_all_orders():
    X = noise(6, 2)
    everything = statistics(whiten(X)[list(permutations(range(6)))], 0.1)
    exact = (everything >= naive.statistics(X) - 1e-9).mean(axis=0)
    np.testing.assert_allclose(NullLaw("permutation", 0.1, 20_000, 0).p_values(whiten(X)), exact, atol=0.015)


def test_memory_does_not_grow_with_the_number_of_permutations():
    white, peaks = whiten(noise(260, 13)), []
    for count in 100, 2_000, 40_000:
        tracemalloc.start()
        NullLaw("permutation", 0.1, count, 0).p_values(white)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.1 * peaks[1]


@given(seed=SEEDS, shift=st.floats(0, 4), method=st.sampled_from(["permutation", "simulation", "block"]))
def test_stopping_early_gives_the_verdict_of_all_resamples(seed, shift, method):
    white = whiten(noise(80, 2, seed=seed) + shift * (np.arange(80) >= 30)[:, None])
    law = NullLaw(method, 0.1, 399, seed)
    for name, full in zip(STATISTICS, law.p_values(white), strict=True):
        early = law.p_value(white, name, 0.05)
        assert early == full if full <= 0.05 else early > 0.05


@pytest.mark.parametrize("value", [0.3, 1.0, 1.844, 6.0])
def test_the_limit_of_tn_in_one_dimension_is_kolmogorovs(value):
    assert limit_p_value(value, "TN", 1, 0.1) == pytest.approx(stats.kstwobign.sf(np.sqrt(value)), rel=1e-6)


@pytest.mark.parametrize("value", [1.0, 3.0, 8.0])
def test_the_limit_of_tn_in_three_dimensions_is_kuipers(value):
    squares = np.arange(1, 50) ** 2 * value
    assert limit_p_value(value, "TN", 3, 0.1) == pytest.approx(2 * (4 * squares - 1) @ np.exp(-2 * squares), rel=1e-6)


@pytest.mark.parametrize("rank", [4, 13, 200])
@pytest.mark.parametrize("excess", [-0.5, 0, 2])
def test_the_limits_of_the_means_are_weighted_sums_of_chi_squares(rank, excess):
    j, value = np.arange(1.0, 500), rank + excess * np.sqrt(rank)
    for name, weights, total in ("MNS", 1 / (j * (j + 1)), 1), ("MN", 1 / (j * np.pi) ** 2, 1 / 6):
        expected = naive.weighted_chi_square_tail(value * total, weights, rank, total)
        assert limit_p_value(value * total, name, rank, 0.1) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("rank", [1, 2, 13])
def test_the_far_tail_of_tns_is_csorgo_and_horvaths(rank):
    value = stats.chi2.isf(1e-6, rank)
    expected = value * stats.chi2.pdf(value, rank) * ((1 - rank / value) * 2 * np.log(9) + 2 / value)
    assert limit_p_value(value, "TNS", rank, 0.1) == pytest.approx(expected, rel=0.05)


def test_long_gaussian_samples_follow_the_limit_laws():
    simulated = np.vstack(list(simulated_statistics(1000, 2, 0.1, 1500, np.random.default_rng(0))))
    for level in 0.1, 0.5:
        critical = [limit_critical_value(level, name, 2, 0.1) for name in STATISTICS]
        np.testing.assert_allclose((simulated > critical).mean(axis=0), level, rtol=0.2)


@pytest.mark.parametrize("name", STATISTICS)
@pytest.mark.parametrize("rank", [1, 13, 2000])
def test_a_limit_law_falls_from_one_to_its_floor(name, rank):
    tail = [limit_p_value(value, name, rank, 0.1) for value in [0, *np.geomspace(0.01, 120, 25) * rank, np.inf]]
    assert (tail[0], tail[-1]) == (1, SMALLEST_P)
    assert (np.diff(tail) <= 1e-9).all()


def test_a_clear_change_beyond_the_trim_is_dated_there_by_mns_but_not_by_tns():
    white = whiten(noise(100, 1) + 8 * (np.arange(100) >= 96)[:, None])
    assert shift_date(white, "MNS", 0.1) == 96
    assert 85 < shift_date(white, "TNS", 0.1) <= 90


@pytest.mark.parametrize(("rank", "shift"), [(1, 1.2), (13, 2.5)])
def test_intervals_cover_the_change_and_are_not_vacuous(rank, shift):
    samples = noise(300, 100, rank)
    samples[:, 35:, 0] += shift
    whites = map(whiten, samples)
    lower, upper = np.transpose([shift_interval(white, shift_date(white, "MNS", 0.1), 0.95, False) for white in whites])
    assert np.mean((lower <= 35) & (upper >= 35)) > 0.92
    assert np.median(upper - lower) < 20


def test_dependence_is_measured_apart_from_the_shift_and_widens_the_interval():
    X = lfilter([1], [1, -0.5], noise(2000, 1), axis=0) + 0.7 * (np.arange(2000) >= 900)[:, None]
    assert residual_correlation(whiten(X), [900]) == pytest.approx(0.5, abs=0.05)
    widths = [np.ptp(shift_interval(whiten(X), 900, 0.95, dependent)) for dependent in (False, True)]
    assert widths[1] > widths[0]
    assert variance_factor(0.5, 7) == pytest.approx(toeplitz(0.5 ** np.arange(7)).sum() / 7)
